package blas

// SwapRows exchanges rows j and swaps[j] of a, for each j in turn.
func (e *Engine) SwapRows(a Matrix, swaps []int32) {
	a.require(max(a.Rows, len(swaps)), a.Cols)
	e.swapRows(a, swaps)
}

// UnswapRows undoes SwapRows, on the calling thread.
func UnswapRows(a Matrix, swaps []int32) {
	for column := range a.Cols {
		for j := len(swaps) - 1; j >= 0; j-- {
			x, y := a.At(j, column), a.At(int(swaps[j]), column)
			*x, *y = *y, *x
		}
	}
}

type exchange struct {
	a     Matrix
	swaps []int32
}

func (e *Engine) swapRows(a Matrix, swaps []int32) {
	x := exchange{a, swaps}
	if parts := e.partsFor(moveWork * float64(len(swaps)) * float64(a.Cols)); parts > 1 {
		e.shared.exchange = x
		e.share(&e.shared.exchange, parts)
	} else {
		x.run(e, 0, 1)
	}
}

func (x *exchange) run(e *Engine, part, parts int) {
	left, right := cut(x.a.Cols, group, part, parts), cut(x.a.Cols, group, part+1, parts)
	a := x.a.Block(0, left, x.a.Rows, right-left)
	if a.empty() {
		return
	}
	j := 0
	for ; a.Down == 1 && j+4 <= a.Cols && !e.cancelled(); j += 4 {
		swapInFour(a.Column(j), a.Column(j+1), a.Column(j+2), a.Column(j+3), x.swaps)
	}
	for i, other := range x.swaps {
		if j < a.Cols && int(other) != i && !e.cancelled() {
			swapLines(a.Data[i*a.Down+j*a.Across:], a.Data[int(other)*a.Down+j*a.Across:], a.Cols-j, a.Across, a.Across)
		}
	}
}

func swapInFour(a, b, c, d []float64, swaps []int32) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for i, other := range swaps {
		if k := int(other); k != i {
			a[i], a[k] = a[k], a[i]
			b[i], b[k] = b[k], b[i]
			c[i], c[k] = c[k], c[i]
			d[i], d[k] = d[k], d[i]
		}
	}
}

// swapLines exchanges n entries of x and y, which lie the given steps apart.
func swapLines(x, y []float64, n, xStep, yStep int) {
	for k := range n {
		x[k*xStep], y[k*yStep] = y[k*yStep], x[k*xStep]
	}
}

// shift turns the swaps of a trailing block into those of a matrix with more rows above it.
func shift(swaps []int32, rows int) {
	for i := range swaps {
		swaps[i] += int32(rows)
	}
}
