package glm

import (
	"errors"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/loss"
)

// newGradient returns the gradient of the loss, from which the intercept is eliminated, so that x has no extra entry.
func (m *Model) newGradient(a *linop.Operator) (forward.Operator, error) {
	block, err := shards.Block{}, errors.ErrUnsupported
	if f, ok := m.problem.Loss.(loss.Fused); ok {
		block, err = f.Gradient(a)
	}
	if errors.Is(err, errors.ErrUnsupported) {
		block, err = m.composeGradient(a)
	}
	if m.a.Peers == nil {
		return block.Gradient, err
	}
	return m.a.Peers.Gradient(block, err)
}

// composedGradient is that of any loss, which the host evaluates between the two products.
type composedGradient struct {
	a     *linop.Operator
	loss  loss.Loss
	point loss.Point
	z     kernel.Vector
	stage host.Stage
}

func (m *Model) composeGradient(a *linop.Operator) (shards.Block, error) {
	f, rows := m.problem.Loss, m.a.Rows
	z, err1 := a.Backend().NewVector(max(rows, 1))
	stage, err2 := host.NewStage(a.Backend(), max(rows, 1))
	gradient := &composedGradient{a, f, loss.Point{Residual: make([]float64, rows)}, z, stage}
	return shards.Block{Gradient: gradient, A: a, Most: f.Facts().MaxCurvature}, errors.Join(err1, err2)
}

var gradientTraits = forward.Traits{Gradient: true, Monotone: true}

func (f *composedGradient) Backend() kernel.Backend { return f.a.Backend() }
func (f *composedGradient) Traits() forward.Traits  { return gradientTraits }

func (f *composedGradient) Dim() int {
	_, cols := f.a.Dims()
	return cols
}

func (f *composedGradient) Lipschitz() (lower, upper float64, err error) {
	_, norm, err := f.a.Norm()
	return 0, norm * norm * f.loss.Facts().MaxCurvature, err
}

func (f *composedGradient) Apply(dst, x kernel.Vector) {
	f.a.Mul(f.z, 1, x, kernel.Term{})
	rows := len(f.point.Residual) // without the row that stands in for an empty shard
	f.loss.Evaluate(&f.point, f.stage.Read(f.z)[:rows])
	f.a.Backend().Upload(f.z.Slice(0, rows), f.point.Residual)
	f.a.MulTrans(dst, -1, f.z, kernel.Term{})
}

// lazyGradient is the gradient on the host, made when it is first applied. Working sets never apply it.
type lazyGradient struct {
	m    *Model
	made forward.Operator
}

func (f *lazyGradient) Backend() kernel.Backend { return f.m.a.Host }
func (f *lazyGradient) Dim() int                { return f.m.a.Cols }
func (f *lazyGradient) Traits() forward.Traits  { return gradientTraits }

func (f *lazyGradient) Apply(dst, x kernel.Vector) {
	if f.made == nil {
		f.made = design.Must(f.m.newGradient(design.Must(f.m.a.Operator(f.Backend()))))
	}
	f.made.Apply(dst, x)
}
