package shifted

import (
	"errors"

	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// iterative solves on the backend by CG, or by GMRES for an unsymmetric M, from the last solution.
type iterative struct {
	corrector
	terms   []boundTerm
	weights Weights
	// diagonal is that of the system less the identity, and is absent unless all entries are visible.
	diagonal kernel.Vector
	quotient kernel.Pointwise
}

type boundTerm struct {
	*linop.Operator
	image    kernel.Vector // room for Ax, and absent for M
	pull     kernel.Vector // Aᵀb
	diagonal kernel.Vector // of M or AᵀA
}

func (t Term) operator(dev kernel.Backend) (*linop.Operator, error) {
	if t.Operator != nil {
		return t.Operator, nil
	}
	return linop.FromMatrix(dev, matrices.Shared(*t.Entries))
}

func (t Term) bind(dev kernel.Backend) (b boundTerm, err error) {
	if b.Operator, err = t.operator(dev); err != nil {
		return b, err
	}
	rows, n := b.Dims()
	switch {
	case t.Target != nil:
		b.image, err = host.Vector(dev, "b", t.Target, rows)
		err = errors.Join(err, kernel.Allocate(dev, n, &b.pull))
		if err == nil {
			b.MulTrans(b.pull, 1, b.image, kernel.Term{})
		}
	case t.Gram:
		err = kernel.Allocate(dev, rows, &b.image)
	}
	if err != nil || t.Entries == nil {
		return b, err
	}
	diagonal := make([]float64, n)
	matrices.Each(*t.Entries, func(i, j int, v float64) {
		if t.Gram {
			diagonal[j] += v * v
		} else if i == j {
			diagonal[j] = max(v, 0)
		}
	})
	b.diagonal, err = host.Vector(dev, "the diagonal", diagonal, n)
	return b, err
}

func newIterative(dev kernel.Backend, s *System) (*iterative, error) {
	it, visible := &iterative{}, len(s.Terms) > 0
	for _, t := range s.Terms {
		bound, err := t.bind(dev)
		if err != nil {
			return nil, err
		}
		it.terms, visible = append(it.terms, bound), visible && t.Entries != nil
	}
	if visible {
		var err error
		it.quotient, err = fallback.NewPointwise(dev, kernel.Quotient)
		if err = errors.Join(err, kernel.Allocate(dev, s.N, &it.diagonal)); err != nil {
			return nil, err
		}
		it.jacobi = it
	}
	it.gram = len(s.Terms) == 0 || s.Terms[0].Gram
	method := linsolve.CG
	if s.Unsymmetric {
		method = linsolve.GMRES
	}
	if err := it.allocate(dev, s.N, s.N); err != nil {
		return nil, err
	}
	return it, it.bind(method, it, it)
}

func (it *iterative) Dims() (rows, cols int) { return it.x.Len(), it.x.Len() }

func (it *iterative) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	sum := x.Times(alpha)
	if add.Active() || it.weights[0] == 0 {
		it.dev.Combine(dst, kernel.Sum{sum, add})
		sum = dst.Times(1)
	}
	for k, t := range it.terms {
		switch weight := alpha * it.weights[k]; {
		case it.weights[k] == 0:
			continue
		case t.image.Absent():
			t.Mul(dst, weight, x, sum)
		default:
			t.Mul(t.image, 1, x, kernel.Term{})
			t.MulTrans(dst, weight, t.image, sum)
		}
		sum = dst.Times(1)
	}
}

// MulTrans is Mul, since only a symmetric system is asked for it.
func (it *iterative) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	it.Mul(dst, alpha, x, add)
}

func (it *iterative) Precondition(dst, r kernel.Vector) {
	it.quotient.Apply(dst, kernel.Sum{r.Times(1)}, kernel.Parameter{Value: 1}, kernel.Parameter{Value: 1, Factors: it.diagonal})
}

func (it *iterative) product(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	it.Mul(dst, alpha, x, add)
}

func (it *iterative) move(d kernel.Vector) {
	it.dev.Combine(it.x, kernel.Sum{it.x.Times(1), d.Times(1)})
}

func (it *iterative) weigh(w Weights) {
	if w != it.weights && !it.diagonal.Absent() {
		var diagonal kernel.Sum
		for k, t := range it.terms {
			diagonal[k] = t.diagonal.Times(w[k])
		}
		it.dev.Combine(it.diagonal, diagonal)
	}
	it.weights = w
}

func (it *iterative) Solve(dst kernel.Vector, z kernel.Sum, w Weights, a Accuracy) error {
	dev := it.dev
	it.weigh(w)
	dev.Combine(it.rhs, z)
	for k, t := range it.terms {
		if !t.pull.Absent() {
			dev.Combine(it.rhs, kernel.Sum{it.rhs.Times(1), t.pull.Times(w[k])})
		}
	}
	it.setResidual()
	if !(host.Norm(dev, it.residual) < host.Norm(dev, it.rhs)) {
		it.Forget()
		kernel.Copy(dev, it.residual, it.rhs)
	}
	err := it.correct(0, a)
	kernel.Copy(dev, dst, it.x)
	return err
}

func (it *iterative) Forget() { it.dev.Combine(it.x, kernel.Sum{}) }
