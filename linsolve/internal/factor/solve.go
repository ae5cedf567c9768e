package factor

import (
	"github.com/resolvent/resolvent/internal/cpu/blas"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// group is the number of columns that the vector routines take at once.
const group = 4

func (f *supernodal) Solve(x, b []float64, transposed bool) {
	work, w := f.work, &f.workers[0]
	for j, v := range f.order {
		work[j] = b[v]
	}
	down, up := 0, 1
	if transposed {
		down, up = up, down
	}
	for s := range f.len() {
		f.forward(down, s, w)
	}
	for s := f.len() - 1; s >= 0; s-- {
		f.backward(up, s, w)
	}
	for j, v := range f.order {
		x[v] = work[j]
	}
}

// forward eliminates the unknowns of s from the rows below, and divides them by their pivots.
func (f *supernodal) forward(triangle, s int, w *worker) {
	first, end, rows := f.first[s], f.first[s+1], f.rowsBelow(s)
	work, own, panel := f.work, f.work[first:end], f.triangles[triangle][f.panelStart[s]:]
	if f.kind == LU && triangle == 0 {
		for j, i := range f.swaps[first:end] {
			own[j], own[i] = own[i], own[j]
		}
	}
	y := w.gathered[:len(own)+len(rows)]
	copy(y, own)
	clear(y[len(own):])
	substituteForward(&f.machine.Set.Float64, y, panel, len(own), w)
	for j, pivot := range f.d[first:end] {
		own[j] = y[j] / pivot
	}
	for k, v := range y[len(own):] {
		work[rows[k]] += v
	}
}

// substituteForward applies to y the inverse of the unit lower triangle whose first columns are the panel.
func substituteForward(vector *simd.Routines[float64], y, panel []float64, width int, w *worker) {
	height, j := len(y), 0
	for ; j+group <= width; j += group {
		c0, c1, c2, v := panel[j*height+j:][:group], panel[(j+1)*height+j:][:group], panel[(j+2)*height+j:][:group], y[j:][:group]
		v[1] -= c0[1] * v[0]
		v[2] -= c0[2]*v[0] + c1[2]*v[1]
		v[3] -= c0[3]*v[0] + c1[3]*v[1] + c2[3]*v[2]
		if j+group < height {
			w.four = [group]float64{-v[0], -v[1], -v[2], -v[3]}
			vector.AddRows(y[j+group:], panel[j*height+j+group:], 1, height, 1, 0, w.four[:])
		}
	}
	for ; j < width; j++ {
		subtractMultiple(y[j+1:], panel[j*height+j+1:], y[j])
	}
}

// backward finds the unknowns of s from those below.
func (f *supernodal) backward(triangle, s int, w *worker) {
	first, end, rows := f.first[s], f.first[s+1], f.rowsBelow(s)
	work, own, panel := f.work, f.work[first:end], f.triangles[triangle][f.panelStart[s]:]
	y := w.gathered[:len(own)+len(rows)]
	copy(y, own)
	for k, known := 0, y[len(own):]; k < len(known); k++ {
		known[k] = work[rows[k]]
	}
	substituteBackward(&f.machine.Set.Float64, y, panel, len(own), w)
	copy(own, y)
	if f.kind == LU && triangle == 0 {
		for j := len(own) - 1; j >= 0; j-- {
			i := f.swaps[int(first)+j]
			own[j], own[i] = own[i], own[j]
		}
	}
}

// substituteBackward is the transpose of substituteForward.
func substituteBackward(vector *simd.Routines[float64], y, panel []float64, width int, w *worker) {
	height, j := len(y), width
	for j%group != 0 {
		j--
		y[j] -= vector.Dot(y[j+1:], panel[j*height+j+1:(j+1)*height])
	}
	for j -= group; j >= 0; j -= group {
		sums := &w.four
		if *sums = [group]float64{}; j+group < height {
			vector.Dots(sums[:], panel[j*height+j+group:], height, y[j+group:])
		}
		c0, c1, c2, v := panel[j*height+j:][:group], panel[(j+1)*height+j:][:group], panel[(j+2)*height+j:][:group], y[j:][:group]
		v[3] -= sums[3]
		v[2] -= sums[2] + c2[3]*v[3]
		v[1] -= sums[1] + c1[3]*v[3] + c1[2]*v[2]
		v[0] -= sums[0] + c0[3]*v[3] + c0[2]*v[2] + c0[1]*v[1]
	}
}

// blockWidth is the number of right-hand sides that share one pass over the factor.
const blockWidth = 48

func (f *supernodal) SolveMany(x blas.Matrix) {
	for lo := 0; lo < x.Cols; lo += blockWidth {
		part := x.Block(0, lo, x.Rows, min(blockWidth, x.Cols-lo))
		for s := range f.len() {
			own, below, triangle, rectangle := f.gather(s, part)
			f.engine.SolveLower(own, triangle, blas.Unit)
			if below.Rows > 0 {
				f.engine.Product(below.T(), blas.Subtract, own.T(), rectangle.T())
			}
			for j, pivot := range f.d[f.first[s]:f.first[s+1]] {
				for c := range part.Cols {
					own.Data[j*part.Cols+c] /= pivot
				}
			}
			f.scatter(s, part, f.height(s))
		}
		for s := f.len() - 1; s >= 0; s-- {
			own, below, triangle, rectangle := f.gather(s, part)
			if below.Rows > 0 {
				f.engine.Product(own.T(), blas.Subtract, below.T(), rectangle)
			}
			f.engine.SolveUpper(own, triangle.T(), blas.Unit)
			f.scatter(s, part, f.width(s))
		}
	}
}

// gather copies the rows of x that s has into the block. It returns the two parts of that, and of the panel.
func (f *supernodal) gather(s int, x blas.Matrix) (own, below, triangle, rectangle blas.Matrix) {
	height, width := f.height(s), f.width(s)
	for k := range height {
		copy(f.block[k*x.Cols:][:x.Cols], x.Data[int(f.order[f.row(s, k)])*x.Down:])
	}
	block, panel := blas.Columns(f.block, x.Cols, height, x.Cols).T(), f.panel(0, s)
	return block.Block(0, 0, width, x.Cols), block.Block(width, 0, height-width, x.Cols),
		panel.Block(0, 0, width, width), panel.Block(width, 0, height-width, width)
}

// scatter copies the block's first rows back.
func (f *supernodal) scatter(s int, x blas.Matrix, rows int) {
	for k := range rows {
		copy(x.Data[int(f.order[f.row(s, k)])*x.Down:], f.block[k*x.Cols:][:x.Cols])
	}
}
