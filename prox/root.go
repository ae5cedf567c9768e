package prox

import "math"

// increasingRoot returns where f, which also gives its slope, rises through 0 between lo and hi, to within rounding or
// the tolerance. It takes Newton's steps while they stay in the bracket and shrink, and bisects otherwise.
func increasingRoot(lo, hi, tolerance float64, f func(x float64) (value, slope float64)) float64 {
	x, last, beforeLast := lo/2+hi/2, hi-lo, hi-lo
	for {
		value, slope := f(x)
		switch {
		case value < 0:
			lo = x
		case value > 0:
			hi = x
		default:
			return x
		}
		next := x - value/slope
		if !(lo <= next && next <= hi && math.Abs(next-x) <= beforeLast/2) {
			next = lo/2 + hi/2
		}
		last, beforeLast = math.Abs(next-x), last
		if last <= tolerance+0x1p-52*math.Abs(x) {
			return next
		}
		x = next
	}
}
