package linop

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

// Kronecker returns A ⊗ B without forming it. On a row-major matrix X it computes AXBᵀ: B acts on each row of X, and A
// on each column.
func Kronecker(a, b *Operator) (*Operator, error) {
	dev, err := sharedBackend([]*Operator{a, b})
	if err != nil {
		return nil, err
	}
	if math.MaxInt32/max(a.rows, a.cols) < max(b.rows, b.cols) {
		return nil, fmt.Errorf("the Kronecker product of %d × %d and %d × %d is too large to index", a.rows, a.cols, b.rows, b.cols)
	}
	// Of the two orders, take the one with less to hold in between.
	c := &chain{dev: dev}
	onColumns := func(cols int) *Operator {
		return c.keep(Compose(c.transposition(cols, a.rows), c.keep(repeated(a, cols)), c.transposition(a.cols, cols)))
	}
	var k *Operator
	if a.cols*b.rows <= a.rows*b.cols {
		k = c.keep(Compose(onColumns(b.rows), c.keep(repeated(b, a.cols))))
	} else {
		k = c.keep(Compose(c.keep(repeated(b, a.rows)), onColumns(b.cols)))
	}
	if c.err != nil {
		return nil, c.err
	}
	k.norm = func(ctx context.Context) (interval, error) {
		first, err1 := a.norm(ctx)
		second, err2 := b.norm(ctx)
		return interval{first.lower * second.lower, first.upper * second.upper}, cmp.Or(err1, err2)
	}
	return k, nil
}

// repeated returns I ⊗ A.
func repeated(a *Operator, count int) (*Operator, error) {
	return BlockDiagonal(slices.Repeat([]*Operator{a}, count)...)
}

// chain builds an operator out of others, and keeps the first error. The nil operator that follows it is refused by
// every constructor.
type chain struct {
	dev kernel.Backend
	err error
}

func (c *chain) keep(a *Operator, err error) *Operator {
	c.err = cmp.Or(c.err, err)
	return a
}

// pick returns the restriction of n entries to the rows × cols that index gives.
func (c *chain) pick(n, rows, cols int, index func(i, j int) int) *Operator {
	indices, err := memory.New[int](rows * cols)
	if err != nil {
		return c.keep(nil, err)
	}
	for k := range indices {
		indices[k] = index(k/cols, k%cols)
	}
	return c.keep(Restriction(c.dev, n, indices))
}

// transposition takes a row-major rows × cols matrix to its transpose.
func (c *chain) transposition(rows, cols int) *Operator {
	return c.pick(rows*cols, cols, rows, func(j, i int) int { return i*cols + j })
}
