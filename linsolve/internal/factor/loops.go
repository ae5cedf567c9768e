package factor

// subtractScattered takes factor·values from the given rows of x.
func subtractScattered(x []float64, rows []int32, values []float64, factor float64) {
	values = values[:len(rows)]
	for k, i := range rows {
		x[i] -= factor * values[k]
	}
}

// dotGathered returns the inner product of values with the given rows of x.
func dotGathered(x []float64, rows []int32, values []float64) (sum float64) {
	values = values[:len(rows)]
	// The first rows are the last to have been computed, so they come last.
	for k := len(rows) - 1; k >= 0; k-- {
		sum += values[k] * x[rows[k]]
	}
	return sum
}

// subtractPair takes u·left + v·right from the given rows of x.
func subtractPair(x []float64, rows []int32, left, right []float64, u, v float64) {
	left, right = left[:len(rows)], right[:len(rows)]
	for k, i := range rows {
		x[i] -= u*left[k] + v*right[k]
	}
}

func subtractMultiple(y, x []float64, factor float64) {
	x = x[:len(y)]
	for i := range y {
		y[i] -= factor * x[i]
	}
}

func divide(x []float64, pivot float64) {
	scale := 1 / pivot
	for i := range x {
		x[i] *= scale
	}
}
