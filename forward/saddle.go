package forward

import (
	"cmp"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Saddle returns the operator of the bilinear game in which x minimises, and y maximises, ⟨y, Ax⟩ + ⟨c, x⟩ − ⟨b, y⟩:
//
//	F(x, y) = (Aᵀy + c, b − Ax).
//
// Its variables are x followed by y. A nil c or b is zero. The players' constraints belong in G, through prox.Blocks.
func Saddle(a *linop.Operator, c, b []float64) (Operator, error) {
	if a == nil {
		return nil, errNoOperator
	}
	rows, cols := a.Dims()
	cost, err1 := optionalVector(a.Backend(), "c", c, cols)
	target, err2 := optionalVector(a.Backend(), "b", b, rows)
	if err := cmp.Or(err1, err2); err != nil {
		return nil, err
	}
	return &saddle{space{a.Backend(), cols + rows}, a, cost, target}, nil
}

type saddle struct {
	space
	a    *linop.Operator
	c, b kernel.Vector
}

func (f *saddle) Apply(dst, point kernel.Vector) {
	_, cols := f.a.Dims()
	f.a.MulTrans(dst.Slice(0, cols), 1, point.Slice(cols, f.n), f.c.Times(1))
	f.a.Mul(dst.Slice(cols, f.n), -1, point.Slice(0, cols), f.b.Times(1))
}

func (f *saddle) Blocks() ([]linop.Block, bool) {
	_, cols := f.a.Dims()
	return []linop.Block{{Operator: f.a, Row: cols}}, true
}

func (f *saddle) Traits() Traits {
	return Traits{Affine: true, Monotone: true, Costly: costly(2, f.a, f.n)}
}
func (f *saddle) Lipschitz() (lower, upper float64, err error) { return f.a.Norm() }
