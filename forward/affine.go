package forward

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Affine returns F(x) = Mx + q, which is monotone when M + Mᵀ is positive semidefinite. A nil q is zero.
// When M is symmetric to rounding, F is declared a gradient and is a [Potential], that of ½⟨x, Mx⟩ + ⟨q, x⟩.
func Affine(m *linop.Operator, q []float64) (Operator, error) {
	if m == nil {
		return nil, errNoOperator
	}
	rows, cols := m.Dims()
	if rows != cols {
		return nil, fmt.Errorf("the matrix M of Mx + q must be square, but is %d × %d", rows, cols)
	}
	f := &affine{space: space{m.Backend(), cols}, m: m}
	var err error
	if f.q, err = optionalVector(f.dev, "q", q, rows); err != nil {
		return nil, err
	}
	if f.symmetric, err = symmetric(m); err != nil {
		return nil, err
	}
	if !f.symmetric {
		return f, nil
	}
	g := &quadratic{affine: f}
	if err := kernel.Allocate(f.dev, rows, &g.slope); err != nil {
		return nil, err
	}
	return g, nil
}

type affine struct {
	space
	m         *linop.Operator
	q         kernel.Vector
	symmetric bool
}

func (f *affine) Apply(dst, x kernel.Vector) { f.m.Mul(dst, 1, x, f.q.Times(1)) }
func (f *affine) Traits() Traits {
	return Traits{Affine: true, Gradient: f.symmetric, Costly: costly(1, f.m, f.Dim())}
}
func (f *affine) Lipschitz() (lower, upper float64, err error) { return f.m.Norm() }
func (f *affine) Blocks() ([]linop.Block, bool)                { return []linop.Block{{Operator: f.m}}, true }

type quadratic struct {
	*affine
	mu    sync.Mutex
	slope kernel.Vector
}

func (f *quadratic) Value(x kernel.Vector) float64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.m.Mul(f.slope, 0.5, x, f.q.Times(1))
	return f.dev.Dot(f.slope, x)
}

// symmetric compares Mv with Mᵀv for a random v, which tells with probability 1.
func symmetric(m *linop.Operator) (bool, error) {
	dev := m.Backend()
	n, _ := m.Dims()
	v, err := host.Random(dev, n, 1)
	var product kernel.Vector
	if err := errors.Join(err, kernel.Allocate(dev, n, &product)); err != nil {
		return false, err
	}
	m.Mul(product, 1, v, kernel.Term{})
	size := host.Norm(dev, product)
	m.MulTrans(product, -1, v, product.Times(1))
	asymmetry, rounding := host.Norm(dev, product), (16+math.Sqrt(float64(n)))*dev.Epsilon()
	if asymmetry > rounding*size && asymmetry < 1e4*rounding*size { // v may be nearly in the null space
		_, norm, err := m.Norm()
		return asymmetry <= rounding*norm*host.Norm(dev, v), err
	}
	return asymmetry <= rounding*size, dev.Err()
}

func optionalVector(dev kernel.Backend, name string, values []float64, n int) (kernel.Vector, error) {
	if values == nil {
		return kernel.Vector{}, nil
	}
	return host.Vector(dev, name, values, n)
}

// Constant returns F(x) = q, the gradient of a linear cost. It is a [Potential].
func Constant(dev kernel.Backend, q []float64) (Operator, error) {
	return newConstant(dev, q, len(q))
}

// Zero returns F(x) = 0 in n variables, for a problem that has G alone.
func Zero(dev kernel.Backend, n int) (Operator, error) { return newConstant(dev, nil, n) }

func newConstant(dev kernel.Backend, q []float64, n int) (Operator, error) {
	domain, err := newSpace(dev, n)
	if err != nil {
		return nil, err
	}
	f := &constant{space: domain}
	if f.q, err = optionalVector(dev, "q", q, n); err != nil {
		return nil, err
	}
	return f, nil
}

type constant struct {
	space
	q kernel.Vector
}

func (f *constant) Apply(dst, _ kernel.Vector)                   { kernel.Copy(f.dev, dst, f.q) }
func (f *constant) Lipschitz() (lower, upper float64, err error) { return 0, 0, nil }
func (f *constant) Blocks() ([]linop.Block, bool)                { return nil, true }

func (f *constant) Value(x kernel.Vector) float64 {
	if f.q.Absent() {
		return 0
	}
	return f.dev.Dot(f.q, x)
}

func (f *constant) Traits() Traits {
	return Traits{Gradient: true, Affine: true, Constant: true, Monotone: true}
}
