package factor

// group is the number of columns that the vector routines take at once.
const group = 4

// substituteForward applies to y the inverse of the unit lower triangle whose first columns are the panel.
func (w *worker) substituteForward(y, panel []float64, width int) {
	height, j := len(y), 0
	for ; j+group <= width; j += group {
		c0, c1, c2, v := panel[j*height+j:][:group], panel[(j+1)*height+j:][:group], panel[(j+2)*height+j:][:group], y[j:][:group]
		v[1] -= c0[1] * v[0]
		v[2] -= c0[2]*v[0] + c1[2]*v[1]
		v[3] -= c0[3]*v[0] + c1[3]*v[1] + c2[3]*v[2]
		if j+group < height {
			w.four = [group]float64{-v[0], -v[1], -v[2], -v[3]}
			w.vector.AddRows(y[j+group:], panel[j*height+j+group:], 1, height, 1, 0, w.four[:])
		}
	}
	for ; j < width; j++ {
		subtractMultiple(y[j+1:], panel[j*height+j+1:], y[j])
	}
}

// substituteBackward is the transpose of substituteForward.
func (w *worker) substituteBackward(y, panel []float64, width int) {
	height, j := len(y), width
	for j%group != 0 {
		j--
		y[j] -= w.vector.Dot(y[j+1:], panel[j*height+j+1:(j+1)*height])
	}
	for j -= group; j >= 0; j -= group {
		sums := &w.four
		*sums = [group]float64{}
		if j+group < height {
			w.vector.Dots(sums[:], panel[j*height+j+group:], height, y[j+group:])
		}
		c0, c1, c2, v := panel[j*height+j:][:group], panel[(j+1)*height+j:][:group], panel[(j+2)*height+j:][:group], y[j:][:group]
		v[3] -= sums[3]
		v[2] -= sums[2] + c2[3]*v[3]
		v[1] -= sums[1] + c1[3]*v[3] + c1[2]*v[2]
		v[0] -= sums[0] + c0[3]*v[3] + c0[2]*v[2] + c0[1]*v[1]
	}
}

// isSmall reports whether a panel is solved faster without the vector routines, which wait for scalar stores.
func isSmall(width, below int) bool { return width < group || width+below <= 24 }

// forwardSmall takes two columns at a time.
func forwardSmall(work, own []float64, targets []int32, panel []float64) {
	width, height, j := len(own), len(own)+len(targets), 0
	for ; j+1 < width; j += 2 {
		left, right, u := panel[j*height:][:height], panel[(j+1)*height:][:height], own[j]
		v := own[j+1] - left[j+1]*u
		own[j+1] = v
		for i := j + 2; i < width; i++ {
			own[i] -= left[i]*u + right[i]*v
		}
		subtractPair(work, targets, left[width:], right[width:], u, v)
	}
	if j < width {
		subtractScattered(work, targets, panel[j*height+width:], own[j])
	}
}

// backwardSmall is the transpose of forwardSmall.
func backwardSmall(work, own []float64, rows []int32, panel []float64) {
	width, height, j := len(own), len(own)+len(rows), len(own)&^1
	if j < width {
		own[j] -= dotGathered(work, rows, panel[j*height+width:])
	}
	for j -= 2; j >= 0; j -= 2 {
		left, right, u, v := panel[j*height:][:height], panel[(j+1)*height:][:height], own[j], own[j+1]
		leftBelow, rightBelow := left[width:][:len(rows)], right[width:][:len(rows)]
		for k, i := range rows {
			u, v = u-leftBelow[k]*work[i], v-rightBelow[k]*work[i]
		}
		for i := width - 1; i >= j+2; i-- {
			u, v = u-left[i]*own[i], v-right[i]*own[i]
		}
		own[j], own[j+1] = u-left[j+1]*v, v
	}
}
