// Package deblur is the mathematics of problems.Deblur: the choice of the model, its duality gap, and the method for total variation.
package deblur

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// Model is the objective ½‖Hx − b‖² + l1·‖x‖₁ + tv·Σ‖Dx‖ over [0, 1], where H blurs each plane alike.
// As an operator it is the gradient of the first term. One goroutine may use it at a time.
type Model struct {
	dev         kernel.Backend
	blur        *linop.Operator // of one plane
	b           kernel.Vector
	l1, tv      float64
	differences *linop.Operator // D, or nil
	variation   kernel.VariationMatrix
	zeroDual    kernel.Vector

	grace *grace.Period

	bounds
	// stepFromZero is the length of a projected gradient step from 0, which the residual of a model without λ is relative to.
	stepFromZero  float64
	slope, misfit kernel.Vector // Hᵀ(Hx − b) and Hx − b at the point last measured
	// reported is the objective of the nested method's last answer, or NaN.
	reported float64
}

// newModel returns the model of the planes in b. Its products are abandoned once the period is over, and then yield NaN.
func newModel(period *grace.Period, dev kernel.Backend, c kernel.Convolution, b []float64, l1, tv float64) (*Model, error) {
	blur, err := linop.Convolution(dev, c.Height, c.Width, mat.NewDense(c.KernelHeight, c.KernelWidth, c.Kernel), c.Boundary)
	if err != nil {
		return nil, err
	}
	if slow, ok := blur.Matrix().(interface{ AbandonAfter(*grace.Period) }); ok {
		slow.AbandonAfter(period)
	}
	m := &Model{dev: dev, blur: blur, l1: l1, tv: tv, grace: period, bounds: newBounds(c, b), reported: math.NaN()}
	if err := m.allocate(len(b), &m.b, &m.slope, &m.misfit); err != nil {
		return nil, err
	}
	dev.Upload(m.b, b)
	if tv > 0 {
		return m, m.couple(c.Width)
	}
	least := leastGain(c)
	m.curvature = least * least
	if l1 == 0 {
		m.Apply(m.slope, m.misfit)
		// That step may be nothing but rounding.
		m.stepFromZero = m.descentStep(m.misfit)
		if m.stepFromZero > 0 {
			m.stepFromZero = max(m.stepFromZero, m.negligibleShare()*m.norm/m.gain)
		}
	}
	return m, period.Err()
}

// fits returns an error unless there is room to deblur so many pixels, with the total variation or without.
func fits(dev kernel.Backend, pixels int, coupled bool) error {
	onHost, onBackend := 2.0, 14.0 // vectors of the picture's size
	if coupled {
		onHost, onBackend = 4, 21
	}
	return memory.Fits((8*onHost + float64(kernel.TraitsOf(dev).HostBytes)*onBackend) * float64(pixels))
}

func (m *Model) allocate(n int, vectors ...*kernel.Vector) error {
	for _, v := range vectors {
		if m.grace.Over() {
			return m.grace.Err()
		}
		if err := kernel.Allocate(m.dev, n, v); err != nil {
			return err
		}
	}
	return nil
}

// couple adds D to the problem. newModel does so unless tv is 0, at which a method that needs a coupled term still wants it.
func (m *Model) couple(width int) (err error) {
	size, _ := m.blur.Dims()
	if m.differences, err = linop.ImageGradient(m.dev, size/width, width, m.Dim()/size); err != nil {
		return err
	}
	var ok bool
	if m.variation, ok = m.differences.Matrix().(kernel.VariationMatrix); !ok {
		return errors.New("the backend's image gradient is no kernel.VariationMatrix")
	}
	return m.allocate(2*m.Dim(), &m.zeroDual)
}

// Problem returns the model as the solvers take it.
func (m *Model) Problem() solvers.Problem {
	p := solvers.Problem{Forward: m, Backward: prox.Sum(prox.Box(0, 1), prox.L1(m.l1))}
	if m.differences != nil {
		p.Coupling, p.Coupled = m.differences, prox.Isotropic(m.tv)
	}
	return p
}

// Backend implements [forward.Operator].
func (m *Model) Backend() kernel.Backend { return m.dev }

// Dim implements [forward.Operator].
func (m *Model) Dim() int { return m.b.Len() }

// Apply implements [forward.Operator].
func (m *Model) Apply(dst, x kernel.Vector) { m.gradient(dst, kernel.Vector{}, x) }

// Traits implements [forward.Described].
func (m *Model) Traits() forward.Traits {
	return forward.Traits{Gradient: true, Affine: true, Monotone: true}
}

// Lipschitz implements [forward.Bounded].
func (m *Model) Lipschitz() (lower, upper float64, err error) {
	lower, upper, err = m.blur.Norm()
	return lower * lower, upper * upper, err
}

// gradient sets dst = Hᵀ(Hx − b), and misfit = Hx − b unless that is absent.
func (m *Model) gradient(dst, misfit, x kernel.Vector) {
	size, _ := m.blur.Dims()
	for lo := 0; lo < x.Len(); lo += size {
		part := misfit
		if !part.Absent() {
			part = misfit.Slice(lo, lo+size)
		}
		m.blur.Gradient(dst.Slice(lo, lo+size), part, x.Slice(lo, lo+size), m.b.Slice(lo, lo+size))
	}
}

// Objective returns the objective at the answer of a run, or NaN if there is no time left to find it.
func (m *Model) Objective(answer []float64) (float64, error) {
	if !math.IsNaN(m.reported) || m.grace.Over() {
		return m.reported, m.dev.Err()
	}
	x, err := kernel.FromSlice(m.dev, answer)
	if err != nil {
		return math.NaN(), err
	}
	value, _ := m.evaluate(x, m.zeroDual)
	return value, m.dev.Err()
}
