package cpu

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

// groups projects onto a product of sets. It evaluates the sum for a panel of groups, and finishes them while they
// are in cache.
type groups[T simd.Float] struct {
	kernel.Groups
	backend    *backend[T]
	task       pool.Task
	panels     []int // the first group of each, then the number of groups
	blocks     int
	workspaces []groupWorkspace[T]

	dst   []T
	sum   job[T]
	scale float64 // of the radii when shortening, and 0 when projecting
}

// groupWorkspace is a worker's room for one panel.
type groupWorkspace[T simd.Float] struct {
	job[T]
	entries         [cachedPiece]T
	squares, levels [maxPanel]float64
	factors         [maxPanel]T
}

func newGroups[T simd.Float](b *backend[T], s kernel.Groups) *groups[T] {
	s.Starts, s.Sizes = slices.Clone(s.Starts), slices.Clone(s.Sizes) // the assembly trusts the starts
	p := &groups[T]{Groups: s, backend: b, panels: []int{0}, workspaces: make([]groupWorkspace[T], b.pool.Threads())}
	count, first := len(s.Starts)-1, 0
	for g := 1; g <= count; g++ {
		if g == count || g-first == maxPanel || s.Starts[g+1]-s.Starts[first] > cachedPiece {
			p.panels, first = append(p.panels, g), g
		}
	}
	p.blocks, p.task = blockCount(4*s.Starts[count], len(p.panels)-1), p.block
	return p
}

func (p *groups[T]) Project(dst kernel.Vector, z kernel.Sum) { p.Shorten(dst, z, 0) }

func (p *groups[T]) Shorten(dst kernel.Vector, z kernel.Sum, scale float64) {
	check.Len(dst, p.Starts[len(p.Starts)-1])
	check.Sum(&z, dst, dst.Len())
	p.dst, p.scale, p.sum = entries[T](dst), scale, job[T]{}
	loadTerms(&p.sum.vectors, &p.sum.scalars, &z)
	p.backend.pool.Run(p.blocks, p.task)
	p.dst, p.sum = nil, job[T]{}
}

func (p *groups[T]) size(group int) float64 { return p.Sizes[min(group, len(p.Sizes)-1)] }

func (p *groups[T]) block(block, worker int) {
	w := &p.workspaces[worker]
	for panel, end := share(len(p.panels)-1, block, p.blocks, 1); panel < end; panel++ {
		first, last := p.panels[panel], p.panels[panel+1]
		lo, hi := p.Starts[first], p.Starts[last]
		// Apart from dst where it fits, so that no load waits for the masked store of the group before.
		z := p.dst[lo:hi]
		if len(z) <= len(w.entries) {
			z = w.entries[:len(z)]
		}
		w.scalars, w.vectors[simd.Dst] = p.sum.scalars, z
		for term, v := range p.sum.vectors[:simd.MaxTerms] {
			w.vectors[term] = window(v, lo, hi)
		}
		for at := 0; at < len(z); at += maxCall {
			p.backend.simd.Update(&w.vectors, &w.scalars, at, min(at+maxCall, len(z)), 0)
		}
		switch p.Shape {
		case kernel.Balls:
			p.balls(w, z, first, last)
		case kernel.Simplices:
			for g := first; g < last; g++ {
				from, to := p.Starts[g], p.Starts[g+1]
				p.simplex(w, p.dst[from:to], z[from-lo:to-lo], p.size(g))
			}
		default:
			p.cones(w, z, first, last)
		}
		w.job = job[T]{}
	}
}

// rescale sets each group of dst to that of z times the factor that the rule makes of its norm and its level.
func (p *groups[T]) rescale(w *groupWorkspace[T], z []T, starts []int, rule int) {
	r, squares := p.backend.simd, w.squares[:len(starts)-1]
	r.GroupSquares(squares, starts, z)
	for g, sum := range squares {
		if sum < 0x1p-900 || sum > math.MaxFloat64 {
			norm := 0.0
			for _, v := range z[starts[g]-starts[0] : starts[g+1]-starts[0]] {
				norm = math.Hypot(norm, float64(v))
			}
			squares[g] = -norm
		}
	}
	r.GroupFactors(squares, w.levels[:], rule)
	convert(w.factors[:], squares)
	r.GroupScale(p.dst[starts[0]:], z, starts, w.factors[:len(squares)])
}

func (p *groups[T]) balls(w *groupWorkspace[T], z []T, first, last int) {
	rule, scale := simd.Shortens, p.scale
	if scale == 0 {
		rule, scale = simd.IntoBall, 1
	}
	for g := range last - first {
		w.levels[g] = scale * p.size(first+g)
	}
	p.rescale(w, z, p.Starts[first:last+1], rule)
}

// cones takes each head t out of z, scales the rest, and puts the new head in. A rotated cone is a plain one in the
// coordinates (p ± q)/√2.
func (p *groups[T]) cones(w *groupWorkspace[T], z []T, first, last int) {
	starts, rotated := p.Starts[first:last+1], p.Shape == kernel.RotatedCones
	var given [maxPanel][2]T
	for g, at := range starts[:last-first] {
		x := z[at-starts[0]:]
		w.levels[g] = float64(x[0])
		if rotated {
			given[g] = [2]T(x)
			sum, difference := rotate(float64(x[0]), float64(x[1]))
			w.levels[g], x[1] = sum, T(difference)
		}
		x[0] = 0
	}
	p.rescale(w, z, starts, simd.IntoCone)
	for g, at := range starts[:last-first] {
		switch x := p.dst[at:]; {
		case !rotated:
			x[0] = T(w.levels[g])
		case w.factors[g] == 1: // inside, where turning back would only round
			x[0], x[1] = max(given[g][0], 0), max(given[g][1], 0)
		default:
			sum, difference := rotate(w.levels[g], float64(x[1]))
			x[0], x[1] = T(max(sum, 0)), T(max(difference, 0))
		}
	}
}

func rotate(p, q float64) (sum, difference float64) {
	p, q = p*(math.Sqrt2/2), q*(math.Sqrt2/2)
	return p + q, p - q
}

// simplex runs Michelot's iteration on z less its largest entry, which keeps a small total from drowning in rounding.
func (p *groups[T]) simplex(w *groupWorkspace[T], dst, z []T, total float64) {
	r := p.backend.simd
	shift := func(to []T, by, floor float64) {
		w.vectors[0], w.vectors[1], w.vectors[simd.Dst] = z, nil, to
		w.scalars[0], w.scalars[simd.Shift], w.scalars[simd.Lower], w.scalars[simd.Upper] = 1, T(by), T(floor), T(math.Inf(1))
		r.Update(&w.vectors, &w.scalars, 0, len(z), simd.Clamps)
	}
	sum, count, largest := r.Above(z, math.Inf(-1), false)
	if math.IsNaN(sum) || int(count) < len(z) {
		largest = math.NaN()
	}
	shift(z, -largest, math.Inf(-1))
	threshold := -total
	for before := math.Inf(1); ; before = count {
		sum, count, _ = r.Above(z, threshold, false)
		if count == 0 || count >= before {
			break
		}
		threshold = (sum - total) / count
	}
	shift(dst, -threshold, 0)
}
