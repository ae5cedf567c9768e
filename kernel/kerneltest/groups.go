package kerneltest

import (
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/kernel"
)

var shapes = []kernel.Shape{kernel.Balls, kernel.Simplices, kernel.Cones, kernel.RotatedCones}

func euclidean(x []float64) (norm float64) {
	for _, v := range x {
		norm = math.Hypot(norm, v)
	}
	return norm
}

func projectGroup(shape kernel.Shape, z []float64, size float64) []float64 {
	switch shape {
	case kernel.Balls:
		return project(kernel.L2Ball{Radius: size}, z)
	case kernel.Simplices:
		return simplexBySorting(z, size)
	case kernel.RotatedCones:
		turn := func(x []float64) []float64 {
			return append([]float64{(x[0] + x[1]) / math.Sqrt2, (x[0] - x[1]) / math.Sqrt2}, x[2:]...)
		}
		return turn(projectGroup(kernel.Cones, turn(z), 0))
	}
	switch t, norm := z[0], euclidean(z[1:]); {
	case norm <= t:
		return slices.Clone(z)
	case norm <= -t:
		return make([]float64, len(z))
	default:
		return append([]float64{(t + norm) / 2}, project(kernel.L2Ball{Radius: (t + norm) / 2}, z[1:])...)
	}
}

// randomGroups returns count groups of up to longest entries.
func (s *suite) randomGroups(shape kernel.Shape, count, longest int, scale float64) kernel.Groups {
	set := kernel.Groups{Shape: shape, Starts: []int{0}}
	for g := range count {
		length := longest - s.rng.IntN(longest)
		if shape == kernel.RotatedCones {
			length = max(length, 2)
		}
		set.Starts = append(set.Starts, set.Starts[g]+length)
		if shape <= kernel.Simplices && (g == 0 || count%2 == 0) {
			set.Sizes = append(set.Sizes, scale*float64(s.rng.IntN(2+longest/2)))
		}
	}
	return set
}

func (s *suite) groups() {
	extreme := 0x1p600
	if bits(s.dev) == 32 {
		extreme = 0x1p80
	}
	for _, shape := range shapes {
		for _, c := range [][2]int{{1, 1}, {300, 1}, {601, 3}, {90, 9}, {41, 40}, {10, 300}, {5, 1500}, {2, 9000}, {1500, 12}} {
			s.verifyGroups(s.randomGroups(shape, c[0], c[1], 1), 1)
		}
		for _, scale := range []float64{extreme, 1 / extreme, 0} {
			s.verifyGroups(s.randomGroups(shape, 20, 5, scale), scale)
		}
		for _, p := range s.projectors(6, kernel.Groups{Shape: shape, Starts: []int{0, 3, 6}, Sizes: []float64{1}}) {
			for k := range 3 * len(notFinite) {
				z := s.random(6)
				z[k%3] = notFinite[k/3]
				x := s.operand(z)
				p.Project(x.Vector, kernel.Sum{x.Times(1)})
				if got := s.read(x); euclidean(got[:3]) < math.Inf(1) || !(euclidean(got[3:]) < math.Inf(1)) {
					s.Errorf("shape %d: %v became %v, but its first group alone must not be finite", shape, z, got)
				}
			}
		}
	}
	one := []float64{1}
	for _, set := range []kernel.Groups{
		{}, {Starts: []int{0, 3}, Sizes: one}, {Starts: []int{0, 5, 4}, Sizes: one}, {Starts: []int{0, 4}},
		{Starts: []int{0, 4}, Sizes: []float64{-1}}, {Shape: kernel.RotatedCones, Starts: []int{0, 3, 4}}, {Shape: 9, Starts: []int{0, 4}},
	} {
		if _, err := s.dev.NewProjector(set, 4); err == nil {
			s.Errorf("NewProjector accepted %+v", set)
		}
	}
}

func (s *suite) verifyGroups(set kernel.Groups, scale float64) {
	n := set.Starts[len(set.Starts)-1]
	a, b := s.operand(s.random(n)), s.operand(s.random(n))
	z, sum := s.difference(scale, a, b), kernel.Sum{a.Times(scale), b.Times(-scale)}
	var projected, shortened []estimate
	for g := range len(set.Starts) - 1 {
		group, size := z[set.Starts[g]:set.Starts[g+1]], 0.0
		if set.Sizes != nil {
			size = set.Sizes[g%len(set.Sizes)]
		}
		slack := (8*s.eps + math.Sqrt(float64(len(group)))*0x1p-52) * (euclidean(group) + size)
		halved := projectGroup(set.Shape, group, size/2)
		for i, x := range projectGroup(set.Shape, group, size) {
			projected, shortened = append(projected, estimate{x, slack}), append(shortened, estimate{group[i] - halved[i], slack})
		}
	}
	what := fmt.Sprintf("%d groups of shape %d at scale %g", len(set.Starts)-1, set.Shape, scale)
	for _, p := range s.projectors(n, set) {
		if set.Shape == kernel.Balls {
			dst := s.stale(n)
			p.(kernel.BallsProjector).Shorten(dst.Vector, sum, 0.5)
			s.expectVector(what+": Shorten", dst, shortened)
		}
		p.Project(b.Vector, sum)
		s.expectVector(what, b, projected)
	}
}

// everySet returns one set of each kind for an even n ≥ 8. Groups have about seven entries.
func everySet(n int) []kernel.Set {
	sets := []kernel.Set{kernel.L1Ball{Radius: 99}, kernel.L2Ball{Radius: 9}, kernel.Simplex{Total: 99}, kernel.Discs{Radius: 0.5}}
	var starts []int
	for g := range n/7 + 1 {
		starts = append(starts, g*n/(n/7))
	}
	for _, shape := range shapes {
		sets = append(sets, kernel.Groups{Shape: shape, Starts: starts, Sizes: []float64{2}})
	}
	return sets
}
