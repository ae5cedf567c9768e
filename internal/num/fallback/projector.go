package fallback

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// projector projects on the host. A set that has no groups is one group.
type projector struct {
	dev    kernel.Backend
	stage  host.Stage
	starts []int
	sizes  []float64
	onto   func(x []float64, size float64)
}

func newProjector(dev kernel.Backend, s kernel.Set, n int) (kernel.Projector, error) {
	stage, err := host.NewStage(dev, n)
	p := &projector{dev: dev, stage: stage, starts: []int{0, n}}
	switch s := s.(type) {
	case kernel.L1Ball:
		p.onto, p.sizes = ontoL1Ball, []float64{s.Radius}
	case kernel.L2Ball:
		p.onto, p.sizes = ontoBall, []float64{s.Radius}
		return ball{p}, err
	case kernel.Simplex:
		p.onto, p.sizes = ontoSimplex, []float64{s.Total}
	case kernel.Discs:
		p.onto, p.sizes = ontoDiscs, []float64{s.Radius}
	case kernel.Groups:
		p.onto, p.starts, p.sizes = ontoShape[s.Shape], slices.Clone(s.Starts), slices.Clone(s.Sizes)
	}
	return p, err
}

var ontoShape = map[kernel.Shape]func(x []float64, size float64){
	kernel.Balls: ontoBall, kernel.Simplices: ontoSimplex, kernel.Cones: ontoCone, kernel.RotatedCones: ontoRotatedCone,
}

func (p *projector) Project(dst kernel.Vector, z kernel.Sum) { p.eachGroup(dst, z, p.onto, 1) }

func (p *projector) Shorten(dst kernel.Vector, z kernel.Sum, scale float64) {
	p.eachGroup(dst, z, shorten, scale)
}

func (p *projector) eachGroup(dst kernel.Vector, z kernel.Sum, apply func(x []float64, size float64), scale float64) {
	require(dst.Len() == p.starts[len(p.starts)-1], "the vector does not have the length of the projector")
	p.dev.Combine(dst, z)
	x := p.stage.Read(dst)
	for g, lo := range p.starts[:len(p.starts)-1] {
		group, size := x[lo:p.starts[g+1]], 0.0
		if len(p.sizes) > 0 {
			size = scale * p.sizes[min(g, len(p.sizes)-1)]
		}
		if host.Finite(floats.Norm(group, math.Inf(1))) { // any other group stays as it is, and so not finite
			apply(group, size)
		}
	}
	p.stage.Write(dst)
}

// ball needs the host only where a square or the factor could leave the range of the precision.
type ball struct{ *projector }

func (p ball) Project(dst kernel.Vector, z kernel.Sum) {
	p.dev.Combine(dst.Slice(0, p.starts[1]), z)
	norm := math.Sqrt(p.dev.Norms(dst).Squares)
	if factor := min(p.sizes[0]/norm, 1); 0x1p-100 < norm && 0x1p-100 < factor {
		p.dev.Combine(dst, kernel.Sum{dst.Times(factor)})
		return
	}
	p.projector.Project(dst, kernel.Sum{dst.Times(1)})
}

func ontoDiscs(x []float64, radius float64) { routines.Discs(x[:len(x)/2], x[len(x)/2:], radius) }

func ontoBall(x []float64, radius float64) {
	if norm := floats.Norm(x, 2); norm > radius {
		for i := range x {
			x[i] = x[i] / norm * radius // the ratio of the two may be out of range
		}
	}
}

func shorten(x []float64, by float64) { ontoBall(x, max(floats.Norm(x, 2)-by, 0)) }

func ontoCone(x []float64, _ float64) {
	x[0] = max(x[0], x[0]/2+floats.Norm(x[1:], 2)/2, 0)
	ontoBall(x[1:], x[0])
}

// ontoRotatedCone works in the coordinates (p ± q)/√2, where the cone is a plain one.
func ontoRotatedCone(x []float64, _ float64) {
	const cosine = math.Sqrt2 / 2
	if p, q := x[0], x[1]; math.Sqrt(2*p)*math.Sqrt(q) >= floats.Norm(x[2:], 2) {
		return // inside, where turning there and back would only round
	}
	x[0], x[1] = cosine*x[0]+cosine*x[1], cosine*x[0]-cosine*x[1]
	ontoCone(x, 0)
	x[0], x[1] = max(cosine*x[0]+cosine*x[1], 0), max(cosine*x[0]-cosine*x[1], 0)
}

func ontoSimplex(x []float64, total float64) {
	largest, threshold := michelot(x, total, func(v float64) float64 { return v })
	for i, v := range x {
		x[i] = max(v-largest-threshold, 0)
	}
}

func ontoL1Ball(x []float64, radius float64) {
	if floats.Norm(x, 1) <= radius {
		return
	}
	largest, threshold := michelot(x, radius, math.Abs)
	for i, v := range x {
		x[i] = math.Copysign(max(math.Abs(v)-largest-threshold, 0), v)
	}
}

// michelot solves Σ max(value(xᵢ) − largest − threshold, 0) = total by Newton's method. Measuring from the largest value
// keeps a small total from drowning in rounding.
func michelot(x []float64, total float64, value func(float64) float64) (largest, threshold float64) {
	largest, threshold = math.Inf(-1), -total
	for _, v := range x {
		largest = max(largest, value(v))
	}
	for before := len(x) + 1; ; {
		excess, lost, count := -total, 0.0, 0 // a compensated sum, since equal entries all round one way
		for _, v := range x {
			if above := value(v) - largest - threshold; above > 0 {
				sum := excess + above
				excess, lost, count = sum, lost+(above-(sum-excess)), count+1
			}
		}
		threshold += (excess + lost) / float64(max(count, 1)) // the last step corrects the rounding of the one before
		if count == 0 || count >= before {
			return largest, threshold
		}
		before = count
	}
}
