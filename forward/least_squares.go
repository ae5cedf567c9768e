package forward

import (
	"sync"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// LeastSquares returns F(x) = Aᵀ(Ax − b), the gradient of ½‖Ax − b‖². A nil b is zero. It is a [Potential].
func LeastSquares(a *linop.Operator, b []float64) (Operator, error) {
	if a == nil {
		return nil, errNoOperator
	}
	rows, _ := a.Dims()
	target, err := optionalVector(a.Backend(), "b", b, rows)
	if err != nil {
		return nil, err
	}
	f := &leastSquares{pullBack: pullBackThrough(a, 1), b: target}
	if err := kernel.Allocate(f.dev, rows, &f.residual); err != nil {
		return nil, err
	}
	return f, nil
}

type leastSquares struct {
	pullBack
	mu          sync.Mutex
	b, residual kernel.Vector
}

func (f *leastSquares) Apply(dst, x kernel.Vector) { f.a.Gradient(dst, kernel.Vector{}, x, f.b) }
func (f *leastSquares) Traits() Traits             { return Traits{Gradient: true, Affine: true, Monotone: true} }

func (f *leastSquares) Value(x kernel.Vector) float64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.a.Mul(f.residual, 1, x, f.b.Times(-1))
	return f.dev.Norms(f.residual).Squares / 2
}

// pullBack is the common part of the operators Aᵀφ(Ax), where φ has the Lipschitz constant slope.
type pullBack struct {
	space
	a     *linop.Operator
	slope float64
}

func pullBackThrough(a *linop.Operator, slope float64) pullBack {
	_, cols := a.Dims()
	return pullBack{space{a.Backend(), cols}, a, slope}
}

func (p pullBack) Blocks() ([]linop.Block, bool) {
	return []linop.Block{{Operator: p.a, Gram: true}}, true
}

func (p pullBack) Lipschitz() (lower, upper float64, err error) {
	lower, upper, err = p.a.Norm()
	return p.slope * lower * lower, p.slope * upper * upper, err
}
