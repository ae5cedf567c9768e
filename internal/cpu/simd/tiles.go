package simd

// The routines of package blas. Matrices are column-major: a stride is the distance from one column to the next.

// TileColumns returns the width of the block of a product that the set keeps in registers.
func (s *Set) TileColumns() int {
	if s.Name == "avx512" {
		return 8
	}
	return narrowTileCols
}

const narrowTileCols = 4

// tiles sets C = sign·A·B, or adds that to C. No dimension is zero. The columns of B come in panels as wide as a
// tile, bPanel apart, so it may be packed or lie in place in either layout.
// Each sum runs in order from zero, so an entry has the same bits wherever it falls in a tile.
func tiles[T Float](c, a, b []T, rows, cols, depth, cStride, aStride, bDown, bAcross, bPanel int, sign T, add bool) {
	put := func(c []T, sums ...T) {
		for i, sum := range sums {
			if add {
				c[i] += sign * sum
			} else {
				c[i] = sign * sum
			}
		}
	}
	for j := 0; j < cols; j += 2 {
		left, beside := b[j/narrowTileCols*bPanel+j%narrowTileCols*bAcross:], min(cols-j-1, 1)
		for i, count := 0, 4; i < rows; i += count {
			if i+count > rows {
				count = 1
			}
			var s, t [4]T
			if top := a[i:]; count == 4 {
				s, t = fourByTwo(top, left, left[beside*bAcross:], depth, aStride, bDown)
			} else {
				s[0], t[0] = oneByTwo(top, left, left[beside*bAcross:], depth, aStride, bDown)
			}
			put(c[i+j*cStride:], s[:count]...)
			put(c[i+(j+beside)*cStride:], t[:count*beside]...)
		}
	}
}

func fourByTwo[T Float](a, x, y []T, depth, stride, down int) (s, t [4]T) {
	var s0, s1, s2, s3, t0, t1, t2, t3 T
	for p := range depth {
		v, f, g := a[p*stride:p*stride+4], x[p*down], y[p*down]
		s0, s1, s2, s3 = s0+v[0]*f, s1+v[1]*f, s2+v[2]*f, s3+v[3]*f
		t0, t1, t2, t3 = t0+v[0]*g, t1+v[1]*g, t2+v[2]*g, t3+v[3]*g
	}
	return [4]T{s0, s1, s2, s3}, [4]T{t0, t1, t2, t3}
}

func oneByTwo[T Float](a, x, y []T, depth, stride, down int) (s, t T) {
	for p := range depth {
		s, t = s+a[p*stride]*x[p*down], t+a[p*stride]*y[p*down]
	}
	return s, t
}

// TriangleOrder is the most columns that Substitute takes, and the stride of its triangle.
const TriangleOrder = 8

// substitute sets X = X·U⁻¹ for an upper triangle with the reciprocals on its diagonal. X has at least one column, and
// the first starts at entry first. A negative stride takes the columns backwards, as a lower triangle needs.
func substitute[T Float](x, u []T, first, rows, cols, stride int) {
	for j := range cols {
		column := x[first+j*stride:][:rows]
		for p, factor := range u[j*TriangleOrder:][:j] {
			for i, known := range x[first+p*stride:][:rows] {
				column[i] -= factor * known
			}
		}
		for i := range column {
			column[i] *= u[j*TriangleOrder+j]
		}
	}
}

// pack copies a matrix into panels of some rows each, which start panel apart and have their height as their stride.
// Each column is multiplied by its scale, unless scales is nil. dst may be src, if that is one such panel.
func pack[T Float](dst, src, scales []T, rows, cols, srcStride, height, panel int) {
	for j := range cols {
		scale := T(1)
		if scales != nil {
			scale = scales[j]
		}
		for top, at := 0, j*height; top < rows; top, at = top+height, at+panel {
			for i, x := range src[j*srcStride+top:][:min(height, rows-top)] {
				dst[at+i] = scale * x
			}
		}
	}
}

// transpose sets the rows × cols matrix dst to the transpose of src.
func transpose[T Float](dst, src []T, rows, cols, dstStride, srcStride int) {
	for i := range rows {
		for j, x := range src[i*srcStride:][:cols] {
			dst[i+j*dstStride] = x
		}
	}
}
