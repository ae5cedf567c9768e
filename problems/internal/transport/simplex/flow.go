package simplex

import (
	"math"
	"math/bits"
)

const (
	// flowUnits is the flow of a unit of mass.
	flowUnits = 0x1p120
	// tinyMass is the mass below which a whole flow cannot hold all the digits.
	tinyMass = 0x1p52 / flowUnits
)

// flow is a signed whole number of 128 bits. It makes the ratio test exact, for masses that lie twenty decades apart.
type flow struct {
	high int64
	low  uint64
}

// flowOf rounds toward 0.
func flowOf(mass float64) flow {
	scaled := math.Abs(mass) * (flowUnits / 0x1p64)
	high := int64(scaled)
	f := flow{high, uint64((scaled - float64(high)) * 0x1p64)}
	if mass < 0 {
		return f.negated()
	}
	return f
}

func (f flow) mass() float64 {
	if f.high < 0 {
		return -f.negated().mass()
	}
	return (float64(f.high)*0x1p64 + float64(f.low)) / flowUnits
}

func (f flow) plus(g flow) flow {
	low, carry := bits.Add64(f.low, g.low, 0)
	high, _ := bits.Add64(uint64(f.high), uint64(g.high), carry)
	return flow{int64(high), low}
}

func (f flow) minus(g flow) flow {
	low, borrow := bits.Sub64(f.low, g.low, 0)
	high, _ := bits.Sub64(uint64(f.high), uint64(g.high), borrow)
	return flow{int64(high), low}
}

func (f flow) negated() flow    { return flow{}.minus(f) }
func (f flow) less(g flow) bool { return f.minus(g).high < 0 }
func (f flow) positive() bool   { return flow{}.less(f) }

func lesser(f, g flow) flow {
	if g.less(f) {
		return g
	}
	return f
}
