//go:build cuda

package cuda

// #include "args.h"
import "C"

import (
	"slices"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/layout"
)

var (
	stencilKernel     = declare[C.StencilArgs]("stencil")
	foldMarginsKernel = declare[C.FoldMarginsArgs]("fold_margins")

	boundaries = map[kernel.Boundary]C.Index{
		kernel.Periodic: C.BoundaryPeriodic, kernel.Reflect: C.BoundaryReflect, kernel.Zero: C.BoundaryZero,
	}
)

// convolution applies one stencil, or the column and then the row of a separable one that is larger than a patch.
//
// Its transpose applies the flipped stencils with the same boundary, except under reflection. There it spreads the
// image over the margins that the stencil reaches, and then folds the margins back.
type convolution struct {
	forward, transposed []stencilPass
	between             *buffer // the image between two passes
	padded              *buffer // the image with its margins, or nil if there are none to fold
	margins             C.FoldMarginsArgs
}

type stencilPass struct {
	shape                           C.StencilArgs // without its addresses
	patches, tapOffsets, tapWeights *buffer
}

func newConvolution(s *builder, a kernel.Convolution) *convolution {
	whole := stencil{
		height: a.KernelHeight, width: a.KernelWidth, weights: a.Kernel,
		down: -(a.KernelHeight / 2), right: -(a.KernelWidth / 2),
	}.flipped()
	folds := a.Boundary == kernel.Reflect && !whole.symmetric()

	c := new(convolution)
	image := C.StencilArgs{
		height: C.Index(a.Height), width: C.Index(a.Width), outHeight: C.Index(a.Height), outWidth: C.Index(a.Width),
		boundary: boundaries[a.Boundary],
	}
	spread := image
	factors := []stencil{whole}
	if max(whole.height, whole.width) > C.PatchSide {
		factors = whole.factors(s.Epsilon())
	}
	for _, factor := range factors {
		c.forward = append(c.forward, newStencilPass(s, factor, image))
		flipped := factor.flipped()
		if folds {
			spread.height, spread.width, spread.boundary = spread.outHeight, spread.outWidth, C.BoundaryZero
			spread.outHeight += C.Index(factor.height - 1)
			spread.outWidth += C.Index(factor.width - 1)
			flipped.down, flipped.right = 1-factor.height, 1-factor.width
		}
		c.transposed = append(c.transposed, newStencilPass(s, flipped, spread))
	}
	if len(c.forward) > 1 {
		first := c.transposed[0].shape
		c.between = s.scratch(int(first.outHeight * first.outWidth))
	}
	if folds {
		c.padded = s.scratch(int(spread.outHeight * spread.outWidth))
		c.margins = C.FoldMarginsArgs{
			height: image.height, width: image.width, paddedHeight: spread.outHeight, paddedWidth: spread.outWidth,
			top: C.Index(-whole.down), left: C.Index(-whole.right),
		}
	}
	return c
}

// newStencilPass cuts k into patches that fit in shared memory, and leaves out its zeros.
func newStencilPass(s *builder, k stencil, shape C.StencilArgs) stencilPass {
	var patches []C.Patch
	var offsets []int32
	var weights []float64
	// addTaps returns the number of taps so far.
	addTaps := func(k stencil) C.Index {
		for tap, weight := range k.weights {
			if weight != 0 {
				offsets, weights = append(offsets, int32(tap/k.width*C.HaloSide+tap%k.width)), append(weights, weight)
			}
		}
		return C.Index(len(weights))
	}
	for top := 0; top < k.height; top += C.PatchSide {
		for left := 0; left < k.width; left += C.PatchSide {
			part := k.part(top, left, C.PatchSide)
			patch := C.Patch{
				down: C.Index(part.down), right: C.Index(part.right), height: C.Index(part.height), width: C.Index(part.width),
				rowTap: C.Index(len(weights)), firstTap: C.Index(len(weights)),
			}
			factors := part.factors(s.Epsilon())
			if len(factors) > 1 {
				patch.firstTap = addTaps(factors[1])
			}
			patch.endTap = addTaps(factors[0])
			if patch.endTap > patch.firstTap {
				patches = append(patches, patch)
			}
		}
	}
	shape.patchCount = C.Index(len(patches))
	return stencilPass{shape, table(s, patches), table(s, offsets), s.entries(weights)}
}

func (p *stencilPass) apply(b *Backend, out C.Output, x C.Address) {
	args := p.shape
	args.patches, args.tapOffsets, args.tapWeights = p.patches.address, p.tapOffsets.address, p.tapWeights.address
	args.x, args.out = x, out
	stencilKernel.launch(b, ceilDiv(int(args.outHeight), C.TileSide)*ceilDiv(int(args.outWidth), C.TileSide), &args)
}

func (c *convolution) apply(b *Backend, passes []stencilPass, out C.Output, x C.Address) {
	if len(passes) > 1 {
		passes[0].apply(b, into(c.between.address), x)
		x = c.between.address
	}
	passes[len(passes)-1].apply(b, out, x)
}

func (c *convolution) mul(b *Backend, out C.Output, x C.Address) { c.apply(b, c.forward, out, x) }

func (c *convolution) mulTrans(b *Backend, out C.Output, x C.Address) {
	if c.padded == nil {
		c.apply(b, c.transposed, out, x)
		return
	}
	args := c.margins
	args.padded, args.out = c.padded.address, out
	c.apply(b, c.transposed, into(args.padded), x)
	foldMarginsKernel.launch(b, indexBlocks(int(args.height*args.width)), &args)
}

// stencil maps an image x to the one whose pixel (r, c) is Σ at(i, j)·x[r + down + i, c + right + j].
type stencil struct {
	height, width, down, right int
	weights                    []float64
}

func (k stencil) at(i, j int) float64 { return k.weights[i*k.width+j] }

// flipped reads at the opposite offsets.
func (k stencil) flipped() stencil {
	k.down, k.right, k.weights = 1-k.height-k.down, 1-k.width-k.right, slices.Clone(k.weights)
	slices.Reverse(k.weights)
	return k
}

// part returns the taps from (top, left) on, at most side along each axis.
func (k stencil) part(top, left, side int) stencil {
	p := stencil{height: min(side, k.height-top), width: min(side, k.width-left), down: k.down + top, right: k.right + left}
	for i := range p.height {
		p.weights = append(p.weights, k.weights[(top+i)*k.width+left:][:p.width]...)
	}
	return p
}

// symmetric reports whether k is centred and even along both axes, which makes it self-adjoint under reflection.
func (k stencil) symmetric() bool {
	for tap, weight := range k.weights {
		if i, j := tap/k.width, tap%k.width; weight != k.at(k.height-1-i, j) || weight != k.at(i, k.width-1-j) {
			return false
		}
	}
	return 2*k.down == 1-k.height && 2*k.right == 1-k.width
}

// factors returns a column and a row whose product is k to within rounding, if they save at least half the taps.
// Otherwise it returns k alone.
func (k stencil) factors(epsilon float64) []stencil {
	taps := 0
	for _, weight := range k.weights {
		if weight != 0 {
			taps++
		}
	}
	down, across, pivot, ok := layout.Separate(k.weights, k.width, epsilon)
	if !ok || taps < 2*(k.height+k.width) {
		return []stencil{k}
	}
	for i := range down {
		down[i] /= pivot
	}
	return []stencil{{height: k.height, width: 1, down: k.down, weights: down}, {height: 1, width: k.width, right: k.right, weights: across}}
}
