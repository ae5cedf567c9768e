package loss

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// huber is Σ h(bᵢ − zᵢ), where h(r) is r²/2 up to |r| = δ and δ(|r| − δ/2) beyond. Its conjugate is θ²/2 on [−δ, δ].
// A point keeps the differences r = b − z − c.
type huber struct {
	sample
	delta    float64
	target   []float64 // b less its location, so that the differences keep their digits
	location float64
	// The last damped step was taken from these differences, and gave each row this share of the curvature δ/|r|.
	before, shares []float64
}

const (
	// faintRoot stands in for the root of the curvature 0 beyond δ. Its inverse magnifies rounding where the minimum is flat.
	faintRoot = 1e-3
	// leastShare keeps a damped step finite.
	leastShare = 1e-10
)

func newHuber(s sample, b, params []float64) (Loss, error) {
	f := &huber{sample: s, delta: params[0], target: slices.Clone(b)}
	if !(f.delta >= 1/largest && f.delta <= math.MaxFloat64) {
		return nil, fmt.Errorf("delta of the huber loss must be finite and at least %g, but is %g", 1/largest, f.delta)
	}
	if err := s.checkRange(b); err != nil {
		return nil, err
	}
	if f.intercept {
		f.location = f.subtractLocation(f.target, 0)
	}
	return f, nil
}

func (f *huber) Facts() Facts { return Facts{MaxCurvature: 1, FitsExactly: true, Robust: true} }

func (f *huber) clip(r float64) float64 { return min(max(r, -f.delta), f.delta) }

func (f *huber) Evaluate(p *Point, z []float64) {
	p.reserve()
	floats.SubTo(p.kept, f.target, z)
	if f.intercept { // the second round takes what rounding left of a large intercept
		base := f.location - p.Offset
		p.Intercept = base + (f.subtractLocation(p.kept, p.Intercept-base) + f.subtractLocation(p.kept, 0))
	}
	var value float64
	for i, r := range p.kept {
		p.Residual[i] = f.clip(r)
		value += p.Residual[i] * (r - p.Residual[i]/2)
	}
	p.Value = f.Total(value)
}

// subtractLocation takes from r the constant that minimises its loss, and returns that. The search starts at c.
func (f *huber) subtractLocation(r []float64, c float64) float64 {
	least, greatest := f.Range(r)
	f.balance(&c, least, greatest, func() (sum, size, inliers float64) {
		for _, v := range r {
			slope := f.clip(v - c)
			sum, size = sum+slope, size+math.Abs(slope)
			if slope == v-c {
				inliers++
			}
		}
		return sum, size, inliers
	})
	floats.AddConst(-c, r)
	return c
}

func (f *huber) Curvature(p *Point) []float64 {
	for i, r := range p.kept {
		p.root[i] = 1
		if math.Abs(r) > f.delta {
			p.root[i] = faintRoot
		}
	}
	return p.root
}

func (f *huber) weight(r, share float64) float64 {
	if math.Abs(r) <= f.delta {
		return 1
	}
	return min(share*f.delta/math.Abs(r), 1)
}

// DampedCurvature is that of the primal-dual Newton method of Chan, Golub and Mulet. The share 1 is reweighted least
// squares, which is safe but slow, and 0 is Newton's method, which is blind to the rows that it will bring within δ.
// A row's share is how far the slope that the whole last step predicted is from its bound. It falls at a limited rate.
func (f *huber) DampedCurvature(p *Point, taken float64) []float64 {
	fall := 8.0
	if taken < 1 {
		fall = 1.4
	}
	f.shares = slices.Grow(f.shares[:0], len(p.kept))[:len(p.kept)]
	for i, r := range p.kept {
		share := 1.0
		if taken > 0 {
			old := f.before[i]
			predicted := f.clip(f.clip(old) + f.weight(old, f.shares[i])*(r-old)/taken)
			share = max(1-predicted/math.Copysign(f.delta, r), f.shares[i]/fall, leastShare)
		}
		f.shares[i], p.root[i] = share, math.Sqrt(f.weight(r, share))
	}
	f.before = append(f.before[:0], p.kept...)
	return p.root
}

func (f *huber) Gap(p *Point, dual []float64, scale float64) (sum float64) {
	for i, slope := range p.Residual {
		miss := slope - scale*dual[i]
		sum += miss * (miss/2 + (p.kept[i] - slope))
		if math.Abs(scale*dual[i]) > f.delta {
			sum = math.Inf(1)
		}
	}
	return f.Total(sum)
}

func (f *huber) Confine(dual []float64, _ *Point) {
	for i, v := range dual {
		dual[i] = f.clip(v)
	}
}
