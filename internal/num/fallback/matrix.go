package fallback

import (
	"errors"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/matrices"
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

// product is y += Ax, or y += Aᵀx. A structure lists its entries once, for both.
type product struct {
	y, x       []float64
	transposed bool
}

func (p product) entry(i, j int, a float64) {
	if p.transposed {
		i, j = j, i
	}
	p.y[i] += a * p.x[j]
}

// diagonal is entry for the n places from (i, j) down and to the right.
func (p product) diagonal(i, j, n int, a float64) {
	if p.transposed {
		i, j = j, i
	}
	floats.AddScaled(p.y[i:i+n], a, p.x[j:j+n])
}

func (p product) add(s kernel.Structure) {
	switch s := s.(type) {
	case kernel.Diagonal:
		for i, a := range s.Entries {
			p.entry(i, i, a)
		}
	case kernel.Marginals:
		for k := range s.Sources * s.Targets {
			p.entry(k/s.Targets, k, 1)
			p.entry(s.Sources+k%s.Targets, k, 1)
		}
	case kernel.RunningSum:
		p.runningSum(s)
	case kernel.ImageGradient:
		p.differences(s)
	case kernel.Convolution:
		p.convolution(s)
	default:
		matrices.Each(s, p.entry)
	}
}

func (p product) runningSum(s kernel.RunningSum) {
	var sum float64
	for i := range s.N {
		if p.transposed {
			i = s.N - 1 - i
		}
		p.y[i] += s.Below*sum + s.Diagonal*p.x[i]
		sum += p.x[i]
	}
}

func (p product) differences(s kernel.ImageGradient) {
	_, n := s.Dims()
	for k := 0; k < n; k += s.Width {
		if k/s.Width%s.Height < s.Height-1 {
			p.diagonal(k, k+s.Width, s.Width, 1)
			p.diagonal(k, k, s.Width, -1)
		}
		p.diagonal(n+k, k+1, s.Width-1, 1)
		p.diagonal(n+k, k, s.Width-1, -1)
	}
}

func (p product) convolution(c kernel.Convolution) {
	for i := range c.Height {
		for tap, a := range c.Kernel {
			row, shift := c.Boundary.Source(i+c.KernelHeight/2-tap/c.KernelWidth, c.Height), c.KernelWidth/2-tap%c.KernelWidth
			for j, n := 0, 0; j < c.Width && row >= 0 && a != 0; j += n {
				col := c.Boundary.Source(j+shift, c.Width)
				n = 1
				if col >= 0 && col == j+shift { // on to the far edge, the tap stays in the image
					n = c.Width - max(j, col)
				}
				if col >= 0 {
					p.diagonal(i*c.Width+j, row*c.Width+col, n, a)
				}
			}
		}
	}
}
