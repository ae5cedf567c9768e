package sweep

import "math/big"

// exact is a number of 256 bits. Products of three float64 values have no rounding in it.
type exact struct{ *big.Float }

func blank() *big.Float { return new(big.Float).SetPrec(256) }

// lift panics on NaN.
func lift(x float64) exact { return exact{blank().SetFloat64(x)} }

func (a exact) plus(b exact) exact  { return exact{blank().Add(a.Float, b.Float)} }
func (a exact) minus(b exact) exact { return exact{blank().Sub(a.Float, b.Float)} }
func (a exact) times(b exact) exact { return exact{blank().Mul(a.Float, b.Float)} }
func (a exact) over(b exact) exact  { return exact{blank().Quo(a.Float, b.Float)} }

func (a exact) float() float64 {
	x, _ := a.Float64()
	return x
}

func exactDot(x, y []float64) exact {
	sum := lift(0)
	for i, v := range x {
		if v != 0 && y[i] != 0 {
			sum = sum.plus(lift(v).times(lift(y[i])))
		}
	}
	return sum
}
