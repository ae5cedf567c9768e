package plots

import (
	"math"
	"slices"
)

// Recording collects a curve of any length in bounded memory. Once it is long, it keeps the lowest and the highest
// point of each stretch, so that no spike is lost, and the last point. The zero Recording is empty.
type Recording struct {
	stretches []stretch
	doublings int // a stretch holds 2^doublings points
	count     int
	last      point
}

const mostStretches = 1024

type point struct{ x, y float64 }

type stretch struct{ low, high point }

func (s stretch) merged(t stretch) stretch {
	if t.low.y < s.low.y {
		s.low = t.low
	}
	if t.high.y > s.high.y {
		s.high = t.high
	}
	return s
}

// Add appends a point, with x above the last one's. A y that is not finite is left out.
func (r *Recording) Add(x, y float64) {
	if math.IsNaN(y) || math.IsInf(y, 0) {
		return
	}
	if r.count>>r.doublings == mostStretches {
		for k := range mostStretches / 2 {
			r.stretches[k] = r.stretches[2*k].merged(r.stretches[2*k+1])
		}
		r.stretches = r.stretches[:mostStretches/2]
		r.doublings++
	}
	r.last = point{x, y}
	if k, single := r.count>>r.doublings, (stretch{r.last, r.last}); k == len(r.stretches) {
		r.stretches = append(r.stretches, single)
	} else {
		r.stretches[k] = r.stretches[k].merged(single)
	}
	r.count++
}

// Curve returns what has been kept.
func (r *Recording) Curve(name string) Curve {
	var points []point
	for _, s := range r.stretches {
		if s.low.x > s.high.x {
			s.low, s.high = s.high, s.low
		}
		points = append(points, s.low, s.high)
	}
	if r.count > 0 {
		points = append(points, r.last)
	}
	curve := Curve{Name: name}
	for _, p := range slices.Compact(points) {
		curve.X, curve.Y = append(curve.X, p.x), append(curve.Y, p.y)
	}
	return curve
}
