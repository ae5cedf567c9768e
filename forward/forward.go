// Package forward has the F of 0 ∈ F(x) + G(x): single-valued monotone operators, which solvers evaluate.
//
// The operators of this package allocate nothing when they are applied, and goroutines may share them.
package forward

import (
	"errors"
	"math"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Operator is a map F from vectors of length Dim to such vectors. It may also be [Described], [Bounded], [Structured]
// and a [Potential].
type Operator interface {
	// Backend returns the backend whose vectors Apply takes.
	Backend() kernel.Backend
	// Dim returns the number of variables.
	Dim() int
	// Apply sets dst = F(x). The two do not overlap.
	Apply(dst, x kernel.Vector)
}

// Traits are facts about an operator that let solvers work faster. False promises nothing.
type Traits struct {
	Gradient bool // F is the gradient of a function
	Affine   bool // F(x) = Mx + q
	Constant bool // F(x) = q
	Monotone bool // F is monotone by construction, so solvers need not watch for the contrary
	Costly   bool // an evaluation takes as long as dozens of passes over x, which solvers may spend to save one
}

// costly reports whether so many products with a make the passes over n variables hardly count.
func costly(products int, a *linop.Operator, n int) bool { return products*(a.Entries()/n) >= 256 }

// Described is an operator that declares its traits.
type Described interface {
	Traits() Traits
}

// Bounded is an operator that knows its Lipschitz constant L.
type Bounded interface {
	// Lipschitz brackets L. Solvers take default steps from upper, and refuse a given step only if lower rules it out.
	Lipschitz() (lower, upper float64, err error)
}

// Potential is an operator that is the gradient of a function, and can evaluate it.
type Potential interface {
	Operator
	// Value returns the function at x. It waits for the device.
	Value(x kernel.Vector) float64
}

// Structured is an operator that shows the matrices it is made of, from which solvers learn the units of the variables.
type Structured interface {
	// Blocks add up to the Jacobian, but for signs and mirror images, or to a bound on it. A constant F has none.
	// ok is false if they are not known.
	Blocks() (blocks []linop.Block, ok bool)
}

// BlocksOf returns what f shows of its matrices.
func BlocksOf(f Operator) (blocks []linop.Block, ok bool) {
	if structured, ok := f.(Structured); ok {
		return structured.Blocks()
	}
	return nil, false
}

// TraitsOf returns what f declares.
func TraitsOf(f Operator) Traits {
	if described, ok := f.(Described); ok {
		return described.Traits()
	}
	return Traits{}
}

// LipschitzOf brackets the Lipschitz constant of f: from 0 to +Inf if f does not know it.
func LipschitzOf(f Operator) (lower, upper float64, err error) {
	if bounded, ok := f.(Bounded); ok {
		return bounded.Lipschitz()
	}
	return 0, math.Inf(1), nil
}

var errNoOperator = errors.New("the linear operator is nil")

// space is the domain of an operator.
type space struct {
	dev kernel.Backend
	n   int
}

func (s space) Backend() kernel.Backend { return s.dev }
func (s space) Dim() int                { return s.n }

func newSpace(dev kernel.Backend, n int) (space, error) {
	if dev == nil {
		return space{}, errors.New("the backend is nil")
	}
	if n < 1 {
		return space{}, errors.New("an operator needs at least one variable")
	}
	return space{dev, n}, dev.Err()
}
