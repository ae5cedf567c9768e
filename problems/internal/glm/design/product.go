package design

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// product applies the whole of A on a backend, to and from host memory.
type product struct {
	dev        kernel.Backend
	matrix     kernel.Matrix
	transposed bool
	x, z       kernel.Vector
}

func (a *Matrix) newProduct(dev kernel.Backend, matrix kernel.Matrix, transposed bool) *product {
	return &product{dev, matrix, transposed, Must(dev.NewVector(a.Cols)), Must(dev.NewVector(max(a.Rows, 1)))}
}

func (a *Matrix) productOn(dev kernel.Backend) *product {
	matrix, err := convert(a.Machine, dev, false, func() (kernel.Matrix, error) { return fallback.NewMatrix(dev, a.layout.Structure) })
	return a.newProduct(dev, a.watched(Must(matrix, err)), a.layout.transposed)
}

// exactProduct returns a product in float64, which it makes on the host unless there is one.
func (a *Matrix) exactProduct() *product {
	if a.exact == nil {
		a.exact = a.productOn(a.Host)
	}
	return a.exact
}

func (p *product) mul(z, x []float64) { p.apply(z, p.z, x, p.x, p.transposed) }

func (p *product) mulTrans(v, r []float64) { p.apply(v, p.x, r, p.z, !p.transposed) }

// apply leaves out the row that stands in for an empty shard.
func (p *product) apply(out []float64, dst kernel.Vector, in []float64, src kernel.Vector, adjoint bool) {
	p.dev.Upload(src.Slice(0, len(in)), in)
	if adjoint {
		p.matrix.MulTrans(dst, 1, src, kernel.Term{})
	} else {
		p.matrix.Mul(dst, 1, src, kernel.Term{})
	}
	p.dev.Download(out, dst.Slice(0, len(out)))
	Must(out, p.dev.Err())
}

// Operator returns this rank's rows on a backend.
func (a *Matrix) Operator(dev kernel.Backend) (*linop.Operator, error) {
	op, err := convert(a.Machine, dev, !isStandard(a.matrix), func() (*linop.Operator, error) { return linop.FromMatrix(dev, a.matrix) })
	if err := a.Peers.Agree(err); err != nil {
		return nil, fmt.Errorf("in A: %w", err)
	}
	return linop.New(dev, a.watched(op.Matrix()))
}

// SweepOn leaves the products with most of the columns to a backend.
func (a *Matrix) SweepOn(dev kernel.Backend) { a.sweeper = a.productOn(dev) }

// SweepAlways makes every product a whole one in float64, by the [Matrix.Operator] if that has the precision.
func (a *Matrix) SweepAlways(op *linop.Operator) {
	if dev := op.Backend(); !host.Single(dev) {
		a.exact = a.newProduct(dev, op, false)
	}
	a.sweeper = a.exactProduct()
}

// Predict sets z = Ax in float64.
func (a *Matrix) Predict(z, x []float64) { a.exactProduct().mul(z, x) }

// Sweeps reports whether so many correlations should come from [Matrix.Sweep].
func (a *Matrix) Sweeps(count int) bool {
	return a.sweeper != nil && count > 0 && (a.sweeper == a.exact || 2*count > a.Cols)
}

// Sweep sets v = Aᵀr. In float32 that is an estimate, with the worst case of rounding and underflow as its slack.
func (a *Matrix) Sweep(v, slack, r []float64) {
	if !host.Single(a.sweeper.dev) {
		a.sweeper.mulTrans(v, r)
		a.Peers.Sum(v)
		clear(slack)
		return
	}
	norm, rows := math.Sqrt(a.RowDot(r, r))+1e-155, float64(a.Samples)
	a.scratch = Zeros(a.scratch, a.Rows)
	a.Blend(a.scratch, 1/norm, r, 0)
	a.sweeper.mulTrans(v, a.scratch)
	a.Peers.Sum(v)
	rounding := math.Expm1((rows + 3) * 0x1p-24)
	for j, estimate := range v {
		v[j], slack[j] = norm*estimate, norm*(rounding*a.Sizes[j]+rows*0x1p-124)
		if !host.Finite(v[j] + slack[j]) {
			v[j], slack[j] = 0, norm*a.Sizes[j]
		}
	}
}
