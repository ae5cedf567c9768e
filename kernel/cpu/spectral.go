package cpu

import (
	"math"
	"sync"

	"github.com/resolvent/resolvent/internal/cpu/fft"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// minSpectralTaps is the number of taps below which a transform gains too little to be worth its coarser rounding.
const minSpectralTaps = 200

// patches is a cover of an image by overlapping patches, each small enough to transform in cache.
type patches struct{ height, width int }

// choosePatches returns the cheapest cover, and its multiplications for each pixel. An image gets several patches if
// it can, for the threads.
func choosePatches(c kernel.Convolution) (best patches, cost float64) {
	const inCache, perCycle = 1 << 15, 5 // multiplications by taps, for each cycle that a transform spends on a panel
	type side struct {
		length int
		cost   float64 // for each entry
	}
	sides := func(kernel int) (list []side) {
		for n := ceilDiv(kernel, fft.SideMultiple) * fft.SideMultiple; n <= max(8*kernel, 256); n += fft.SideMultiple {
			if fft.Smooth(n) {
				list = append(list, side{n, perCycle * fft.Cost(n) / float64(n)})
			}
		}
		return list
	}
	cost = math.Inf(1)
	widths := sides(c.KernelWidth)
	for _, down := range sides(c.KernelHeight) {
		for _, across := range widths {
			height, width, perEntry := down.length, across.length, down.cost+across.cost
			if height*width > inCache {
				perEntry *= 1.3
			}
			count := ceilDiv(c.Height, height-c.KernelHeight+1) * ceilDiv(c.Width, width-c.KernelWidth+1)
			if next := perEntry * float64(height*width*ceilDiv(count, 4)*2) / float64(c.Height*c.Width); next < cost {
				best, cost = patches{height, width}, next
			}
		}
	}
	return best, cost
}

// spectral convolves by Fourier transforms of patches, of which it keeps the part that does not wrap around. The
// kernel is real, so two patches go through at once, as a real and an imaginary part. Rounding errors are relative to
// the largest entry of the two, and not to the entries under the kernel.
type spectral[T simd.Float] struct {
	operands[T]
	*spectra[T]
	pool          *pool.Pool
	task          pool.Task
	workspaces    []workspace[T]
	planes        [][]T // a patch for each thread
	scratch, wide []T   // the residual; the adjoint of a reflection, with its margins
	current       *spectrum[T]
}

// spectra is the part that the engines of a matrix share.
type spectra[T simd.Float] struct {
	patches
	transform        *fft.Patch[T]
	forward, adjoint spectrum[T]
}

// spectrum is one direction of the convolution.
type spectrum[T simd.Float] struct {
	*stencil[T]
	factors        []T
	analysed       sync.Once // by the first product, which can be abandoned
	top, outHeight int       // the rows of the result start at −top
	rows, cols     []margin
}

func (b *backend[T]) spectral(p patches, forward, adjoint *stencil[T]) (factory[T], error) {
	s := &spectra[T]{
		patches: p, transform: fft.NewPatch(b.simd, p.height, p.width),
		forward: spectrum[T]{stencil: forward, outHeight: forward.Height}, adjoint: spectrum[T]{stencil: adjoint, outHeight: forward.Height},
	}
	if c := forward.Convolution; c.Boundary == kernel.Reflect {
		s.adjoint.top, s.adjoint.outHeight = forward.up, c.Height+c.KernelHeight-1
		s.adjoint.rows, s.adjoint.cols = forward.folds()
	}
	planeLength, factorsLength := s.transform.Lengths()
	for _, direction := range []*spectrum[T]{&s.forward, &s.adjoint} {
		var scratch allocator[T]
		direction.factors = scratch.array(factorsLength)
		if scratch.err != nil {
			return nil, scratch.err
		}
	}
	return func(scratch *allocator[T]) engine[T] {
		e := &spectral[T]{spectra: s, pool: b.pool, workspaces: newWorkspaces(b), scratch: scratch.array(forward.Height * forward.Width)}
		for range e.workspaces {
			e.planes = append(e.planes, scratch.array(planeLength))
		}
		if forward.Boundary == kernel.Reflect {
			e.wide = scratch.array(s.adjoint.outHeight * adjoint.outWidth)
		}
		e.task = e.pairOfPatches
		return e
	}, nil
}

// row returns one of the real or of the imaginary part of a plane.
func (s *spectra[T]) row(plane []T, part, i int) []T {
	return plane[part*s.transform.Imag+i*s.transform.Pitch:][:s.width]
}

func (e *spectral[T]) Mul()      { e.run(&e.forward) }
func (e *spectral[T]) Gradient() { twoSweeps(e, e.operands, e.scratch) }

func (e *spectral[T]) MulTrans() {
	if e.wide == nil {
		e.run(&e.adjoint)
		return
	}
	o, s, ws, left := e.operands, &e.adjoint, &e.workspaces[0], e.forward.left
	e.dst, e.add = e.wide, nil
	e.run(s)
	row := func(i int) []T { return e.wide[(s.top+i)*s.outWidth:][:s.outWidth] }
	for _, m := range s.rows {
		ws.axpby(row(m.source), 1, row(m.at), row(m.source), 1)
	}
	for i := range s.Height {
		line, lo, hi := row(i), i*s.Width, (i+1)*s.Width
		fold(line, left, s.cols)
		ws.axpby(o.dst[lo:hi], 1, line[left:], window(o.add, lo, hi), o.beta)
	}
}

// grid returns how many rows and columns of the result a patch gives, the patches across, and their number.
func (e *spectral[T]) grid() (rows, cols, across, count int) {
	s := e.current
	rows, cols = e.height-s.KernelHeight+1, e.width-s.KernelWidth+1
	across = ceilDiv(s.outWidth, cols)
	return rows, cols, across, across * ceilDiv(s.outHeight, rows)
}

func (e *spectral[T]) run(s *spectrum[T]) {
	e.current = s
	s.analysed.Do(e.analyseKernel)
	_, _, _, count := e.grid()
	e.pool.Run(ceilDiv(count, 2), e.task)
}

func (e *spectral[T]) analyseKernel() {
	s, z := e.current, e.planes[0]
	clear(z)
	for k, value := range s.Kernel { // mirrored, which makes the product a correlation
		i, j := (e.height-k/s.KernelWidth)%e.height, (e.width-k%s.KernelWidth)%e.width
		e.row(z, 0, i)[j] = T(value / float64(e.height*e.width))
	}
	e.transform.Analyse(s.factors, z, e.grace)
}

func (e *spectral[T]) pairOfPatches(pair, worker int) {
	if e.grace.Over() {
		return
	}
	s, z := e.current, e.planes[worker]
	rows, cols, across, count := e.grid()
	for k := range 2 {
		patch := min(2*pair+k, count-1)
		e.load(z, k, patch/across*rows-s.top-s.up, patch%across*cols-s.left)
	}
	e.transform.Convolve(z, s.factors, e.grace)
	for patch := 2 * pair; patch < min(2*pair+2, count); patch++ {
		top, left := patch/across*rows, patch%across*cols
		for i := range min(rows, s.outHeight-top) {
			lo := (top+i)*s.outWidth + left
			hi := lo + min(cols, s.outWidth-left)
			e.workspaces[worker].axpby(e.dst[lo:hi], e.alpha, e.row(z, patch%2, i), window(e.add, lo, hi), e.beta)
		}
	}
}

// load copies the patch with its corner at a position of the padded image.
func (e *spectral[T]) load(plane []T, part, top, left int) {
	s := e.current
	for i := range e.height {
		dst, row := e.row(plane, part, i), s.Boundary.Source(top+i, s.Height)
		if row < 0 || s.Boundary == kernel.Zero {
			clear(dst)
		}
		for j := 0; j < len(dst) && row >= 0; {
			from := e.x[row*s.Width:][:s.Width]
			switch col := s.Boundary.Source(left+j, s.Width); {
			case col >= 0 && (col == left+j || s.Boundary == kernel.Periodic):
				j += copy(dst[j:], from[col:])
			case col >= 0:
				dst[j] = from[col]
				j++
			default:
				j++
			}
		}
	}
}
