package simd

// slide is taps for a line of a separable convolution, with three hints. The first run offsets are consecutive, so the
// assembly can use a load twice, and may add in another order. It prefetches len(dst) entries of soon, unless that is
// nil. If streams is set, dst starts on a cache line and is stored past the cache.
func slide[T Float](dst, src []T, offsets []int, coefs, add []T, beta T, _ int, _ []T, _ bool) {
	taps(dst, src, offsets, coefs, add, beta)
}

const (
	// SlideRows is the number of results of Routines.SlideDown.
	SlideRows = 4
	// MinSlideCoefs is the fewest coefficients that it takes.
	MinSlideCoefs = SlideRows - 1
)

// slideDown sets dst[r·pitch + j] = Σ coefs[k]·rows[r+k][j] for r below SlideRows and j below n. The results share
// each load of a row.
func slideDown[T Float](dst []T, n, pitch int, rows [][]T, coefs []T) {
	for r := range SlideRows {
		line := dst[r*pitch:][:n]
		a, b, c := coefs[0], coefs[1], coefs[2]
		first, second, third := rows[r][:n], rows[r+1][:n], rows[r+2][:n]
		for j := range line {
			line[j] = a*first[j] + b*second[j] + c*third[j]
		}
		k := MinSlideCoefs
		for ; k+2 <= len(coefs); k += 2 {
			a, b, first, second = coefs[k], coefs[k+1], rows[r+k][:n], rows[r+k+1][:n]
			for j := range line {
				line[j] = line[j] + a*first[j] + b*second[j]
			}
		}
		if k < len(coefs) {
			for j, x := range rows[r+k][:n] {
				line[j] += coefs[k] * x
			}
		}
	}
}
