package shards

import (
	"context"
	"errors"
	"math"
	"sync"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/lanczos"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Block is one rank's share Aᵀφ(Ax) of a gradient.
type Block struct {
	Gradient forward.Operator
	A        *linop.Operator
	// The Lipschitz constant of the whole gradient lies between these multiples of the squared norm of the whole matrix.
	Least, Most float64
}

// LeastSquares is the block of [forward.LeastSquares]. An empty b belongs to a [StandIn].
func LeastSquares(a *linop.Operator, b []float64) (Block, error) {
	f, err := forward.LeastSquares(a, Padded(b, 0))
	return Block{f, a, 1, 1}, err
}

// Logistic is the block of [forward.Logistic].
func Logistic(a *linop.Operator, labels []float64) (Block, error) {
	f, err := forward.Logistic(a, Padded(labels, 1))
	return Block{f, a, 0.25, 0.25}, err
}

// Gradient returns the sum of the blocks of all ranks, which costs one Sum per evaluation. It is [forward.Bounded].
// The error is this rank's in making its block.
func (p *Peers) Gradient(block Block, err error) (*Gradient, error) {
	f := &Gradient{peers: p, block: block}
	if err == nil {
		f.message, err = memory.New[float64](f.Dim() + 1)
	}
	if err := p.Agree(err); err != nil {
		return nil, err
	}
	return f, nil
}

// Gradient is a [forward.Operator] that all ranks apply together, to the same x.
type Gradient struct {
	peers   *Peers
	block   Block
	message []float64 // the value, and a checksum of x

	estimate     sync.Once
	lower, upper float64
	err          error
}

func (f *Gradient) Backend() kernel.Backend { return f.block.Gradient.Backend() }
func (f *Gradient) Dim() int                { return f.block.Gradient.Dim() }
func (f *Gradient) Traits() forward.Traits  { return forward.TraitsOf(f.block.Gradient) }

func (f *Gradient) Apply(dst, x kernel.Vector) {
	f.block.Gradient.Apply(dst, x)
	f.sum(dst, x)
}

var errDrift = errors.New("the ranks hold different values of x; all need the same start, parameters and G")

// sum adds up dst, which was computed from x. A failed device and copies of x that differ both end the job, because the
// ranks would go on to take different decisions.
func (f *Gradient) sum(dst, x kernel.Vector) {
	dev, n := f.Backend(), f.Dim()
	norms := dev.Norms(x)
	checksum := float64(Checksum(norms.Abs, norms.Squares))
	dev.Download(f.message[:n], dst)
	if err := dev.Err(); err != nil {
		f.peers.Abort(err)
	}
	f.message[n] = checksum
	f.peers.Sum(f.message)
	if f.message[n] != checksum*float64(f.peers.Size()) {
		f.peers.Abort(errDrift)
	}
	dev.Upload(dst, f.message[:n])
}

// Lipschitz runs Lanczos's method on the whole matrix. The sum of the blocks' constants can be Size times as large.
func (f *Gradient) Lipschitz() (lower, upper float64, err error) {
	f.estimate.Do(func() { f.lower, f.upper, f.err = f.norm() })
	return f.block.Least * f.lower * f.lower, f.block.Most * f.upper * f.upper, f.err
}

func (f *Gradient) norm() (lower, upper float64, err error) {
	a, dev := f.block.A, f.Backend()
	rows, cols := a.Dims()
	image, err := dev.NewVector(rows)
	if err := f.peers.Agree(err); err != nil {
		return 0, 0, err
	}
	stretch := func(alpha float64, x kernel.Vector) float64 {
		a.Mul(image, alpha, x, kernel.Term{})
		own := host.Norm(dev, image)
		unit := f.peers.Largest(own)
		if unit == 0 {
			return 0
		}
		return unit * math.Sqrt(f.peers.Total(own/unit*(own/unit)))
	}
	return lanczos.Norm(context.Background(), dev, cols, stretch, func(dst, x kernel.Vector) {
		a.Gradient(dst, kernel.Vector{}, x, kernel.Vector{})
		f.sum(dst, x)
	})
}
