package solvers

import (
	"errors"

	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

func atLeastEach(lowers kernel.Vector) kernel.Shrinkage {
	m := kernel.Soft(0)
	m.Lowers = lowers
	return m
}

func atMostEach(uppers kernel.Vector) kernel.Shrinkage {
	m := kernel.Soft(0)
	m.Uppers = uppers
	return m
}

// magnitude sets dst = |x|.
func magnitude(dev kernel.Backend, dst, x kernel.Vector) {
	dev.Shrink(dst, kernel.Sum{x.Times(-1)}, atLeastEach(x))
}

// raise sets dst = max(dst, factor·x).
func raise(dev kernel.Backend, dst kernel.Vector, factor float64, x kernel.Vector) {
	dev.Shrink(dst, kernel.Sum{x.Times(factor)}, atLeastEach(dst))
}

// raiseToMagnitude sets dst = max(dst, |factor·x|).
func raiseToMagnitude(dev kernel.Backend, dst kernel.Vector, factor float64, x kernel.Vector) {
	raise(dev, dst, factor, x)
	raise(dev, dst, -factor, x)
}

// entrywise has the operations on single entries that are no shrinkage.
type entrywise struct {
	dev            kernel.Backend
	quotient, root kernel.Pointwise
}

func newEntrywise(dev kernel.Backend) (entrywise, error) {
	quotient, err1 := fallback.NewPointwise(dev, kernel.Quotient)
	root, err2 := fallback.NewPointwise(dev, kernel.Root)
	return entrywise{dev, quotient, root}, errors.Join(err1, err2)
}

// divide sets dst = z/by.
func (e *entrywise) divide(dst kernel.Vector, z kernel.Sum, by kernel.Vector) {
	e.quotient.Apply(dst, z, kernel.Parameter{Value: 1, Factors: by}, kernel.Parameter{})
}

// squareRoot sets x to its root.
func (e *entrywise) squareRoot(x kernel.Vector) {
	e.root.Apply(x, kernel.Sum{}, kernel.Parameter{Value: 1, Factors: x}, kernel.Parameter{})
}

// fillZeros gives a value to the entries of x ≥ 0 that are 0.
func (e *entrywise) fillZeros(x kernel.Vector, value float64, scratch kernel.Vector) {
	huge := host.Largest(e.dev)
	e.dev.Shrink(scratch, kernel.Sum{x.Times(huge)}, kernel.Clamp(0, 1))
	fill := atLeastEach(x)
	fill.Shift, fill.Scale = 1, value
	e.dev.Shrink(x, kernel.Sum{scratch.Times(-huge)}, fill)
}

// leastPositive returns the least entry of x ≥ 0 that is not 0, given a bound on the largest. It overwrites both vectors.
func (e *entrywise) leastPositive(x kernel.Vector, largest float64, scratch kernel.Vector) float64 {
	e.fillZeros(x, largest, scratch)
	kernel.Fill(e.dev, scratch, largest)
	e.divide(x, only(scratch), x)
	return largest / min(e.dev.Norms(x).Max, host.Largest(e.dev))
}
