package glm

import (
	"errors"
	"fmt"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// newGradient returns the gradient of the loss, from which the intercept is eliminated, so that x has no extra entry.
func (m *Model) newGradient() (forward.Operator, error) {
	a, err := untilCurfew(m.curfew, onCPU(m.dev) && isStandard(m.matrix), func() (*linop.Operator, error) {
		return linop.FromMatrix(m.dev, m.matrix)
	})
	if err := m.Peers.Agree(err); err != nil {
		return nil, fmt.Errorf("in A: %w", err)
	}
	a = must(linop.New(m.dev, m.watched(a.Matrix())))
	if !host.Single(m.dev) {
		m.exact = m.newProduct(m.dev, a, false)
	}
	m.sweeper = m.exactProduct()
	block, err := m.newBlock(a)
	if m.Peers == nil {
		return block.Gradient, err
	}
	return m.Peers.Gradient(block, err)
}

// newBlock returns the share of this rank's rows.
func (m *Model) newBlock(a *linop.Operator) (shards.Block, error) {
	if f, ok := m.loss.(*logistic); ok {
		if f.intercept {
			gradient, err := m.newStagedGradient(a)
			return shards.Block{Gradient: gradient, A: a, Most: 0.25}, err
		}
		return shards.Logistic(a, f.labels)
	}
	f := m.loss.(*squared)
	if f.centred {
		all := must(kernel.FromSlice(m.dev, shards.Padded(ones(m.rows), 0)))
		a = must(linop.Compose(must(linop.New(m.dev, centring{f.sample, m.dev, all})), a))
	}
	return shards.LeastSquares(a, f.target)
}

// centring is the symmetric map that subtracts the mean.
type centring struct {
	sample
	dev  kernel.Backend
	ones kernel.Vector
}

func (c centring) Dims() (rows, cols int) { return c.ones.Len(), c.ones.Len() }

func (c centring) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	mean := c.Total(c.dev.Dot(c.ones, x)) / c.count
	c.dev.Combine(dst, kernel.Sum{x.Times(alpha), c.ones.Times(-alpha * mean), add})
}

func (c centring) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	c.Mul(dst, alpha, x, add)
}

// stagedGradient is that of the logistic loss with an intercept, which the host finds between the two products.
type stagedGradient struct {
	a     *linop.Operator
	loss  loss
	point evaluation
	z     kernel.Vector
	stage host.Stage
}

func (m *Model) newStagedGradient(a *linop.Operator) (forward.Operator, error) {
	z, err1 := m.dev.NewVector(max(m.rows, 1))
	stage, err2 := host.NewStage(m.dev, max(m.rows, 1))
	return &stagedGradient{a, m.loss, evaluation{residual: make([]float64, m.rows)}, z, stage}, errors.Join(err1, err2)
}

func (f *stagedGradient) Backend() kernel.Backend { return f.a.Backend() }
func (f *stagedGradient) Traits() forward.Traits {
	return forward.Traits{Gradient: true, Monotone: true}
}

func (f *stagedGradient) Dim() int {
	_, cols := f.a.Dims()
	return cols
}

func (f *stagedGradient) Lipschitz() (lower, upper float64, err error) {
	_, norm, err := f.a.Norm()
	return 0, norm * norm / 4, err
}

func (f *stagedGradient) Apply(dst, x kernel.Vector) {
	f.a.Mul(f.z, 1, x, kernel.Term{})
	rows := len(f.point.residual) // without the row that stands in for an empty shard
	f.loss.at(&f.point, f.stage.Read(f.z)[:rows])
	f.a.Backend().Upload(f.z.Slice(0, rows), f.point.residual)
	f.a.MulTrans(dst, -1, f.z, kernel.Term{})
}
