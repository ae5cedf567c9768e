package linsolve

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/linsolve/internal/factor"
	"github.com/resolvent/resolvent/linsolve/internal/stored"
)

// LDLAnalysis is what the pattern of a symmetric matrix decides about its factorisation. Several factors may share one.
type LDLAnalysis struct{ analysis sparseAnalysis }

// AnalyseLDL analyses a symmetric matrix, given in full or as either triangle. Its pattern is the stored entries of a
// sparse matrix, zeros included, and the diagonal and nonzeros of any other. The order is one from [Order] or the
// caller's own, and nil has one chosen. Time and memory do not grow with the size of the factor.
func AnalyseLDL(ctx context.Context, a mat.Matrix, order []int, options ...FactorOption) (*LDLAnalysis, error) {
	pattern, err := stored.PatternOf(a)
	if err != nil {
		return nil, err
	}
	analysis, err := analyseSparse(ctx, factor.LDL, pattern, order, options)
	if err != nil {
		return nil, err
	}
	return &LDLAnalysis{analysis}, nil
}

// Cost returns what the factorisation will take.
func (s *LDLAnalysis) Cost() Cost { return s.analysis.cost }

// Allocate returns the storage of a factorisation, for [SparseLDL.Factorise] to fill.
func (s *LDLAnalysis) Allocate(ctx context.Context) (*SparseLDL, error) {
	factors, err := s.analysis.allocate(ctx, s.analysis.pairs.Pattern)
	if err != nil {
		return nil, err
	}
	return &SparseLDL{analysis: &s.analysis, factors: factors, signs: make([]int8, len(factors.diagonal))}, nil
}

// SparseLDL is the factorisation PAPᵀ = LDLᵀ, with a diagonal D, of a positive definite or quasi-definite matrix. It
// keeps a copy of A and runs one call at a time. Solving for a vector panics unless the last factorisation succeeded.
type SparseLDL struct {
	analysis *sparseAnalysis
	factors  sparseFactors
	signs    []int8 // in the order of elimination
}

// NewSparseLDL orders, analyses and factorises in one call.
func NewSparseLDL(ctx context.Context, a mat.Matrix, r Regularisation, options ...FactorOption) (*SparseLDL, error) {
	analysis, err := AnalyseLDL(ctx, a, nil, options...)
	if err != nil {
		return nil, err
	}
	f, err := analysis.Allocate(ctx)
	if err != nil {
		return nil, err
	}
	if err := f.Factorise(ctx, a, r); err != nil {
		return nil, err
	}
	return f, nil
}

// Regularisation says how a factorisation may depart from its matrix. The zero value allows nothing.
type Regularisation struct {
	// Signs holds for each unknown the sign of its pivot: +1, −1, or 0 if either will do. Nil stands for the signs of
	// the diagonal, which are those of the pivots in a definite or quasi-definite matrix.
	Signs []int8
	// Static is added to each diagonal entry, with the pivot's sign, or where either will do with the entry's own.
	Static float64
	// A pivot is bad if it has the wrong sign, or a magnitude of at most Threshold.
	Threshold float64
	// Dynamic is the magnitude that a bad pivot gets. If it is zero, a bad pivot is an error.
	Dynamic float64
}

func (r *Regularisation) check(n int) error {
	for _, v := range [...]float64{r.Static, r.Threshold, r.Dynamic} {
		if !(0 <= v && v <= math.MaxFloat64) {
			return fmt.Errorf("the regularisation must be finite and not negative: Static is %v, Threshold %v and Dynamic %v", r.Static, r.Threshold, r.Dynamic)
		}
	}
	if r.Signs != nil && len(r.Signs) != n {
		return fmt.Errorf("the regularisation has %d signs for %d unknowns", len(r.Signs), n)
	}
	for i, sign := range r.Signs {
		if sign < -1 || sign > 1 {
			return fmt.Errorf("the regularisation's sign %d is %d, not +1, −1 or 0", i, sign)
		}
	}
	return nil
}

// Factorise factorises a matrix with new values. A nonzero outside the analysed pattern is an error. It allocates
// nothing for a *sparse.CSR or a *sparse.CSC; any other type is converted first.
func (f *SparseLDL) Factorise(ctx context.Context, a mat.Matrix, r Regularisation) (err error) {
	s, m := &f.factors, f.factors.matrix
	s.ready = false
	if err := r.check(f.Dim()); err != nil {
		return err
	}
	if err := m.Load(a); err != nil {
		return err
	}
	if err := f.analysis.pairs.CheckSymmetric(m); err != nil {
		return err
	}
	f.shiftDiagonal(r)
	s.replaced, err = s.factor.Factorise(ctx, m.Values, s.diagonal, blas.Pivots{Signs: f.signs, Threshold: r.Threshold, Replacement: r.Dynamic})
	if err != nil {
		return f.explain(err, r)
	}
	s.ready = true
	return nil
}

func (f *SparseLDL) shiftDiagonal(r Regularisation) {
	for k, i := range f.analysis.plan.Order {
		entry, sign := f.factors.matrix.At(f.analysis.pairs.Diagonal[i]), int8(0)
		switch {
		case r.Signs != nil:
			sign = r.Signs[i]
		case entry > 0:
			sign = 1
		case entry < 0:
			sign = -1
		}
		if sign < 0 || sign == 0 && entry < 0 {
			entry -= r.Static
		} else {
			entry += r.Static
		}
		f.signs[k], f.factors.diagonal[k] = sign, entry
	}
}

// explain names a bad pivot in the caller's numbering.
func (f *SparseLDL) explain(err error, r Regularisation) error {
	bad, ok := errors.AsType[*blas.PivotError](err)
	if !ok {
		return err
	}
	cause := "the matrix is singular, or needs regularisation or pivoting"
	switch sign := f.signs[bad.Index]; {
	case !host.Finite(bad.Value):
		cause = "the factorisation overflowed"
	case bad.Value != 0 && math.Abs(bad.Value) <= r.Threshold:
		cause = "it is within the threshold"
	case sign > 0 && bad.Value < 0:
		cause = "it should be positive, so the matrix is neither definite nor quasi-definite at this precision"
	case sign < 0 && bad.Value > 0:
		cause = "it should be negative, so the matrix is neither definite nor quasi-definite at this precision"
	}
	return fmt.Errorf("the pivot of unknown %d is %g: %s", f.analysis.plan.Order[bad.Index], bad.Value, cause)
}

// Dim returns the order of the matrix.
func (f *SparseLDL) Dim() int { return len(f.signs) }

// Solve sets x = A⁻¹b for the regularised matrix, and allocates nothing. The two may be the same slice.
func (f *SparseLDL) Solve(x, b []float64) {
	f.factors.mustSolve(len(x), len(b))
	f.factors.factor.Solve(x, b, false)
}

// SolveMatrix is Solve for each column of b, in blocks that share a pass over the factor. It gives an empty x the
// shape of b. The two are the same matrix or do not overlap.
func (f *SparseLDL) SolveMatrix(ctx context.Context, x *mat.Dense, b mat.Matrix) error {
	if !f.factors.ready {
		return errors.New("a solve needs a factorisation that succeeded")
	}
	rows, cols := b.Dims()
	if rows != f.Dim() || cols == 0 {
		return fmt.Errorf("b is %d × %d, for a matrix of order %d", rows, cols, f.Dim())
	}
	if x.IsEmpty() {
		if err := memory.Fits(8 * float64(rows) * float64(cols)); err != nil {
			return err
		}
		x.ReuseAs(rows, cols)
	}
	raw := x.RawMatrix()
	if raw.Rows != rows || raw.Cols != cols {
		return fmt.Errorf("x is %d × %d, and b is %d × %d", raw.Rows, raw.Cols, rows, cols)
	}
	x.Copy(b)
	for j := 0; j < cols && ctx.Err() == nil; j += factor.BlockWidth {
		f.factors.factor.SolveBlock(ctx, blas.Columns(raw.Data[j:], min(factor.BlockWidth, cols-j), rows, raw.Stride).T())
	}
	return ctx.Err()
}

// SolveRefined is Solve with iterative refinement against the matrix as it was given, without regularisation. It
// stops once the backward error is within the tolerance or no longer falls, so the caller must read the result.
// A tolerance of zero asks for all that the precision allows.
func (f *SparseLDL) SolveRefined(x, b []float64, tolerance float64) Accuracy {
	form := stored.Rows
	if f.analysis.pairs.Triangle {
		form = stored.Mirrored
	} else if f.analysis.pairs.Transposed {
		form = stored.Columns // which may differ by rounding
	}
	return f.factors.refine(x, b, stored.System{Form: form}, f.Solve, tolerance)
}

// Inertia counts the pivots by sign, which gives the inertia of the regularised matrix. It is zero without a factorisation.
func (f *SparseLDL) Inertia() (inertia Inertia) {
	if !f.factors.ready {
		return inertia
	}
	for _, pivot := range f.factors.factor.Pivots() {
		if pivot > 0 {
			inertia.Positive++
		} else {
			inertia.Negative++
		}
	}
	return inertia
}

// Replaced returns how many pivots dynamic regularisation replaced in the last factorisation.
func (f *SparseLDL) Replaced() int { return f.factors.replaced }
