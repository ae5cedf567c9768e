package kerneltest

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/resolvent/resolvent/kernel"
)

func differenceEntries(d kernel.ImageGradient) entries {
	_, n := d.Dims()
	return func(visit func(i, j int, a float64)) {
		for k := range n {
			if k/d.Width%d.Height < d.Height-1 {
				visit(k, k+d.Width, 1)
				visit(k, k, -1)
			}
			if k%d.Width < d.Width-1 {
				visit(n+k, k+1, 1)
				visit(n+k, k, -1)
			}
		}
	}
}

func (a entries) times(x []float64, rows int) []float64 {
	y := make([]float64, rows)
	a(func(i, j int, value float64) { y[i] += value * x[j] })
	return y
}

func ontoDiscs(z []float64, radius float64) []float64 {
	x, n := slices.Clone(z), len(z)/2
	for k := range n {
		if length := math.Hypot(z[k], z[n+k]); length > radius {
			x[k], x[n+k] = z[k]/length*radius, z[n+k]/length*radius
		}
	}
	return x
}

func (s *suite) differences() {
	type shape struct{ height, width, planes, steps int }
	shapes := []shape{{1, 1, 1, 1}, {1, 9, 2, 3}, {9, 1, 2, 3}, {5, 7, 1, kernel.MaxDenoisingSteps}, {90, 70, 1, 5}, {7, 1301, 1, 4}}
	for n := 2; n <= 35; n++ {
		shapes = append(shapes, shape{1 + n%5, n, 1 + n%3, 1 + n%6})
	}
	if !testing.Short() {
		shapes = append(shapes, shape{67, 700, 1, 11}, shape{61, 130, 3, 2})
	}
	for _, c := range shapes {
		structure := kernel.ImageGradient{Height: c.height, Width: c.width, Planes: c.planes}
		what, a := fmt.Sprint(c), differenceEntries(structure)
		if m := s.verifyMatrix(what, structure, a); m != nil {
			s.variation(what, m.(kernel.VariationMatrix), a)
			s.denoise(what, m.(kernel.VariationMatrix), a, kernel.Denoising{Weight: 0.25, Lower: -1, Upper: 1.5, Steps: c.steps})
		}
	}
}

// duals returns pairs of which many are inside the unit disc and the others on its circle.
func (s *suite) duals(n int) operand {
	p := ontoDiscs(s.random(2*n), 1)
	for k := range n {
		if length := math.Hypot(p[k], p[n+k]); 0.99 < length && length < 1-1e-15 {
			p[k], p[n+k] = 0, 0
		}
		p[k], p[n+k] = s.round(p[k]), s.round(p[n+k])
	}
	return s.operand(p)
}

func (s *suite) variation(what string, m kernel.VariationMatrix, a entries) {
	_, n := m.Dims()
	x, p := s.operand(s.random(n)), s.duals(n)
	var want kernel.Variation
	d := a.times(x.host, 2*n)
	for k := range n {
		along, t := p.host[k]*d[k]+p.host[n+k]*d[n+k], 0.0
		if math.Hypot(p.host[k], p.host[n+k]) > 0.999 {
			t = max(along, 0)
		}
		want.Total += math.Hypot(d[k], d[n+k])
		want.Pairing += along
		want.Mismatch += math.Pow(math.Hypot(d[k]-t*p.host[k], d[n+k]-t*p.host[n+k]), 2)
	}
	// The sums are taken in float64 at either precision.
	got, slack := m.Variation(x.Vector, p.Vector), 0x1p-52*float64(n)*(64+4*math.Sqrt(float64(n)))
	s.expect(what+": Total", got.Total, estimate{want.Total, slack})
	s.expect(what+": Pairing", got.Pairing, estimate{want.Pairing, slack})
	s.expect(what+": Mismatch", got.Mismatch, estimate{want.Mismatch, slack})
}

func (s *suite) denoise(what string, m kernel.VariationMatrix, a entries, d kernel.Denoising) {
	_, n := m.Dims()
	u, v, p := s.operand(s.random(n)), s.operand(s.random(n)), s.duals(n)
	pixels := func(dual []float64) []float64 {
		x := a.transposed().times(dual, n)
		for k := range x {
			x[k] = min(max(u.host[k]/2-v.host[k]/4-d.Weight*x[k], d.Lower), d.Upper)
		}
		return x
	}
	dual := make([]float64, 2*n)
	a(func(i, _ int, _ float64) { dual[i] = p.host[i] }) // the others lie on a far edge
	previous := dual
	for j := range d.Steps {
		momentum, step := d.Coefficients(j)
		pushed := a.times(pixels(dual), 2*n)
		for k := range pushed {
			pushed[k] = dual[k] + momentum*(dual[k]-previous[k]) + step*pushed[k]
		}
		previous, dual = dual, ontoDiscs(pushed, 1)
	}

	// A NaN must reach its pixel, and leave nothing behind for the next call.
	x, next, spoiled := s.stale(n), s.stale(2*n), s.random(n)
	spoiled[n/2] = math.NaN()
	m.Denoise(x.Vector, next.Vector, kernel.Sum{s.operand(spoiled).Times(1)}, p.Vector, d)
	s.expect(what+": a denoised NaN", s.read(x)[n/2], estimate{value: math.NaN()})

	m.Denoise(x.Vector, next.Vector, kernel.Sum{u.Times(0.5), v.Times(-0.25)}, p.Vector, d)
	slack := 8 * s.eps * math.Pow(float64(d.Steps), 1.5) // the momentum carries each step's rounding on
	s.expectVector(what+": denoised dual", next, within(dual, slack))
	s.expectVector(what+": denoised pixels", x, within(pixels(dual), slack))
	s.expectVector(what+": p after Denoise", p, exactly(p.host))
}

func (s *suite) discs() {
	for _, n := range lengths() {
		a, b := s.operand(s.random(2*n)), s.operand(s.random(2*n))
		z := s.difference(1, a, b)
		dst := s.stale(2 * n)
		if n%2 == 1 {
			dst = a
		}
		s.verifyProjection("Discs", kernel.Discs{Radius: 1.5}, dst, kernel.Sum{a.Times(1), b.Times(-1)}, within(ontoDiscs(z, 1.5), 4*s.eps))
	}

	huge, tiny, inf := 0x1p1021, 0x1p-660, math.Inf(1)
	if s.eps > 1e-10 {
		huge, tiny = 0x1p125, 0x1p-100
	}
	for _, c := range []struct{ radius, a, b, wantA, wantB, roundings float64 }{
		{1, s.round(0.3), s.round(-0.4), s.round(0.3), s.round(-0.4), 0},
		{0, 1, -2, 0, 0, 0},
		{0, 0, 0, 0, 0, 0},
		{1, 0, 0, 0, 0, 0},
		{inf, huge, -2, huge, -2, 0},
		{huge, tiny, tiny, tiny, tiny, 0},
		{1, 3 * huge, -4 * huge, 0.6, -0.8, 4},
		{tiny, 3 * tiny, 4 * tiny, 0.6 * tiny, 0.8 * tiny, 4},
		{tiny, 3 * huge, 4 * huge, 0.6 * tiny, 0.8 * tiny, 4},
	} {
		z, want := s.operand([]float64{c.a, c.b}), within([]float64{c.wantA, c.wantB}, c.roundings*s.eps*math.Abs(c.wantA))
		s.verifyProjection(fmt.Sprint("Discs ", c), kernel.Discs{Radius: c.radius}, s.stale(2), kernel.Sum{z.Times(1)}, want)
	}
	for set, p := range s.projectors(2, kernel.Discs{Radius: 1}) {
		for _, bad := range notFinite {
			s.expectNotHidden(set, p, []float64{1, bad})
		}
	}
	for radius, n := range map[float64]int{-1: 2, 1: 3} {
		if _, err := s.dev.NewProjector(kernel.Discs{Radius: radius}, n); err == nil {
			s.Errorf("NewProjector accepted discs of radius %g at length %d", radius, n)
		}
	}
}

// variationCalls binds the operations of m, as everyCall does.
func (s *suite) variationCalls(m kernel.VariationMatrix, x, out kernel.Vector) []call {
	p, next := s.duals(x.Len()).Vector, s.stale(2*x.Len()).Vector
	denoise := func() float64 {
		m.Denoise(out, next, kernel.Sum{x.Times(1)}, p, kernel.Denoising{Weight: 0.5, Lower: -1, Upper: 1, Steps: 6})
		return 0
	}
	return []call{
		{"Denoise, its pixels", out, denoise},
		{"Denoise, its dual", next, denoise},
		{"Variation", p, func() float64 { return m.Variation(x, p).Mismatch }},
	}
}
