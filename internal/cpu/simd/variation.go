package simd

import "math"

func squareRoot[T Float](x T) T { return T(math.Sqrt(float64(x))) }

// discs projects each pair (a[i], b[i]) onto the disc of the given radius. A pair inside it keeps its bits.
func discs[T Float](a, b []T, radius T) {
	for i, u := range a {
		v, limit := b[i], radius
		if size := max(u, -u, v, -v); size > 0x1p50 || 0 < size && size < 0x1p-50 { // the squares may leave the range
			u, v, limit = u/size, v/size, limit/size
		}
		if length := squareRoot(u*u + v*v); length > limit {
			a[i], b[i] = u/length*radius, v/length*radius
		}
	}
}

// DenoiseScalars holds the weight, the lower and the upper bound, the momentum and the step of kernel.Denoising.
type DenoiseScalars[T Float] = [5]T

// denoise takes one dual step on a row of len(z) pixels. A row of duals has its downward entries from 0 on and its
// rightward entries from pitch on, after a zero. The row's duals are here, were previous, and go to next, which may be
// previous. The duals and the z of the row below are below and z. On entry u holds the row's pixels and one more; on
// return it holds those of the row below. z may be u. Meanwhile the assembly prefetches two more rows.
func denoise[T Float](u, z, here, below, previous, next, _, _ []T, pitch int, k *DenoiseScalars[T]) {
	weight, lower, upper, momentum, step := k[0], k[1], k[2], k[3], k[4]
	for j := range z {
		down, right := here[j], here[pitch+j]
		pixel := z[j] - weight*((down-below[j])+(below[pitch+j-1]-below[pitch+j]))
		pixel = min(max(pixel, lower), upper)
		down += momentum*(down-previous[j]) + step*(pixel-u[j])
		right += momentum*(right-previous[pitch+j]) + step*(u[j+1]-u[j])
		if squares := down*down + right*right; squares > 1 {
			scale := 1 / squareRoot(squares)
			down, right = down*scale, right*scale
		}
		u[j], next[j], next[pitch+j] = pixel, down, right
	}
}

// variation returns the sums of kernel.Variation for the differences (below − x, beside − x) and the duals (down, right).
// A dual is on the circle if its squared length is at least rim.
func variation[T Float](x, below, beside, down, right []T, rim float64) (total, pairing, mismatch float64) {
	for j, pixel := range x {
		d, e := float64(below[j])-float64(pixel), float64(beside[j])-float64(pixel)
		p, q := float64(down[j]), float64(right[j])
		along := p*d + q*e
		total += math.Sqrt(d*d + e*e)
		pairing += along
		if p*p+q*q >= rim && along > 0 {
			d, e = d-along*p, e-along*q
		}
		mismatch += d*d + e*e
	}
	return total, pairing, mismatch
}
