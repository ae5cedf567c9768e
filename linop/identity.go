package linop

import "github.com/resolvent/resolvent/kernel"

// Identity returns the n × n identity. It stores nothing.
func Identity(dev kernel.Backend, n int) (*Operator, error) {
	a, err := New(dev, identity{dev, n})
	if err != nil {
		return nil, err
	}
	a.pieces = []piece{{order: n, factor: 1}}
	return a.withNorm(1), nil
}

type identity struct {
	dev kernel.Backend
	n   int
}

func (m identity) Dims() (rows, cols int) { return m.n, m.n }

func (m identity) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	m.dev.Combine(dst, kernel.Sum{x.Times(alpha), add})
}

func (m identity) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	m.Mul(dst, alpha, x, add)
}

func (m identity) Gradient(dst, residual, x, b kernel.Vector) {
	m.Mul(dst, 1, x, b.Times(-1))
	if !residual.Absent() {
		kernel.Copy(m.dev, residual, dst)
	}
}
