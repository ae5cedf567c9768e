package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
)

// model is a problem whose terms are bound to its backend.
type model struct {
	problem    Problem
	dev        kernel.Backend
	traits     forward.Traits
	blocks     []linop.Block // of F
	structured bool          // F has shown its blocks, of which it may have none
	resolvent  prox.Resolvent
	separable  prox.Separable // the resolvent again, if it is
	coupled    prox.Resolvent // that of H

	units        *linop.Equilibration // once equilibrated, unless the entries are not visible
	equilibrated bool

	evaluations *int            // shared by the models of one solver
	setUp       context.Context // ends the long parts of Solve's set-up

	slope        float64 // the working estimate of the Lipschitz constant, for bounds on rounding
	typicalSlope float64 // of an affine F along a random direction, or 0
}

func bindModel(setUp context.Context, p Problem) (*model, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	dev := p.Forward.Backend()
	g, err := prox.Bind(dev, p.Backward, p.Forward.Dim())
	if err != nil {
		return nil, err
	}
	var h prox.Resolvent
	if p.Coupled != nil {
		if h, err = prox.Bind(dev, p.Coupled, p.dualDim()); err != nil {
			return nil, fmt.Errorf("the coupled term: %w", err)
		}
	}
	return (&model{evaluations: new(int), setUp: setUp}).restated(p, g, h), nil
}

// restated returns the model of another problem of the same solver.
func (m *model) restated(p Problem, g, h prox.Resolvent) *model {
	separable, _ := g.(prox.Separable)
	blocks, visible := forward.BlocksOf(p.Forward)
	return &model{
		problem: p, dev: p.Forward.Backend(), traits: forward.TraitsOf(p.Forward), blocks: blocks, structured: visible,
		resolvent: g, separable: separable, coupled: h, evaluations: m.evaluations, setUp: m.setUp,
	}
}

// allocate gives up on a long vector once the set-up has been called off.
func (m *model) allocate(n int) (kernel.Vector, error) {
	if err := m.setUp.Err(); err != nil && n >= 1<<20 {
		return kernel.Vector{}, err
	}
	return m.dev.NewVector(n)
}

func (m *model) allocateAll(n int, targets ...*kernel.Vector) (err error) {
	for _, target := range targets {
		if *target, err = m.allocate(n); err != nil {
			return err
		}
	}
	return nil
}

func (m *model) apply(dst, x kernel.Vector) {
	*m.evaluations++
	m.problem.Forward.Apply(dst, x)
}

// confine sets dst = J(z) at a tiny step, so that it is the nearest point of the domain of G and owes nothing to units.
func (m *model) confine(dst kernel.Vector, z kernel.Sum) { m.resolvent.Resolve(dst, z, tinyStep) }

const tinyStep = 0x1p-60

// couple sets dst = alpha·Kx + add.
func (m *model) couple(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	if k := m.problem.Coupling; k != nil {
		k.Mul(dst, alpha, x, add)
		return
	}
	m.dev.Combine(dst, kernel.Sum{x.Times(alpha), add})
}

// pullBack sets dst = alpha·Kᵀp + add.
func (m *model) pullBack(dst kernel.Vector, alpha float64, p kernel.Vector, add kernel.Term) {
	if k := m.problem.Coupling; k != nil {
		k.MulTrans(dst, alpha, p, add)
		return
	}
	m.dev.Combine(dst, kernel.Sum{p.Times(alpha), add})
}

// lipschitz brackets the constant of F. The norms of its matrices are estimated first, since that can be cut short.
func (m *model) lipschitz() (lower, upper float64, err error) {
	for _, b := range m.blocks {
		if _, _, err := b.Operator.NormContext(m.setUp); err != nil {
			return 0, 0, err
		}
	}
	return forward.LipschitzOf(m.problem.Forward)
}

// couplingNorm brackets ‖K‖.
func (m *model) couplingNorm() (lower, upper float64, err error) {
	if m.problem.Coupling == nil {
		return 1, 1, nil
	}
	return m.problem.Coupling.NormContext(m.setUp)
}

// constraints returns the number of equations that S or H adds to the inclusion.
func (m *model) constraints() int {
	if m.problem.Fixed != nil {
		return m.problem.Forward.Dim()
	}
	return m.problem.dualDim()
}

// shortfall sets dst to x − S(x), or to Kx less its resolvent under H.
func (m *model) shortfall(dst, x kernel.Vector, step float64) {
	if s := m.problem.Fixed; s != nil {
		s.Apply(dst, x)
	} else {
		m.couple(dst, 1, x, kernel.Term{})
		m.coupled.Resolve(dst, only(dst), step)
	}
	m.couple(dst, 1, x, dst.Times(-1))
}

// underflow bounds the norm of a vector whose squares are lost.
func (m *model) underflow() float64 {
	leastEntry := 0x1p-511
	if host.Single(m.dev) {
		leastEntry = host.LeastNormal(m.dev)
	}
	return leastEntry * math.Sqrt(float64(m.problem.Forward.Dim()))
}

func only(v kernel.Vector) kernel.Sum { return kernel.Sum{v.Times(1)} }

// slice returns the entries lo to hi−1 of a sum.
func slice(z kernel.Sum, lo, hi int) (part kernel.Sum) {
	for i, term := range z {
		if term.Active() {
			part[i] = term.Vector.Slice(lo, hi).Times(term.Coef)
		}
	}
	return part
}

// cocoercive reports whether F is known to be, with a known constant, as the primal-dual methods need.
func (m *model) cocoercive() bool {
	if !m.traits.Gradient && !m.traits.Constant {
		return false
	}
	_, lipschitz, err := m.lipschitz()
	return err != nil || host.Finite(lipschitz) // the method reports the error
}

// safeLipschitz returns a value that the Lipschitz constant of F does not pass.
func (m *model) safeLipschitz() (float64, error) {
	_, lipschitz, err := m.lipschitz()
	if err == nil && math.IsInf(lipschitz, 1) {
		err = errors.New("the Lipschitz constant of F is unknown, so declare it, set the parameter step, or take an adaptive method")
	}
	return lipschitz, err
}
