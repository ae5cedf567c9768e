package simd

// dots sets out[i] to the inner product of x with the row that starts at a[i·stride].
func dots[T Float](out, a []T, stride int, x []T) {
	for i := range out {
		row := a[i*stride:][:len(x)]
		var s0, s1, s2, s3 T
		j := 0
		for ; j+4 <= len(x); j += 4 {
			r, v := row[j:j+4:j+4], x[j:j+4:j+4]
			s0, s1, s2, s3 = s0+r[0]*v[0], s1+r[1]*v[1], s2+r[2]*v[2], s3+r[3]*v[3]
		}
		for ; j < len(x); j++ {
			s0 += row[j] * x[j]
		}
		out[i] = (s0 + s1) + (s2 + s3)
	}
}

// Padded rounds a number of entries up to whole vectors of every instruction set.
func Padded(n int) int { return (n + 15) &^ 15 }

// addRows adds coefs[i] times the row that starts at a[i·stride] to y, for the rows i = k + {0, 1, 2, 3}·gap with k
// below count. The assembly may overwrite y up to Padded(len(y)). If ahead is not 0, it prefetches that many entries
// past what it reads.
func addRows[T Float](y, a []T, count, stride, gap, _ int, coefs []T) {
	for k := range count {
		addFour(y, a[k*stride:], gap*stride, [4]T{coefs[k], coefs[k+gap], coefs[k+2*gap], coefs[k+3*gap]})
	}
}

func addFour[T Float](y, a []T, apart int, c [4]T) {
	c0, c1, c2, c3 := c[0], c[1], c[2], c[3]
	r0, r1, r2, r3 := a[:len(y)], a[apart:][:len(y)], a[2*apart:][:len(y)], a[3*apart:][:len(y)]
	for j := range y {
		y[j] += c0*r0[j] + c1*r1[j] + (c2*r2[j] + c3*r3[j])
	}
}

// gradient is addRows with the coefficients ⟨row i, x⟩ − b[i], which it stores in residual. A nil b or residual is
// left out. The assembly may overwrite g up to Padded(len(x)).
func gradient[T Float](g, a []T, count, stride, gap int, x, b, residual []T) {
	for k := range count {
		var r [4]T
		dots(r[:], a[k*stride:], gap*stride, x)
		for quarter := range r {
			if b != nil {
				r[quarter] -= b[k+quarter*gap]
			}
			if residual != nil {
				residual[k+quarter*gap] = r[quarter]
			}
		}
		addFour(g[:len(x)], a[k*stride:], gap*stride, r)
	}
}

// taps sets dst[j] = beta·add[j] + Σ coefs[k]·src[offsets[k] + j], adding in that order. A nil add is left out, and
// add may be dst. It is both a line of a convolution and a combination of a matrix's rows.
func taps[T Float](dst, src []T, offsets []int, coefs, add []T, beta T) {
	if add == nil {
		clear(dst)
	} else {
		for j, x := range add[:len(dst)] {
			dst[j] = beta * x
		}
	}
	k := 0
	for ; k+2 <= len(offsets); k += 2 {
		a, b := coefs[k], coefs[k+1]
		first, second := src[offsets[k]:][:len(dst)], src[offsets[k+1]:][:len(dst)]
		for j := range dst {
			dst[j] = dst[j] + a*first[j] + b*second[j]
		}
	}
	if k < len(offsets) {
		for j, x := range src[offsets[k]:][:len(dst)] {
			dst[j] += coefs[k] * x
		}
	}
}

// tapPairs is taps for two results at once, which share each load of src. Their coefficients alternate in coefs.
func tapPairs[T Float](first, second, src []T, offsets []int, coefs []T) {
	second = second[:len(first)]
	clear(first)
	clear(second)
	for k, offset := range offsets {
		a, b := coefs[2*k], coefs[2*k+1]
		for j, x := range src[offset:][:len(first)] {
			first[j] += a * x
			second[j] += b * x
		}
	}
}

// sparseDots sets out[i] to the inner product of x with the entries from starts[i] to starts[i+1].
func sparseDots[T Float](out []T, starts []int, columns []int32, values, x []T) {
	for i := range out {
		var sum T
		row := values[starts[i]:starts[i+1]]
		for k, j := range columns[starts[i]:][:len(row)] {
			sum += row[k] * x[j]
		}
		out[i] = sum
	}
}

// sparseAdd adds coefs[i] times each row to y. The columns within a row are distinct.
func sparseAdd[T Float](y []T, starts []int, columns []int32, values, coefs []T) {
	for i, coef := range coefs {
		row := values[starts[i]:starts[i+1]]
		for k, j := range columns[starts[i]:][:len(row)] {
			y[j] += coef * row[k]
		}
	}
}

// Place packs the row and the column of an entry within a tile. Both are below TileSide.
func Place(row, column int) int32 { return int32(uint32(row) | uint32(column)<<16) }

// TileSide is the most rows or columns that a tile has.
const TileSide = 1 << 16

// scatter adds to y the product of a tile, or of its transpose, with x. It takes the entries in order.
func scatter[T Float](y, x []T, places []int32, values []T, transposed bool) {
	to, from := 0, 16
	if transposed {
		to, from = from, to
	}
	for k, place := range places[:len(values)] {
		y[uint16(place>>to)] += values[k] * x[uint16(place>>from)]
	}
}
