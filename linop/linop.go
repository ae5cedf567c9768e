// Package linop has linear operators with their adjoints, and the algebra that combines them.
//
// An [Operator] lives on one backend. Its products allocate nothing, and goroutines may share it.
package linop

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/resolvent/resolvent/kernel"
)

// Map is what a linear operator A must be able to do. [New] makes an [Operator] of it.
// A Map that also has the Gradient method of [kernel.Matrix] has it used.
type Map interface {
	// Dims returns the numbers of rows and columns.
	Dims() (rows, cols int)
	// Mul sets dst = alpha·Ax + add. The vector of add may be dst, and add may be the zero Term. x does not overlap dst.
	Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term)
	// MulTrans sets dst = alpha·Aᵀx + add.
	MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term)
}

// Operator is a linear map A on a backend. Like the kernels, its products panic on vectors of the wrong length.
type Operator struct {
	dev        kernel.Backend
	matrix     kernel.Matrix
	rows, cols int
	entries    int
	pieces     []piece // nil unless the entries are visible
	norm       func(context.Context) (interval, error)
}

var errNil = errors.New("the linear operator is nil")

// New returns the operator whose products m computes on dev. [CheckAdjoint] tests that they belong together.
func New(dev kernel.Backend, m Map) (*Operator, error) {
	if dev == nil || m == nil {
		return nil, errors.New("a linear operator needs a backend and a map, but one is nil")
	}
	a := &Operator{dev: dev}
	a.rows, a.cols = m.Dims()
	if a.rows < 1 || a.cols < 1 {
		return nil, fmt.Errorf("the shape of the linear operator is %d × %d, but each side must be 1 or more", a.rows, a.cols)
	}
	a.norm = keepFirst(a.estimateNorm)
	if fused, ok := m.(kernel.Matrix); ok {
		a.matrix = fused
		return a, nil
	}
	residual, err := dev.NewVector(a.rows)
	if err != nil {
		return nil, err
	}
	a.matrix = &twoSweeps{Map: m, residual: residual}
	return a, nil
}

// Backend returns the backend whose vectors the operator takes.
func (a *Operator) Backend() kernel.Backend { return a.dev }

// Dims returns the numbers of rows and columns.
func (a *Operator) Dims() (rows, cols int) { return a.rows, a.cols }

// Entries returns how many numbers the matrix of [FromMatrix] stores, as a measure of a product's cost. It is 0 for
// any other operator.
func (a *Operator) Entries() int { return a.entries }

// Matrix returns what computes the products, so that a caller can look for a [kernel.PlanMatrix].
func (a *Operator) Matrix() kernel.Matrix { return a.matrix }

// Mul sets dst = alpha·Ax + add. The vector of add may be dst, and add may be the zero Term. x must not overlap dst.
func (a *Operator) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	checkLengths(dst, x, a.rows, a.cols)
	a.matrix.Mul(dst, alpha, x, add)
}

// MulTrans sets dst = alpha·Aᵀx + add.
func (a *Operator) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	checkLengths(dst, x, a.cols, a.rows)
	a.matrix.MulTrans(dst, alpha, x, add)
}

// Gradient sets dst = Aᵀ(Ax − b), in one sweep of A where its layout allows. An absent b is zero.
// If residual is present it receives Ax − b. Neither destination may overlap another operand.
func (a *Operator) Gradient(dst, residual, x, b kernel.Vector) {
	checkLengths(dst, x, a.cols, a.cols)
	a.matrix.Gradient(dst, residual, x, b)
}

func checkLengths(dst, x kernel.Vector, rows, cols int) {
	if dst.Len() != rows || x.Len() != cols {
		panic(fmt.Sprintf("linop: a product from length %d to %d was given the lengths %d and %d", cols, rows, x.Len(), dst.Len()))
	}
}

// twoSweeps gives a Map its gradient, by one product each way.
type twoSweeps struct {
	Map
	mu       sync.Mutex
	residual kernel.Vector
}

func (t *twoSweeps) Gradient(dst, residual, x, b kernel.Vector) {
	if residual.Absent() {
		t.mu.Lock()
		defer t.mu.Unlock()
		residual = t.residual
	}
	t.Mul(residual, 1, x, b.Times(-1))
	t.MulTrans(dst, 1, residual, kernel.Term{})
}
