package linop

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Adjoint returns Aᵀ.
func Adjoint(a *Operator) (*Operator, error) {
	if a == nil {
		return nil, errNil
	}
	t, err := New(a.dev, adjoint{a})
	if err == nil {
		t.norm, t.pieces = a.norm, slices.Clone(a.pieces)
		for k := range t.pieces {
			t.pieces[k].transposed = !t.pieces[k].transposed
		}
	}
	return t, err
}

type adjoint struct{ a *Operator }

func (t adjoint) Dims() (rows, cols int) { return t.a.cols, t.a.rows }

func (t adjoint) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	t.a.MulTrans(dst, alpha, x, add)
}

func (t adjoint) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	t.a.Mul(dst, alpha, x, add)
}

// Scale returns factor·A.
func Scale(factor float64, a *Operator) (*Operator, error) {
	if a == nil {
		return nil, errNil
	}
	if why := host.Unfit(a.dev, factor); why != "" {
		return nil, fmt.Errorf("the factor of a linear operator %s", why)
	}
	s, err := New(a.dev, scaled{a, factor})
	if err == nil {
		s.pieces = a.placed(factor, 0, 0)
		s.norm = func(ctx context.Context) (interval, error) {
			norm, err := a.norm(ctx)
			return interval{math.Abs(factor) * norm.lower, math.Abs(factor) * norm.upper}, err
		}
	}
	return s, err
}

type scaled struct {
	a      *Operator
	factor float64
}

func (s scaled) Dims() (rows, cols int) { return s.a.Dims() }

func (s scaled) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	s.a.Mul(dst, alpha*s.factor, x, add)
}

func (s scaled) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	s.a.MulTrans(dst, alpha*s.factor, x, add)
}

// sharedBackend returns the backend of one or more operators.
func sharedBackend(operators []*Operator) (kernel.Backend, error) {
	if len(operators) == 0 {
		return nil, errors.New("no linear operator was given")
	}
	if slices.Contains(operators, nil) {
		return nil, errNil
	}
	for k, a := range operators {
		if a.dev != operators[0].dev {
			return nil, fmt.Errorf("the linear operators 0 and %d are on different backends", k)
		}
	}
	return operators[0].dev, nil
}

// Sum returns A₀ + A₁ + ….
func Sum(terms ...*Operator) (*Operator, error) {
	if _, err := sharedBackend(terms); err != nil {
		return nil, err
	}
	for k, a := range terms {
		if first := terms[0]; a.rows != first.rows || a.cols != first.cols {
			return nil, fmt.Errorf("term %d of the sum is %d × %d, but term 0 is %d × %d", k, a.rows, a.cols, first.rows, first.cols)
		}
	}
	return newStack(terms, false, false)
}

// Compose returns the product A₀A₁⋯, in which the last factor acts first.
func Compose(factors ...*Operator) (*Operator, error) {
	dev, err := sharedBackend(factors)
	if err != nil {
		return nil, err
	}
	result := factors[0]
	for k, inner := range factors[1:] {
		if result.cols != inner.rows {
			return nil, fmt.Errorf("factor %d of the product has %d columns, but factor %d has %d rows", k, result.cols, k+1, inner.rows)
		}
		p := &product{outer: result, inner: inner}
		if err := kernel.Allocate(dev, inner.rows, &p.between, &p.outerGradient); err != nil {
			return nil, err
		}
		if result, err = New(dev, p); err != nil {
			return nil, err
		}
	}
	return result, nil
}

type product struct {
	outer, inner           *Operator
	mu                     sync.Mutex
	between, outerGradient kernel.Vector
}

func (p *product) Dims() (rows, cols int) { return p.outer.rows, p.inner.cols }

func (p *product) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.inner.Mul(p.between, 1, x, kernel.Term{})
	p.outer.Mul(dst, alpha, p.between, add)
}

func (p *product) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.outer.MulTrans(p.between, 1, x, kernel.Term{})
	p.inner.MulTrans(dst, alpha, p.between, add)
}

// Gradient keeps the outer factor's single sweep.
func (p *product) Gradient(dst, residual, x, b kernel.Vector) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.inner.Mul(p.between, 1, x, kernel.Term{})
	p.outer.Gradient(p.outerGradient, residual, p.between, b)
	p.inner.MulTrans(dst, 1, p.outerGradient, kernel.Term{})
}
