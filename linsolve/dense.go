package linsolve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
)

// denseMethod is what tells one dense factorisation from another.
type denseMethod interface {
	// allocate makes what the method needs beside the factors.
	allocate(order int) error
	factorise(ctx context.Context, in denseInput) error
	// substitute sets B = A⁻¹B.
	substitute(b blas.Matrix)
}

// denseFactors is the part that the dense factorisations share.
type denseFactors struct {
	name    string
	method  denseMethod
	machine host.Machine
	engine  *blas.Engine
	factors blas.Matrix
	few     blas.Matrix // right-hand sides that are too few to solve for by rows
	valid   bool
}

// Many right-hand sides are solved for a batch at a time, which the engine has room for.
const fewSystems, denseBatch = 3, 48

func (f *denseFactors) setUp(ctx context.Context, name string, method denseMethod, a mat.Matrix, options []FactorOption) error {
	settings := newFactorSettings(options)
	f.name, f.method, f.machine = name, method, settings.machine()
	in, err := denseInputOf(a)
	if err == nil {
		err = f.allocate(in.Rows, in.Cols)
	}
	if err == nil {
		err = f.factoriseInput(ctx, in)
	}
	return f.failed(err)
}

func (f *denseFactors) allocate(n, cols int) (err error) {
	if n != cols {
		return fmt.Errorf("the matrix is %d × %d, not square", n, cols)
	}
	if f.factors, err = newColumns(n, n); err != nil {
		return err
	}
	if f.few, err = newColumns(n, fewSystems); err != nil {
		return err
	}
	if f.engine, err = blas.New(f.machine.Set, f.machine.Pool, max(n, denseBatch)); err != nil {
		return err
	}
	return f.method.allocate(n)
}

func (f *denseFactors) failed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("linsolve: %s: %w", f.name, err)
}

// Dim returns the order of the matrix.
func (f *denseFactors) Dim() int { return f.factors.Rows }

// Factorise replaces the factors with those of another matrix of the same order. It allocates nothing for a *mat.Dense,
// its transpose or a *mat.SymDense. After an error there are no factors until it succeeds.
func (f *denseFactors) Factorise(ctx context.Context, a mat.Matrix) error {
	f.valid = false
	in, err := denseInputOf(a)
	if err != nil {
		return f.failed(err)
	}
	if n := f.Dim(); in.Rows != n || in.Cols != n {
		return f.failed(fmt.Errorf("the matrix is %d × %d, not %d × %[3]d as before", in.Rows, in.Cols, n))
	}
	return f.failed(f.factoriseInput(ctx, in))
}

func (f *denseFactors) factoriseInput(ctx context.Context, in denseInput) error {
	f.engine.Watch(ctx)
	defer f.engine.Watch(context.Background())
	err := f.method.factorise(ctx, in)
	f.valid = err == nil
	return err
}

// loadLower copies the lower triangle of a symmetric matrix to where it is factorised.
func (f *denseFactors) loadLower(ctx context.Context, in denseInput) error {
	lower, err := in.lower(ctx)
	if err == nil {
		f.engine.CopyLower(f.factors, lower)
	}
	return err
}

// Solve sets x = A⁻¹b, and allocates nothing. The two may be the same slice. It panics if a length is not the order of
// the matrix, and fills x with NaN if there are no factors.
func (f *denseFactors) Solve(x, b []float64) {
	n := f.Dim()
	if len(x) != n || len(b) != n {
		panic(fmt.Sprintf("linsolve: %s: x has %d entries and b has %d, for a matrix of order %d", f.name, len(x), len(b), n))
	}
	if !f.valid {
		for i := range x {
			x[i] = math.NaN()
		}
		return
	}
	copy(x, b)
	f.method.substitute(blas.Columns(x, n, 1, n))
}

// SolveMatrix sets X = A⁻¹B, and gives an empty x the shape of b. The two may be the same matrix. It allocates nothing
// if x has its shape, and b is x itself or a *mat.Dense or its transpose that lies elsewhere.
func (f *denseFactors) SolveMatrix(ctx context.Context, x *mat.Dense, b mat.Matrix) error {
	if !f.valid {
		return f.failed(errors.New("there are no factors, since the last factorisation failed"))
	}
	f.engine.Watch(ctx)
	defer f.engine.Watch(context.Background())
	all, err := f.loadSystems(ctx, x, b)
	if err != nil {
		return f.failed(err)
	}
	n := f.Dim()
	if all.Cols <= fewSystems {
		few := f.few.Block(0, 0, n, all.Cols)
		f.engine.Copy(few, all)
		f.method.substitute(few)
		f.engine.Copy(all, few)
		return f.failed(ctx.Err())
	}
	for j, batch := 0, max(n, denseBatch); j < all.Cols && ctx.Err() == nil; j += batch {
		f.method.substitute(all.Block(0, j, n, min(batch, all.Cols-j)))
	}
	return f.failed(ctx.Err())
}

// loadSystems copies b to x, and returns x.
func (f *denseFactors) loadSystems(ctx context.Context, x *mat.Dense, b mat.Matrix) (blas.Matrix, error) {
	var from blas.Matrix
	in, err := denseInputOf(b)
	if err == nil {
		from, err = in.whole(ctx)
	}
	switch {
	case err != nil:
		return from, fmt.Errorf("b: %w", err)
	case from.Rows != f.Dim():
		return from, fmt.Errorf("b has %d rows, for a matrix of order %d", from.Rows, f.Dim())
	case x != nil && x.IsEmpty():
		if err := memory.Fits(8 * float64(from.Rows) * float64(from.Cols)); err != nil {
			return from, fmt.Errorf("x: %w", err)
		}
		x.ReuseAs(from.Rows, from.Cols)
	}
	to, err := denseInputOf(x)
	switch {
	case err != nil:
		return from, fmt.Errorf("x: %w", err)
	case to.Rows != from.Rows || to.Cols != from.Cols:
		return from, fmt.Errorf("x is %d × %d and b is %d × %d", to.Rows, to.Cols, from.Rows, from.Cols)
	case to.At(0, 0) == from.At(0, 0) && to.Down == from.Down && to.Across == from.Across:
		return to.Matrix, nil
	case mayOverlap(to.Matrix, from):
		aside, err := newColumns(from.Rows, from.Cols)
		if err != nil {
			return from, err
		}
		f.engine.Copy(aside, from)
		from = aside
	}
	f.engine.Copy(to.Matrix, from)
	return to.Matrix, nil
}

func mayOverlap(a, b blas.Matrix) bool {
	startsBy := func(a, b blas.Matrix) bool {
		return uintptr(unsafe.Pointer(a.At(0, 0))) <= uintptr(unsafe.Pointer(b.At(b.Rows-1, b.Cols-1)))
	}
	return startsBy(a, b) && startsBy(b, a)
}
