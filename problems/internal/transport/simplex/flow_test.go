package simplex

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func (f flow) exact() *big.Int {
	high := new(big.Int).Lsh(big.NewInt(f.high), 64)
	return high.Add(high, new(big.Int).SetUint64(f.low))
}

func TestFlowsAreExactIntegers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func() flow {
		mass := math.Copysign(math.Ldexp(1+rng.Float64(), -rng.IntN(69)), rng.NormFloat64()) // down to tinyMass
		f := flowOf(mass)
		if want, _ := big.NewFloat(mass * flowUnits).Int(nil); f.exact().Cmp(want) != 0 || f.mass() != mass {
			t.Fatalf("the mass %g has become %v, or %g", mass, f.exact(), f.mass())
		}
		return f
	}
	for range 2000 {
		f, g := draw(), draw()
		sum, difference := new(big.Int).Add(f.exact(), g.exact()), new(big.Int).Sub(f.exact(), g.exact())
		if f.plus(g).exact().Cmp(sum) != 0 || f.minus(g).exact().Cmp(difference) != 0 || f.less(g) != (difference.Sign() < 0) {
			t.Fatalf("the arithmetic of %v and %v is wrong", f.exact(), g.exact())
		}
	}
}
