// Package simd holds the single-threaded inner loops of the CPU backend, once in portable Go and once for each
// instruction set. The portable loop is the definition. The assembly checks no bounds: its callers do.
package simd

import "unsafe"

//go:generate go run -C gen ./scalar ../curves.go ../../../../kernel/cuda/device/curves.cuh
//go:generate go run -C gen ./portable ..
//go:generate go run -C gen . -set AVX2 -out ../avx2_amd64.s
//go:generate go run -C gen . -set AVX512 -out ../avx512_amd64.s
//go:generate go run -C gen ./neon ..

// Float is a precision.
type Float interface{ float32 | float64 }

// Routines is the set of inner loops at one precision. See the portable function of the same name for each.
type Routines[T Float] struct {
	Update     func(v *UpdateVectors[T], k *UpdateScalars[T], lo, hi, flags int) float64
	Multiply   func(dst, d, x, add []T, alpha, beta T)
	Dot        func(x, y []T) float64
	Norms      func(x []T) (abs, squares, largest float64)
	Probe      func(out *[7]float64, w, y, fw, fy []T, step float64)
	Above      func(x []T, threshold float64, magnitudes bool) (sum, count, largest float64)
	Keep       func(dst, x []T, threshold T, magnitudes bool) int
	Scan       func(dst, x []T, carry float64, backward bool) float64
	Dots       func(out, a []T, stride int, x []T)
	AddRows    func(y, a []T, count, stride, gap, ahead int, coefs []T)
	Gradient   func(g, a []T, count, stride, gap int, x, b, residual []T)
	Picks      func(out []float64, lines [][]T, x []float64)
	AddPicks   func(y []float64, lines [][]T, coefs []float64)
	Taps       func(dst, src []T, offsets []int, coefs, add []T, beta T)
	TapPairs   func(first, second, src []T, offsets []int, coefs []T)
	Slide      func(dst, src []T, offsets []int, coefs, add []T, beta T, run int, soon []T, streams bool)
	SlideDown  func(dst []T, n, pitch int, rows [][]T, coefs []T)
	SparseDots func(out []T, starts []int, columns []int32, values, x []T)
	SparseAdd  func(y []T, starts []int, columns []int32, values, coefs []T)
	Scatter    func(y, x []T, places []int32, values []T, transposed bool)
	Price      func(lanes, c, ahead, v, best, owner []T, u, label T)
	Flow       func(v *FlowVectors[T], tails, heads []int32, step, kept T)
	Pointwise  func(v *UpdateVectors[T], k *UpdateScalars[T], lo, hi, curve int)
	Discs      func(a, b []T, radius T)
	Denoise    func(u, z, here, below, previous, next, soon, later []T, pitch int, k *DenoiseScalars[T])
	Variation  func(x, below, beside, down, right []T, rim float64) (total, pairing, mismatch float64)
	Read       func(x []T, near, far, step, count int) T

	Tiles      func(c, a, b []T, rows, cols, depth, cStride, aStride, bDown, bAcross, bPanel int, sign T, add bool)
	Substitute func(x, u []T, first, rows, cols, stride int)
	Pack       func(dst, src, scales []T, rows, cols, srcStride, height, panel int)
	Transpose  func(dst, src []T, rows, cols, dstStride, srcStride int)

	Butterflies     func(z, twiddles, roots, work []T, radix, span, groups int)
	ButterfliesBack func(z, twiddles, roots, work []T, radix, span, groups int)
	OddButterflies  func(z, roots, work []T, radix, half, quarter, span, count, gap int)
	Modulate        func(z, factors []T, rows int)
	Rotate          func(z, factors []T, rows int)
	Mix             func(dst, z []T, picks []int32, weights []T, rows int)
	Unzip           func(z, x []T, rows, stride int)
	Zip             func(x, z []T, order []int32, rows, stride int)
	Carry           func(dst, src []T, rows, dstImag, dstGap, srcImag, srcGap int)

	GroupSquares func(out []float64, starts []int, x []T)
	GroupScale   func(dst, x []T, starts []int, factors []T)
	GroupFactors func(squares, levels []float64, rule int)
}

// Set is an instruction set.
type Set struct {
	Name    string
	Float64 Routines[float64]
	Float32 Routines[float32]
}

// Supported returns the sets that this processor runs, the widest first and "generic" last.
func Supported() []*Set { return append(vectorSets(), &generic) }

var generic = Set{"generic", portable[float64](), portable[float32]()}

// assembled starts from the portable routines, so that one without assembly works too.
func assembled(name string, use func(*Set)) *Set {
	set := generic
	set.Name = name
	use(&set)
	return &set
}

func portable[T Float]() Routines[T] {
	return Routines[T]{
		Picks: picks[T], AddPicks: addPicks[T],
		Update: update[T], Multiply: multiply[T], Dot: dot[T], Norms: norms[T], Probe: probe[T], Above: above[T],
		Scan: scan[T], Dots: dots[T], Taps: taps[T], SparseDots: sparseDots[T], SparseAdd: sparseAdd[T], Read: read[T],
		Discs: discs[T], Denoise: denoise[T], Variation: variation[T],
		Slide: slide[T], SlideDown: slideDown[T],
		Tiles: tiles[T], Substitute: substitute[T], Pack: pack[T], Transpose: transpose[T],
		Butterflies: butterflies[T], ButterfliesBack: butterfliesBack[T], OddButterflies: oddButterflies[T],
		Modulate: modulate[T], Rotate: rotate[T], Mix: mix[T], Unzip: unzip[T], Zip: zip[T], Carry: carry[T],
		Price: price[T], Flow: flow[T],
		Keep: keep[T], AddRows: addRows[T], Gradient: gradient[T], Scatter: scatter[T], TapPairs: tapPairs[T],
		Pointwise: pointwise[T], GroupSquares: groupSquares[T], GroupScale: groupScale[T], GroupFactors: groupFactors,
	}
}

// SizeOf returns the bytes of one T.
func SizeOf[T Float]() int {
	var x T
	return int(unsafe.Sizeof(x))
}
