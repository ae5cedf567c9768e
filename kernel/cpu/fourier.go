package cpu

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// transform is the discrete Fourier transform down the columns of a complex array, by Stockham's method. Each
// butterfly combines whole rows, so it runs on the vector routines with no shuffles.
type transform[T simd.Float] []butterflies[T]

// butterflies is one step of a transform. Output p of group j is run j·radix + p, and its inputs are the runs
// j + q·groups, where a run is several rows.
type butterflies[T simd.Float] struct {
	radix, groups int
	coefs         []T // for each output, what the real and imaginary part of each input adds to its two parts
}

// radices factors n, or returns nil if it has a prime factor above 5.
func radices(n int) (factors []int) {
	for _, radix := range []int{4, 2, 3, 5} {
		for ; n%radix == 0; n /= radix {
			factors = append(factors, radix)
		}
	}
	if n > 1 {
		return nil
	}
	return factors
}

// newTransform plans the sum over j of x[j]·exp(sign·2πi·jk/n).
func newTransform[T simd.Float](n int, sign float64) (steps transform[T]) {
	for _, radix := range radices(n) {
		b := butterflies[T]{radix: radix, groups: n / radix}
		for output := range n {
			for q := range radix {
				j, p := output/radix, output%radix
				sin, cos := math.Sincos(sign * 2 * math.Pi * float64(p*(j+q*b.groups)%n) / float64(n))
				b.coefs = append(b.coefs, T(cos), T(sin), T(-sin), T(cos))
			}
		}
		steps, n = append(steps, b), b.groups
	}
	return steps
}

// plane is a complex array, as its real parts and then its imaginary parts, with a second one for each step to write to.
type plane[T simd.Float] struct {
	simd        *simd.Routines[T]
	data, spare []T
	size, imag  int // the entries of a part, and where the second starts
	offsets     [10]int
	grace       *grace.Period
	_           [64]byte
}

// planeLength keeps the imaginary part off the cache sets of the real one.
func planeLength(size int) int { return padded(size) + 80 + size }

func newPlane[T simd.Float](routines *simd.Routines[T], scratch *allocator[T], size int) *plane[T] {
	imag := planeLength(size) - size
	return &plane[T]{simd: routines, data: scratch.array(imag + size), spare: scratch.array(imag + size), size: size, imag: imag}
}

func (z *plane[T]) part(k int) []T { return z.data[k*z.imag:][:z.size] }

func (z *plane[T]) apply(t transform[T]) {
	const piece = 256 // of each input, which the first-level cache keeps for all the outputs
	for _, b := range t {
		run, offsets := z.size/(b.radix*b.groups), z.offsets[:2*b.radix]
		for q := range b.radix {
			offsets[2*q], offsets[2*q+1] = q*b.groups*run, q*b.groups*run+z.imag
		}
		for j := range b.groups {
			for lo := 0; lo < run && !z.grace.Over(); lo += piece {
				for output := j * b.radix; output < (j+1)*b.radix; output++ {
					dst := z.spare[output*run+lo:]
					z.simd.TapPairs(dst[:min(piece, run-lo)], dst[z.imag:], z.data[j*run+lo:], offsets, b.coefs[4*b.radix*output:])
				}
			}
		}
		z.data, z.spare = z.spare, z.data
	}
}

// transpose turns an array of that many rows into one of that many columns. Both sides are multiples of 8.
func (z *plane[T]) transpose(rows int) {
	cols := z.size / rows
	for k := range 2 {
		from, to := z.part(k), z.spare[k*z.imag:]
		for i := 0; i < rows && !z.grace.Over(); i += 8 {
			row := func(r int) []T { return from[(i+r)*cols:][:cols] }
			r0, r1, r2, r3, r4, r5, r6, r7 := row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)
			for j := range cols {
				c := (*[8]T)(to[j*rows+i:])
				c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7] = r0[j], r1[j], r2[j], r3[j], r4[j], r5[j], r6[j], r7[j]
			}
		}
	}
	z.data, z.spare = z.spare, z.data
}

// multiply multiplies entry by entry with an array of the same layout.
func (z *plane[T]) multiply(factors []T) {
	for lo := 0; lo < z.size; lo += cachedPiece / 2 {
		n := min(cachedPiece/2, z.size-lo)
		a, b, c, d := z.data[lo:], z.data[z.imag+lo:], factors[lo:], factors[z.imag+lo:]
		re, im := z.spare[lo:][:n], z.spare[z.imag+lo:][:n]
		z.simd.Multiply(re, a, c, nil, 1, 0)
		z.simd.Multiply(re, b, d, re, -1, 1)
		z.simd.Multiply(im, a, d, nil, 1, 0)
		z.simd.Multiply(im, b, c, im, 1, 1)
	}
	z.data, z.spare = z.spare, z.data
}
