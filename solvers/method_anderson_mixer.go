package solvers

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// mixer is Anderson extrapolation of a map T. From images tᵢ = T(xᵢ) and errors rᵢ = tᵢ − xᵢ it forms Σaᵢtᵢ, with the
// weights of sum 1 that minimise ‖Σaᵢrᵢ‖. It starts afresh when its memory is full, which costs half of what a sliding
// window does and, like restarted GMRES, seldom stagnates.
type mixer struct {
	dev            kernel.Backend
	images, errors []kernel.Vector
	count          int
	ending         bool // the cycle ends before the memory is full

	// Squared norms of the errors, and squared distances between them. Near a solution the errors are almost parallel,
	// and their distances keep the digits that their inner products would lose.
	norms           []float64
	distances       [][]float64
	system, weights []float64
}

func newMixer(s *State, memory int) *mixer {
	m := &mixer{
		dev: s.dev, norms: make([]float64, memory+1), system: make([]float64, memory*memory), weights: make([]float64, memory+1),
	}
	for range memory + 1 {
		m.images, m.errors = append(m.images, s.NewVector()), append(m.errors, s.NewVector())
		m.distances = append(m.distances, make([]float64, memory+1))
	}
	return m
}

func (m *mixer) clear() { m.ending = true }

// fresh reports whether the next image begins a cycle.
func (m *mixer) fresh() bool { return m.ending || m.count == len(m.images) }

// add takes image = T(x), and returns ‖image − x‖².
func (m *mixer) add(image kernel.Sum, x kernel.Vector) float64 {
	if m.fresh() {
		m.count, m.ending = 0, false
	}
	k := m.count
	m.count++
	t, r := m.images[k], m.errors[k]
	if k == 0 {
		m.norms[0] = m.dev.CombineFrom(t, image, x)
	} else {
		m.dev.Combine(t, image)
	}
	m.dev.Combine(r, kernel.Sum{t.Times(1), x.Times(-1)})
	for i := 0; i < k; i += 2 {
		j := min(i+1, k-1)
		p := m.dev.Probe(m.errors[i], r, m.errors[j], r, 0)
		m.distances[k][i], m.distances[k][j], m.norms[k] = p.DD, p.EE, p.YY
	}
	return m.norms[k]
}

// restartAt makes z the next point, and has the iteration after it begin a cycle.
func (m *mixer) restartAt(z kernel.Sum) {
	m.dev.Combine(m.images[0], z)
	m.count, m.ending = 1, true
}

// solve finds the weights, through the differences from the latest error.
func (m *mixer) solve() []float64 {
	k := m.count - 1
	toLatest, weights := m.distances[k], m.weights[:k+1]
	// The damping bounds the weights by about its inverse root, since they amplify the rounding of the images.
	damping := 1e-14
	if host.Single(m.dev) {
		damping = 1e-6
	}
	for i := range k {
		for j := range i {
			m.system[i*k+j] = (toLatest[i] + toLatest[j] - m.distances[i][j]) / 2
		}
		m.system[i*k+i] = toLatest[i]*(1+damping) + damping*m.norms[k]
		weights[i] = (toLatest[i] + m.norms[k] - m.norms[i]) / 2
	}
	weights[k] = 1
	if k == 0 {
		return weights
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: k, Stride: k, Data: m.system})
	if !ok {
		clear(weights[:k])
		m.ending = true
		return weights
	}
	lapack64.Potrs(factor, blas64.General{Rows: k, Cols: 1, Stride: 1, Data: weights})
	for _, w := range weights[:k] {
		weights[k] -= w
	}
	return weights
}

// extrapolate sets dst to the next point.
func (m *mixer) extrapolate(dst kernel.Vector) {
	host.CombineAll(m.dev, dst, m.solve(), m.images)
}
