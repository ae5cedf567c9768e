package glm

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/host"
)

// correlations holds Aᵀθ for the latest dual point θ, but computes only the entries that can matter. Each of the others
// is an earlier value with a bound on how far it can have moved, which proves that its column meets its constraint.
type correlations struct {
	dual     []float64
	v, slack []float64 // |⟨aⱼ, θ⟩ − v[j]| ≤ slack[j]
	// near lists the columns that are in the support or close to their constraints. They have no slack.
	near  []int
	stale []int
	parts [][2][]int
}

// nearShare of its constraint makes a column a candidate for the working set.
const nearShare = 0.9

// drift bounds the change from one dual point to the next, θ⁺ = scale·θ + δ, by the l2 and l∞ norms of δ.
type drift struct{ scale, length, peak float64 }

var atRest = drift{scale: 1}

// moveDual makes θ the dual point. The correlations follow in the next call of sift.
func (m *Model) moveDual(dual []float64) drift {
	if !m.Peers.Any(!slices.Equal(dual, m.dual)) {
		return atRest
	}
	var d drift
	if squares := m.rowDot(m.dual, m.dual); squares > 0 {
		d.scale = m.rowDot(m.dual, dual) / squares
	}
	m.blend(m.dual, 1, dual, -d.scale)
	_, squares, peak := m.Float64.Norms(m.dual)
	copy(m.dual, dual)
	rounding := 0x1p-24*math.Sqrt(m.rowDot(dual, dual)) + 1e-155
	d.length, d.peak = math.Sqrt(m.Peers.Total(squares))+rounding, m.Peers.Largest(peak)+rounding
	return d
}

// sift lists the near columns at lambda, and those of them that are stale.
func (m *Model) sift(d drift, x []float64, lambda float64) {
	blocks := blocksFor(16*m.cols, 32)
	if m.parts == nil {
		m.parts = make([][2][]int, blocks)
	}
	m.divide(m.cols, blocks, func(block, lo, hi int) {
		near, stale, shrinkage := m.parts[block][0][:0], m.parts[block][1][:0], math.Abs(d.scale)
		for j := lo; j < hi; j++ {
			moved := d.length * m.norms[j]
			if m.abs != nil && d.peak*m.abs[j] < moved {
				moved = d.peak * m.abs[j]
			}
			v, slack := d.scale*m.v[j], shrinkage*m.slack[j]+moved
			m.v[j], m.slack[j] = v, slack
			if !m.NonNegative {
				v = math.Abs(v)
			}
			if strength := m.strength(j, lambda); x[j] != 0 || strength == 0 || !(v+slack <= strength && v < nearShare*strength) {
				near = append(near, j)
				if slack != 0 {
					stale = append(stale, j)
				}
			}
		}
		m.parts[block] = [2][]int{near, stale}
	})
	m.near, m.stale = m.near[:0], m.stale[:0]
	for _, lists := range m.parts {
		m.near, m.stale = append(m.near, lists[0]...), append(m.stale, lists[1]...)
	}
}

// correlate brings the near columns at lambda up to date.
func (m *Model) correlate(d drift, x []float64, lambda float64) {
	m.sift(d, x, lambda)
	if m.sweeper != nil && len(m.stale) > 0 && (m.sweeper == m.exact || 2*len(m.stale) > m.cols) {
		m.sweep()
		m.sift(atRest, x, lambda)
	}
	if len(m.stale) == 0 {
		return
	}
	if m.source.correlate(m.v, m.dual, m.stale) {
		clear(m.slack)
		m.sift(atRest, x, lambda)
		return
	}
	for _, j := range m.stale {
		m.slack[j] = 0
	}
	m.near = slices.DeleteFunc(m.near, func(j int) bool { return x[j] == 0 && m.pull(m.v[j]) < nearShare*m.strength(j, lambda) })
}

// sweep finds all correlations on the caller's backend. In float32 they are estimates, with the worst case of rounding
// and underflow as their slack.
func (m *Model) sweep() {
	if !host.Single(m.sweeper.dev) {
		m.sweeper.correlate(m.v, m.dual)
		m.Peers.Sum(m.v)
		clear(m.slack)
		return
	}
	norm, rows := math.Sqrt(m.rowDot(m.dual, m.dual))+1e-155, float64(m.samples)
	unit := zeros(nil, m.rows)
	m.blend(unit, 1/norm, m.dual, 0)
	m.sweeper.correlate(m.v, unit)
	m.Peers.Sum(m.v)
	rounding := math.Expm1((rows + 3) * 0x1p-24)
	for j, v := range m.v {
		m.v[j], m.slack[j] = norm*v, norm*(rounding*m.sizes[j]+rows*0x1p-124)
		if !host.Finite(m.v[j] + m.slack[j]) {
			m.v[j], m.slack[j] = 0, norm*m.sizes[j]
		}
	}
}
