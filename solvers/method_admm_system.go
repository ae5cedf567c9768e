package solvers

import (
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/internal/shifted"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// admmSystem is I + λM + λσKᵀK. M is the blocks of F where they are all of it, and otherwise the differences of F.
type admmSystem struct {
	shifted.Solver
	ofForward  int // the number of terms that make up M
	difference *linearPart
}

func newADMMSystem(s *State) (*admmSystem, error) {
	n, a := s.problem.Forward.Dim(), &admmSystem{}
	system := &shifted.System{N: n}
	var err error
	if !s.traits.Constant {
		system.Terms, err = a.forwardTerms(s)
		system.Unsymmetric = !s.traits.Gradient && err == nil && !system.Terms[0].Gram
	}
	a.ofForward = len(system.Terms)
	if k := s.problem.Coupling; s.coupled != nil && err == nil {
		if k == nil {
			k, err = linop.Identity(s.dev, n)
		}
		system.Terms = append(system.Terms, shifted.Term{Operator: k, Gram: true})
	}
	if err != nil {
		return nil, err
	}
	for k := range system.Terms {
		showEntries(&system.Terms[k], !system.Unsymmetric)
	}
	if err := system.Analyse(s.setUp, s.dev); err != nil {
		return nil, err
	}
	a.Solver, err = system.Bind(s.setUp, s.dev)
	return a, err
}

// showEntries leaves a term to its products if its entries are hidden or too many. A gradient is symmetric only to rounding.
func showEntries(t *shifted.Term, symmetric bool) {
	entries, err := t.Operator.CSR()
	if err == nil && symmetric && !t.Gram {
		entries, err = matrices.SymmetricPart(entries)
	}
	if err == nil {
		t.Entries = &entries
	}
}

func (a *admmSystem) forwardTerms(s *State) ([]shifted.Term, error) {
	part := &linearPart{model: s.model, origin: s.NewVector(), far: s.NewVector(), value: s.NewVector()}
	if s.err != nil {
		return nil, s.err
	}
	part.begin()
	if terms := termsOf(s.blocks, part.origin.Len()); terms != nil && part.equals(terms) {
		return terms, nil
	}
	m, err := linop.New(s.dev, part)
	a.difference = part
	return []shifted.Term{{Operator: m}}, err
}

// termsOf gathers the square blocks into one term and the Gram blocks into another. It returns nil if there are others.
func termsOf(blocks []linop.Block, n int) (terms []shifted.Term) {
	var squares, grams []*linop.Operator
	for _, b := range blocks {
		switch rows, cols := b.Operator.Dims(); {
		case b.Gram && cols == n:
			grams = append(grams, b.Operator)
		case !b.Gram && rows == n && cols == n:
			squares = append(squares, b.Operator)
		default:
			return nil
		}
	}
	if m, err := linop.Sum(squares...); err == nil {
		terms = append(terms, shifted.Term{Operator: m})
	}
	if a, err := linop.VStack(grams...); err == nil {
		terms = append(terms, shifted.Term{Operator: a, Gram: true})
	}
	return terms
}

func (a *admmSystem) begin() {
	a.Forget()
	if a.difference != nil {
		a.difference.begin()
	}
}

// solve overwrites the right-hand side of iteration n with the solution.
func (a *admmSystem) solve(x kernel.Vector, step, dualStep float64, n int) error {
	var w shifted.Weights
	for k := range a.ofForward {
		w[k] = step
	}
	w[a.ofForward] = step * dualStep
	if a.difference != nil {
		a.difference.step = step
	}
	// The errors that are allowed have a finite sum. Beyond them, any solve that halves the residual still helps.
	return a.Solve(x, only(x), w, shifted.Accuracy{Goal: 1e-4 * math.Pow(float64(n), -1.2), Limit: 0.5})
}

// linearPart is the M of an affine F that is known by its values alone.
type linearPart struct {
	*model
	origin, far, value kernel.Vector // F(0), a multiple of x, and F at that
	offset, step       float64       // ‖F(0)‖, and the weight of M beside the identity
}

func (l *linearPart) begin() {
	kernel.Fill(l.dev, l.far, 0)
	l.apply(l.origin, l.far)
	l.offset = host.Norm(l.dev, l.origin)
}

func (l *linearPart) Dims() (rows, cols int) { return l.origin.Len(), l.origin.Len() }

// Mul evaluates F so far out that the rounding of F(0) is lost in that of x.
func (l *linearPart) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	stretch := 1.0
	if size := host.Norm(l.dev, x); size > 0 {
		stretch = min(max(1, l.step*l.offset/size), math.Sqrt(host.Largest(l.dev)))
	}
	l.dev.Combine(l.far, kernel.Sum{x.Times(stretch)})
	l.apply(l.value, l.far)
	l.dev.Combine(dst, kernel.Sum{l.value.Times(alpha / stretch), l.origin.Times(-alpha / stretch), add})
}

// MulTrans is never called: neither CG nor GMRES needs it.
func (l *linearPart) MulTrans(kernel.Vector, float64, kernel.Vector, kernel.Term) {
	panic(errors.ErrUnsupported)
}

// equals compares M with the terms on a random vector. Blocks may be no more than a bound on it.
func (l *linearPart) equals(terms []shifted.Term) bool {
	dev, n := l.dev, l.origin.Len()
	v, err1 := host.Random(dev, n, 7)
	product, err2 := dev.NewVector(n)
	if errors.Join(err1, err2) != nil {
		return false
	}
	for _, t := range terms {
		if t.Gram {
			t.Operator.Gradient(l.value, kernel.Vector{}, v, kernel.Vector{})
		} else {
			t.Operator.Mul(l.value, 1, v, kernel.Term{})
		}
		dev.Combine(product, kernel.Sum{product.Times(1), l.value.Times(1)})
	}
	size := host.Norm(dev, product)
	if size > 0 {
		l.step = host.Norm(dev, v) / size
	}
	l.Mul(product, -1, v, product.Times(1))
	return host.Norm(dev, product) <= math.Sqrt(dev.Epsilon())*size
}
