package linop

import (
	"errors"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// CheckAdjoint tests on seeded random vectors that ⟨Ax, y⟩ = ⟨x, Aᵀy⟩, that both products honour alpha and add, and
// that Gradient agrees with them, all within rounding. The error gives the first disagreement.
func CheckAdjoint(a *Operator) error {
	if a == nil {
		return errNil
	}
	for seed := range uint64(3) {
		x, err1 := host.Random(a.dev, a.cols, 2*seed)
		y, err2 := host.Random(a.dev, a.rows, 2*seed+1)
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		if err := checkPair(a, x, y); err != nil {
			return errors.Join(a.dev.Err(), err)
		}
	}
	return nil
}

// roundings is how many times the backend's epsilon two results may differ by, relative to their size.
const roundings = 256

func checkPair(a *Operator, x, y kernel.Vector) error {
	dev := a.dev
	var ax, aty, row, col, gradient kernel.Vector
	if err := errors.Join(kernel.Allocate(dev, a.rows, &ax, &row), kernel.Allocate(dev, a.cols, &aty, &col, &gradient)); err != nil {
		return err
	}
	kernel.Fill(dev, ax, math.NaN()) // a product must not read its destination
	kernel.Fill(dev, aty, math.NaN())
	a.Mul(ax, 1, x, kernel.Term{})
	a.MulTrans(aty, 1, y, kernel.Term{})
	left, right := dev.Dot(ax, y), dev.Dot(x, aty)
	// The entries of x and y are about 1, so the products and their rounding errors are about as large as these norms.
	size := host.Norm(dev, ax) + host.Norm(dev, aty)
	if !(math.Abs(left-right) <= roundings*dev.Epsilon()*size) {
		return fmt.Errorf("the adjoint is wrong: ⟨Ax, y⟩ = %.17g, but ⟨x, Aᵀy⟩ = %.17g", left, right)
	}

	var err error
	expect := func(what string, got kernel.Vector, want kernel.Sum) {
		off := math.Sqrt(dev.CombineFrom(kernel.Vector{}, want, got))
		limit := 0.0
		for _, term := range want {
			if term.Active() {
				limit += roundings * dev.Epsilon() * math.Abs(term.Coef) * host.Norm(dev, term.Vector)
			}
		}
		if !(off <= limit) && err == nil {
			err = fmt.Errorf("%s is off by %.3g, where rounding explains %.3g", what, off, limit)
		}
	}
	kernel.Copy(dev, row, y)
	a.Mul(row, -2, x, row.Times(3))
	expect("Mul with alpha = −2 and add = 3·dst", row, kernel.Sum{ax.Times(-2), y.Times(3)})
	kernel.Copy(dev, col, x)
	a.MulTrans(col, -2, y, col.Times(3))
	expect("MulTrans with alpha = −2 and add = 3·dst", col, kernel.Sum{aty.Times(-2), x.Times(3)})
	a.Gradient(gradient, row, x, y)
	a.MulTrans(col, 1, ax, kernel.Term{})
	expect("the residual of Gradient", row, kernel.Sum{ax.Times(1), y.Times(-1)})
	expect("Gradient", gradient, kernel.Sum{col.Times(1), aty.Times(-1)})
	return err
}
