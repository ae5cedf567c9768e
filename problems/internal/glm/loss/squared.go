package loss

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// squared is ½‖z − b‖².
type squared struct {
	sample
	target     []float64 // b less its mean
	mean, rest float64   // the mean of b, and what rounding left of it
}

func newSquared(s sample, b, _ []float64) (Loss, error) {
	f := &squared{sample: s, target: b}
	if f.intercept {
		f.target = slices.Clone(b)
		f.mean = f.subtractMean(f.target)
		f.rest = f.subtractMean(f.target)
	}
	return f, s.checkRange(b)
}

func (f *squared) Facts() Facts { return Facts{MaxCurvature: 1, Quadratic: true, FitsExactly: true} }

func (f *squared) Curvature(*Point) []float64 { return nil }
func (f *squared) Confine([]float64, *Point)  {}

func (f *squared) Evaluate(p *Point, z []float64) {
	floats.SubTo(p.Residual, f.target, z)
	if f.intercept {
		p.Intercept = (f.mean - p.Offset) + (f.rest + f.centre(p.Residual))
	}
	p.Value = f.Total(floats.Dot(p.Residual, p.Residual)) / 2
}

func (f *squared) Gap(p *Point, dual []float64, scale float64) (sum float64) {
	for i, r := range p.Residual {
		d := r - scale*dual[i]
		sum += d * d
	}
	return f.Total(sum) / 2
}

// Gradient eliminates the intercept by centring A.
func (f *squared) Gradient(a *linop.Operator) (shards.Block, error) {
	if f.intercept {
		dev := a.Backend()
		ones, err := kernel.FromSlice(dev, shards.Padded(slices.Repeat([]float64{1}, len(f.target)), 0))
		var centre *linop.Operator
		if err == nil {
			centre, err = linop.New(dev, centring{f.sample, dev, ones})
		}
		if err == nil {
			a, err = linop.Compose(centre, a)
		}
		if err != nil {
			return shards.Block{}, err
		}
	}
	return shards.LeastSquares(a, f.target)
}

// centring is the symmetric map that subtracts the mean.
type centring struct {
	sample
	dev  kernel.Backend
	ones kernel.Vector
}

func (c centring) Dims() (rows, cols int) { return c.ones.Len(), c.ones.Len() }

func (c centring) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	mean := c.Total(c.dev.Dot(c.ones, x)) / c.count
	c.dev.Combine(dst, kernel.Sum{x.Times(alpha), c.ones.Times(-alpha * mean), add})
}

func (c centring) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	c.Mul(dst, alpha, x, add)
}
