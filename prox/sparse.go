package prox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/internal/shifted"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// sparseSystem is a system whose matrix stays as it came: a copy of its sparse entries, or the products of a view.
type sparseSystem struct {
	shape
	entries *kernel.CSR
	view    *linop.View
}

// small reports whether a dense factorisation of a matrix takes a second at most.
func small(rows, cols int) bool { return denseWork(rows, cols) <= 1<<27 }

// newSparseSystem reports false for a matrix that is better copied as a dense one, which also names what is wrong with it.
func newSparseSystem(name string, m mat.Matrix, vectorName string, vector []float64) (s sparseSystem, ok bool) {
	var entries kernel.CSR
	var err error
	if view := viewOf(m); view != nil {
		if small(view.Dims()) {
			return s, false
		}
		if entries, err = view.Operator().CSR(); err != nil {
			s.view, err = view, nil
		}
	} else {
		structure, failure := matrices.Describe(m)
		if entries, ok = structure.(kernel.CSR); !ok || failure != nil {
			return s, false
		}
		entries.RowStart, entries.Columns, entries.Values = slices.Clone(entries.RowStart), slices.Clone(entries.Columns), slices.Clone(entries.Values)
		if err = matrices.CheckEntries(nil, entries); err != nil {
			err = fmt.Errorf("%s: %w", name, err)
		}
	}
	if s.view == nil {
		s.entries = &entries
	}
	rows, cols := m.Dims()
	s.shape = newShape(name, rows, cols, vectorName, vector)
	s.err = cmp.Or(err, s.err)
	return s, true
}

// viewOf returns m as a view, or nil if it is neither one nor the transpose of one.
func viewOf(m mat.Matrix) *linop.View {
	if t, ok := m.(mat.Transpose); ok {
		if inner := viewOf(t.Matrix); inner != nil {
			adjoint, _ := linop.Adjoint(inner.Operator())
			view, _ := linop.NewView(adjoint) // nil if either has failed
			return view
		}
	}
	view, _ := m.(*linop.View)
	return view
}

// times returns the matrix times x.
func (s sparseSystem) times(x []float64) []float64 {
	y := make([]float64, len(s.vector))
	if s.view != nil {
		s.view.MulVecTo(mat.NewVecDense(len(y), y), false, mat.NewVecDense(len(x), x))
	} else {
		matrices.Each(*s.entries, func(i, j int, v float64) { y[i] += v * x[j] })
	}
	return y
}

// operator returns that of a view on dev, to which its products are carried if it lies elsewhere. It is nil for entries.
func (s sparseSystem) operator(dev kernel.Backend) (*linop.Operator, error) {
	if s.view == nil {
		return nil, nil
	}
	if a := s.view.Operator(); a.Backend() == dev {
		return a, nil
	}
	product := func(transposed bool, rows, cols int) func(dst, x []float64) {
		in, out := mat.NewVecDense(cols, nil), mat.NewVecDense(rows, nil)
		return func(dst, x []float64) {
			copy(in.RawVector().Data, x)
			s.view.MulVecTo(out, transposed, in)
			copy(dst, out.RawVector().Data)
		}
	}
	rows := len(s.vector)
	return linop.Func(dev, rows, s.cols, product(false, rows, s.cols), product(true, s.cols, rows))
}

// examination is what the host has found out about a system.
type examination struct {
	system *shifted.System
	// doubted is a symmetric matrix that is yet to be shown semidefinite.
	doubted *shifted.System
	// dense takes over if it is not nil.
	dense Operator
}

// describe returns an operator that examines s once, and binds to what it has found.
//
// Elimination cannot tell the rank or the sign of a matrix as finely as its spectrum can. So where it would refuse a
// small one, the dense version has the last word.
func (s sparseSystem) describe(check func(n int) error, examine func(context.Context) (examination, error),
	dense func(mat.Matrix, []float64) Operator, bind func(b *builder, e examination) Resolvent,
) operator {
	once := sync.OnceValues(func() (examination, error) {
		e, err := examine(context.Background())
		if err != nil && s.entries != nil && small(len(s.vector), s.cols) {
			g := dense(mat.DenseCopyOf(matrices.Shared(*s.entries)), s.vector)
			_, err = Prepare(context.Background(), g, s.cols)
			return examination{dense: g}, err
		}
		return e, s.named(err)
	})
	g := operator{check: check, bind: func(b *builder, n int) Resolvent {
		switch e := keep(b, once); {
		case b.err != nil:
			return nil
		case e.dense != nil:
			return b.resolvent(e.dense, n)
		default:
			return bind(b, e)
		}
	}}
	const quick = 1 << 10
	if s.entries != nil && len(s.entries.Values)+len(s.vector)+s.cols > quick {
		g.slow = &setupTask{work: func() { _, _ = once() }}
	}
	return g
}

func (s sparseSystem) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// solver binds a system of one term, whose operator is a unless it has entries.
func (b *builder) solver(system *shifted.System, a *linop.Operator) shifted.Solver {
	return keep(b, func() (shifted.Solver, error) { return withOperator(system, a).Bind(context.Background(), b.dev) })
}

func withOperator(system *shifted.System, a *linop.Operator) *shifted.System {
	own := *system
	own.Terms = slices.Clone(own.Terms)
	own.Terms[0].Operator = a
	return &own
}

// solveOrSpoil sets dst to NaN unless the solve is right to rounding, since the certificate takes a resolvent on trust.
func solveOrSpoil(dev kernel.Backend, solver shifted.Solver, dst kernel.Vector, z kernel.Sum, w shifted.Weights) {
	if solver.Solve(dst, z, w, shifted.Accuracy{}) != nil {
		kernel.Fill(dev, dst, math.NaN())
		solver.Forget()
	}
}

// monotone describes G(x) = Mx + q, with the symmetric part of M in its place if that alone counts.
func (s sparseSystem) monotone(symmetric bool, dense func(mat.Matrix, []float64) Operator) operator {
	examine := func(ctx context.Context) (e examination, err error) {
		e.doubted = &shifted.System{N: s.cols, Terms: make([]shifted.Term, 1)}
		if s.entries != nil {
			part, err := matrices.SymmetricPart(*s.entries)
			if err != nil {
				return e, err
			}
			e.doubted.Terms[0].Entries = &part
		}
		e.system = e.doubted
		if !symmetric && (s.entries == nil || !slices.Equal(s.entries.Values, e.doubted.Terms[0].Entries.Values)) {
			e.system = &shifted.System{N: s.cols, Terms: []shifted.Term{{Entries: s.entries}}, Unsymmetric: true}
		}
		proven, err := e.doubted.ProveSemidefinite(ctx)
		if proven {
			e.doubted = nil
		}
		if err != nil {
			return e, err
		}
		return e, e.system.Analyse(ctx, nil)
	}
	return s.describe(s.checkSquare, examine, dense, func(b *builder, e examination) Resolvent {
		m := keep(b, func() (*linop.Operator, error) { return s.operator(b.dev) })
		part := keep(b, func() (*linop.Operator, error) { return symmetricOperator(m) })
		if e.doubted != nil && b.err == nil {
			b.failed(s.named(withOperator(e.doubted, part).ProbeSemidefinite(context.Background(), b.dev)))
		}
		if symmetric {
			m = part
		}
		dev, solver, tilt := b.dev, b.solver(e.system, m), b.upload("q", s.vector)
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			solveOrSpoil(dev, solver, dst, plus(dev, dst, z, -step, tilt), shifted.Weights{step})
		})
	})
}

// symmetricOperator returns (M + Mᵀ)/2, or nil for nil. No probe could show that a small row of M is symmetric already.
func symmetricOperator(m *linop.Operator) (*linop.Operator, error) {
	if m == nil {
		return nil, nil
	}
	adjoint, err1 := linop.Adjoint(m)
	sum, err2 := linop.Sum(m, adjoint)
	part, err3 := linop.Scale(0.5, sum)
	return part, errors.Join(err1, err2, err3)
}
