package simd

// matrix returns a column-major matrix that ends with its last entry, and its stride.
func matrix[T Float](a *arena, rows, cols int) (x []T, stride int) {
	stride = rows + a.rng.IntN(3)
	return numbers[T](a, (cols-1)*stride+rows), stride
}

// callTiles leaves B in place, where its panels follow each other whatever their width.
func callTiles[T Float](r *Routines[T], a *arena, n int) {
	rows, cols, depth := 1+n%150, 1+a.rng.IntN(19), 1+a.rng.IntN(30)
	c, cStride := matrix[T](a, rows, cols)
	left, aStride := matrix[T](a, rows, depth)
	down, across := 1, depth+1
	if a.rng.IntN(2) == 0 {
		down, across = cols+1, 1
	}
	b := numbers[T](a, (depth-1)*down+(cols-1)*across+1)
	r.Tiles(c, left, b, rows, cols, depth, cStride, aStride, down, across, tileColumns(r)*across, T(2*a.rng.IntN(2)-1), a.rng.IntN(2) == 0)
}

func tileColumns[T Float](r *Routines[T]) int {
	for _, set := range Supported() {
		if any(r) == any(&set.Float64) || any(r) == any(&set.Float32) {
			return set.TileColumns()
		}
	}
	return generic.TileColumns()
}

func callSubstitute[T Float](r *Routines[T], a *arena, n int) {
	cols := 1 + a.rng.IntN(TriangleOrder)
	x, stride := matrix[T](a, n, cols)
	u, first := numbers[T](a, (cols-1)*TriangleOrder+cols), 0
	for j := range cols {
		u[j*TriangleOrder+j] = T(1 - 3*(j%2)) // small, so that float32 stays exact
	}
	if a.rng.IntN(2) == 0 {
		first, stride = (cols-1)*stride, -stride
	}
	r.Substitute(x, u, first, n, cols, stride)
}

func callPack[T Float](r *Routines[T], a *arena, n int) {
	rows, cols, height := 1+n, 1+a.rng.IntN(5), []int{4, 8, 24, n + 1, n + 3}[a.rng.IntN(5)]
	panel := height*cols + a.rng.IntN(3)
	src, stride := matrix[T](a, rows, cols)
	r.Pack(numbers[T](a, n/height*panel+(cols-1)*height+n%height+1), src, optional[T](a, cols), rows, cols, stride, height, panel)
}

func callTranspose[T Float](r *Routines[T], a *arena, n int) {
	rows, cols := 1+n, 1+a.rng.IntN(13)
	dst, dstStride := matrix[T](a, rows, cols)
	src, srcStride := matrix[T](a, cols, rows)
	r.Transpose(dst, src, rows, cols, dstStride, srcStride)
}
