package kerneltest

import (
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/kernel"
)

// simplexBySorting projects z onto {x ≥ 0, Σx = total}.
func simplexBySorting(z []float64, total float64) []float64 {
	// The threshold is no less than that of the largest entry alone, or of all together. Skipping the entries below
	// both only shortens the sort.
	var all float64
	for _, v := range z {
		all += v
	}
	largest := slices.Max(z)
	least := min(largest, max(largest-total, (all-total)/float64(len(z))))
	sorted := slices.DeleteFunc(slices.Clone(z), func(v float64) bool { return v < least })
	slices.Sort(sorted)
	slices.Reverse(sorted)
	var sum, threshold float64
	for k, v := range sorted {
		sum += v
		if t := (sum - total) / float64(k+1); k == 0 || v > t {
			threshold = t
		}
	}
	x := make([]float64, len(z))
	for i, v := range z {
		x[i] = max(v-threshold, 0)
	}
	return x
}

func project(set kernel.Set, z []float64) []float64 {
	x := slices.Clone(z)
	switch set := set.(type) {
	case kernel.Simplex:
		return simplexBySorting(z, set.Total)
	case kernel.L1Ball:
		var norm float64
		for i, v := range z {
			x[i] = math.Abs(v)
			norm += x[i]
		}
		if norm > set.Radius {
			x = simplexBySorting(x, set.Radius)
		}
		for i, v := range z {
			x[i] = math.Copysign(x[i], v)
		}
	case kernel.L2Ball:
		if norm := euclidean(z); norm > set.Radius {
			for i := range x {
				x[i] *= set.Radius / norm
			}
		}
	}
	return x
}

func (s *suite) verifyProjection(what string, set kernel.Set, dst operand, z kernel.Sum, want []estimate) {
	for _, p := range s.projectors(dst.Len(), set) {
		p.Project(dst.Vector, z)
		s.expectVector(what, dst, want)
	}
}

var notFinite = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}

// expectNotHidden projects a z that is not finite, in place and apart.
func (s *suite) expectNotHidden(set kernel.Set, p kernel.Projector, z []float64) {
	x := s.operand(z)
	for _, dst := range []operand{s.stale(len(z)), x} {
		p.Project(dst.Vector, kernel.Sum{x.Times(1)})
		if !slices.ContainsFunc(s.read(dst), func(v float64) bool { return math.IsNaN(0 * v) }) {
			s.Errorf("%#v hid an entry that is not finite, among %d", set, len(z))
		}
	}
}

func (s *suite) projections() {
	for _, n := range lengths()[1:] {
		for _, size := range []float64{0.125, float64(n) / 4, 2 * float64(n)} {
			for set, p := range s.projectors(n, kernel.L1Ball{Radius: size}, kernel.L2Ball{Radius: size / 4}, kernel.Simplex{Total: size}) {
				// One projector meets inputs of very different scale, so its warm start is wrong in both directions.
				for round, scale := range []float64{1, 8, 0.25} {
					a, b := s.operand(s.random(n)), s.operand(s.random(n))
					z := s.difference(scale, a, b)
					dst := s.stale(n)
					if round == 1 {
						dst = a
					}
					p.Project(dst.Vector, kernel.Sum{a.Times(scale), b.Times(-scale)})
					want := within(project(set, z), (8*s.eps+math.Sqrt(float64(n))*0x1p-52)*(8*scale+size/float64(n)))
					s.expectVector(fmt.Sprintf("%#v at scale %g", set, scale), dst, want)
				}
			}
		}
	}
}

// longProjections has inputs that mislead a backend which guesses the threshold from a sample.
func (s *suite) longProjections() {
	const n = 66001
	noise := s.random(n)
	when := func(condition bool, value float64) float64 {
		if condition {
			return value
		}
		return 0
	}
	for set, p := range s.projectors(n, kernel.L1Ball{Radius: 40}, kernel.Simplex{Total: 40}) {
		for kind, entry := range []func(i int) float64{
			func(i int) float64 { return noise[i] },
			func(i int) float64 { return noise[i]/1024 + when(i%1500 == 0, 1) }, // a few spikes
			func(i int) float64 { return noise[i] + when(i < 3000, 8) },         // the support in one place
			func(i int) float64 { return noise[i] - 100 },
			func(i int) float64 { return noise[i] / (1 << 20) },           // inside the ball
			func(i int) float64 { return when(i%64 == 63, 1) },            // ties
			func(i int) float64 { return when(i%40 == 0, noise[i]/1024) }, // mostly zeros
		} {
			z := make([]float64, n)
			for i := range z {
				z[i] = s.round(entry(i))
			}
			x, dst := s.operand(z), s.stale(n)
			if kind%2 == 1 {
				dst = x
			}
			p.Project(dst.Vector, kernel.Sum{x.Times(1)})
			largest := max(slices.Max(z), -slices.Min(z), 40./n)
			want := within(project(set, z), (8*s.eps+math.Sqrt(n)*0x1p-52)*largest)
			s.expectVector(fmt.Sprintf("%#v of input %d", set, kind), dst, want)
		}
		for _, bad := range notFinite {
			z := slices.Clone(noise)
			z[s.rng.IntN(n)] = bad
			s.expectNotHidden(set, p, z)
		}
	}
}

// sharedThreshold has so many equal entries that each one's share of the total is near the rounding of float32.
func (s *suite) sharedThreshold() {
	for _, n := range []int{9000, 70000} {
		for set, p := range s.projectors(n, kernel.L1Ball{Radius: 0x1p-10}, kernel.Simplex{Total: 0x1p-10}) {
			x := s.operand(filled(n, 0x1p-5))
			p.Project(x.Vector, kernel.Sum{x.Times(1)})
			s.expect(fmt.Sprintf("the total of %d entries in %#v", n, set), s.dev.Norms(x.Vector).Abs, estimate{0x1p-10, 0x1p-27})
		}
	}
}

func (s *suite) projectionEdges() {
	s.sharedThreshold()
	huge, tiny := 0x1p660, 0x1p-660
	if s.eps > 1e-10 {
		huge, tiny = 0x1p100, 0x1p-100
	}
	type list = []float64
	for _, c := range []struct {
		set     kernel.Set
		z, want list
	}{
		{kernel.Simplex{Total: 1}, list{0.5, 0, 0}, list{2. / 3, 1. / 6, 1. / 6}},
		{kernel.Simplex{Total: 1}, list{7, 7, 7, 7}, list{0.25, 0.25, 0.25, 0.25}},
		{kernel.Simplex{Total: 0}, list{1, -2}, list{0, 0}},
		{kernel.Simplex{Total: 1}, list{huge, 0, huge}, list{0.5, 0, 0.5}},
		{kernel.Simplex{Total: 1}, list{-huge, -2 * huge}, list{1, 0}},
		{kernel.Simplex{Total: 1}, list{0x1p22 + 0.5, 0x1p22, 0x1p22}, list{2. / 3, 1. / 6, 1. / 6}},
		{kernel.Simplex{Total: tiny}, list{tiny, tiny}, list{tiny / 2, tiny / 2}},
		{kernel.L1Ball{Radius: 1}, list{0.25, -0.5}, list{0.25, -0.5}},
		{kernel.L1Ball{Radius: 1}, list{0, 0}, list{0, 0}},
		{kernel.L1Ball{Radius: 1}, list{3, -3, 3, -3}, list{0.25, -0.25, 0.25, -0.25}},
		{kernel.L1Ball{Radius: 0}, list{1, -2}, list{0, 0}},
		{kernel.L1Ball{Radius: 1}, list{huge, 5, -huge}, list{0.5, 0, -0.5}},
		{kernel.L1Ball{Radius: math.Inf(1)}, list{huge, -2}, list{huge, -2}},
		{kernel.L1Ball{Radius: 1}, list{}, list{}},
		{kernel.L2Ball{Radius: 1}, list{0.25, -0.5}, list{0.25, -0.5}},
		{kernel.L2Ball{Radius: 0}, list{1, -2}, list{0, 0}},
		{kernel.L2Ball{Radius: 0}, list{0, 0}, list{0, 0}},
		{kernel.L2Ball{Radius: 1}, list{3 * huge, 4 * huge}, list{0.6, 0.8}},
		{kernel.L2Ball{Radius: tiny}, list{3 * tiny, 4 * tiny}, list{0.6 * tiny, 0.8 * tiny}},
		{kernel.L2Ball{Radius: tiny}, list{3 * huge, 4 * huge}, list{0.6 * tiny, 0.8 * tiny}},
		{kernel.L2Ball{Radius: math.Inf(1)}, list{huge, -2}, list{huge, -2}},
		{kernel.L2Ball{Radius: 1}, list{}, list{}},
	} {
		want := exactly(c.want)
		for i := range want {
			want[i].slack = 4 * s.eps * math.Abs(want[i].value)
		}
		s.verifyProjection(fmt.Sprintf("%#v of %g", c.set, c.z), c.set, s.stale(len(c.z)), kernel.Sum{s.operand(c.z).Times(1)}, want)
	}

	for set, p := range s.projectors(3, kernel.L1Ball{Radius: 1}, kernel.L2Ball{Radius: 1}, kernel.Simplex{Total: 1}) {
		for _, bad := range notFinite {
			s.expectNotHidden(set, p, list{1, bad, 2})
			dst := s.stale(3)
			p.Project(dst.Vector, kernel.Sum{s.operand(list{0, 2, 0}).Times(1)})
			s.expectVector(fmt.Sprintf("%#v after an entry %g", set, bad), dst, exactly(list{0, 1, 0}))
		}
	}
	for _, set := range []kernel.Set{kernel.L1Ball{Radius: -1}, kernel.L2Ball{Radius: math.NaN()}, kernel.Simplex{Total: math.Inf(1)}} {
		if _, err := s.dev.NewProjector(set, 3); err == nil {
			s.Errorf("NewProjector accepted %#v", set)
		}
	}
}
