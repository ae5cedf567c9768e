package fallback

import (
	"errors"
	"math"
	"sync"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

// matrix multiplies on the host, and leaves the rest of each operation to the backend.
type matrix struct {
	dev kernel.Backend
	kernel.Structure

	mu            sync.Mutex
	domain, image side
}

// side is room for a vector, on the host and on the backend.
type side struct {
	entries []float64
	vector  kernel.Vector
}

func (s *side) allocate(dev kernel.Backend, n int) (err error) {
	s.entries, err = memory.New[float64](n)
	return errors.Join(err, kernel.Allocate(dev, n, &s.vector))
}

func newMatrix(dev kernel.Backend, s kernel.Structure) (kernel.Matrix, error) {
	m := &matrix{dev: dev, Structure: s}
	rows, cols := s.Dims()
	if err := errors.Join(m.image.allocate(dev, rows), m.domain.allocate(dev, cols)); err != nil {
		return nil, err
	}
	switch s := s.(type) {
	case kernel.Marginals:
		return planMatrix{m}, nil
	case kernel.ImageGradient:
		return newVariationMatrix(m, s)
	}
	return m, nil
}

func (m *matrix) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.multiply(false, dst, alpha, x, add)
}

func (m *matrix) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.multiply(true, dst, alpha, x, add)
}

func (m *matrix) Gradient(dst, residual, x, b kernel.Vector) {
	require(!dst.Overlaps(x), overlap)
	m.mu.Lock()
	defer m.mu.Unlock()
	if residual.Absent() {
		residual = m.image.vector
	}
	m.multiply(false, residual, 1, x, b.Times(-1))
	m.multiply(true, dst, 1, residual, kernel.Term{})
}

const overlap = "the destination of a matrix product overlaps another operand"

func (m *matrix) multiply(transposed bool, dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	require(!dst.Overlaps(x), overlap)
	from, to := m.domain, m.image
	if transposed {
		from, to = to, from
	}
	m.dev.Download(from.entries, x)
	clear(to.entries)
	product{to.entries, from.entries, transposed}.add(m.Structure)
	m.dev.Upload(to.vector, to.entries)
	m.dev.Combine(dst, kernel.Sum{to.vector.Times(alpha), add})
}

type planMatrix struct{ *matrix }

func (m planMatrix) Sweep(plan, sums kernel.Vector, z kernel.Sum, alpha float64, p kernel.Vector) {
	m.dev.Combine(plan, z)
	m.MulTrans(plan, alpha, p, plan.Times(1))
	m.dev.Shrink(plan, kernel.Sum{plan.Times(1)}, kernel.Clamp(0, math.Inf(1)))
	m.Mul(sums, 1, plan, kernel.Term{})
}
