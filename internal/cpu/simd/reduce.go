package simd

import "math"

// dot returns ⟨x, y⟩.
func dot[T Float](x, y []T) (sum float64) {
	for i, v := range x {
		sum += float64(v) * float64(y[i])
	}
	return sum
}

// norms returns Σ|x|, Σx² and the largest |x| that is not NaN.
func norms[T Float](x []T) (abs, squares, largest float64) {
	for _, v := range x {
		a := math.Abs(float64(v))
		abs += a
		squares += a * a
		if a > largest {
			largest = a
		}
	}
	return abs, squares, largest
}

// probe sets out to ‖d‖², ‖e‖², ‖g‖², ⟨d,e⟩, ⟨d,g⟩, ‖y‖², ‖fy‖², where d = w − y, e = fw − fy and g = d − step·e.
func probe[T Float](out *[7]float64, w, y, fw, fy []T, step float64) {
	var dd, ee, gg, de, dg, yy, ff float64
	for i := range w {
		yi, fi := float64(y[i]), float64(fy[i])
		d, e := float64(w[i])-yi, float64(fw[i])-fi
		g := d - step*e
		dd, ee, gg, de, dg, yy, ff = dd+d*d, ee+e*e, gg+g*g, de+d*e, dg+d*g, yy+yi*yi, ff+fi*fi
	}
	*out = [7]float64{dd, ee, gg, de, dg, yy, ff}
}

// above returns the sum and the number of the entries, or of their magnitudes, that are above threshold or NaN,
// and the largest of all that are not NaN.
func above[T Float](x []T, threshold float64, magnitudes bool) (sum, count, largest float64) {
	largest = math.Inf(-1)
	for _, entry := range x {
		v := float64(entry)
		if magnitudes {
			v = math.Abs(v)
		}
		if !(v <= threshold) {
			sum += v
			count++
		}
		if v > largest {
			largest = v
		}
	}
	return sum, count, largest
}

// keep copies to dst the entries, or their magnitudes, that are above threshold, and a NaN for each that is not
// finite. It returns their number. The assembly may overwrite dst up to Padded(len(x)).
func keep[T Float](dst, x []T, threshold T, magnitudes bool) (kept int) {
	for _, v := range x {
		if magnitudes {
			v = T(math.Abs(float64(v)))
		}
		v += 0 * v
		if v <= threshold {
			continue
		}
		dst[kept] = v
		kept++
	}
	return kept
}

// ScanMultiple is the number that the length given to Routines.Scan must be a multiple of.
const ScanMultiple = 8

// scan sets each entry of dst to carry plus the entries of x before it, or after it, and returns carry + Σx.
func scan[T Float](dst, x []T, carry float64, backward bool) float64 {
	for k := range dst {
		i := k
		if backward {
			i = len(dst) - 1 - k
		}
		dst[i], carry = T(carry), carry+float64(x[i])
	}
	return carry
}

// ReadBytes is the length of one run of Routines.Read.
const ReadBytes = 128

// read does nothing but load, to measure the memory's speed. It returns the sum of count·4 runs of ReadBytes bytes
// that start at i·step + {0, near, far, near + far}.
func read[T Float](x []T, near, far, step, count int) T {
	run := ReadBytes / SizeOf[T]()
	var a, b, c, d T
	for i := range count {
		at := x[i*step:]
		for k := range run {
			a, b, c, d = a+at[k], b+at[near+k], c+at[far+k], d+at[near+far+k]
		}
	}
	return a + b + c + d
}
