package sweep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// lassoDraw returns a small problem of any variant.
func lassoDraw(c *trial) lassoProblem {
	p := lassoProblem{nonNegative: c.IntN(4) == 0, intercept: c.IntN(2) == 0, logistic: c.IntN(4) == 0}
	cols := 1 + c.IntN(9)
	rows := cols + 2 + c.IntN(24)
	if c.IntN(5) == 0 {
		rows = 2 + c.IntN(cols)
	}
	p.drawColumns(c, rows, cols)
	p.drawResponse(c)
	switch c.IntN(8) {
	case 0:
		p.columns = append(p.columns, slices.Clone(p.columns[0]), floats.ScaleTo(make([]float64, len(p.b)), -2, p.columns[cols-1]))
	case 1:
		p.columns = append(p.columns, make([]float64, len(p.b)))
	case 2: // the indicators of a factor's levels, which add up to the intercept
		if p.intercept && rows > cols+4 {
			p.columns = append(p.columns, make([]float64, len(p.b)), make([]float64, len(p.b)))
			for i := range p.b {
				p.columns[cols+i%rows%2][i] = 1
			}
		}
	}
	p.weights = slices.Repeat([]float64{1}, len(p.columns))
	for j, kind := 0, c.IntN(6); j < len(p.columns); j++ {
		switch kind {
		case 0:
			p.weights[j] = []float64{0, 0, 0.3, 1, 7, math.Inf(1)}[c.IntN(6)]
		case 1: // mixed units under one penalty
			floats.Scale(lassoPowerOfTwo(c.units(1)[0]), p.columns[j])
		}
	}
	if c.IntN(6) == 0 {
		p.l2 = lassoBelow(c, 20)
	}
	return p
}

// drawColumns keeps to the case's limit on the condition number, which counts the intercept and the scales of the rows.
// Those change a regression, so they are no mere units.
func (p *lassoProblem) drawColumns(c *trial, rows, cols int) {
	kind, condition, scales, limit := c.IntN(4), c.condition(), slices.Repeat([]float64{1}, rows), 1e12
	if c.wellPosed {
		limit = 1e6
	}
	if c.IntN(4) == 0 {
		scales = c.units(rows)
	}
	for p.b = make([]float64, rows); ; condition = math.Sqrt(condition) {
		p.columns = lassoColumns(c, kind, rows, cols, condition)
		for _, column := range p.columns {
			floats.Mul(column, scales)
		}
		if p.condition() <= limit {
			return
		}
		for i, scale := range scales {
			scales[i] = math.Sqrt(scale)
		}
		if condition < 2 {
			kind = 0
		}
	}
}

// lassoColumns draws a matrix with about that condition number.
func lassoColumns(c *trial, kind, rows, cols int, condition float64) (columns [][]float64) {
	mixed, times := make([][]float64, cols), c.normal(rows)
	for j := range mixed {
		mixed[j] = c.normal(rows)
	}
	for j := range cols {
		column := c.normal(rows)
		switch kind {
		case 0: // singular values that fall geometrically
			clear(column)
			for k, direction := range mixed {
				floats.AddScaled(column, c.NormFloat64()*math.Pow(condition, -float64(k)/float64(max(min(rows, cols)-1, 1))), direction)
			}
		case 1: // powers of a variable that is far from 0
			for i, t := range times {
				column[i] = math.Pow(1+t*math.Pow(condition, -1/float64(cols)), float64(j+1))
			}
		case 2: // large means
			floats.AddConst(condition/10*c.NormFloat64(), column)
		case 3: // sparse, with a nearly parallel pair
			for i := range column {
				column[i] *= float64(c.IntN(3) / 2)
				if j == 1 {
					column[i] = columns[0][i] + column[i]/condition
				}
			}
		}
		columns = append(columns, column)
	}
	return columns
}

// condition is that of the design with its columns scaled to norm 1.
func (p lassoProblem) condition() float64 {
	var entries []float64
	for _, column := range p.design() {
		entries = append(entries, floats.ScaleTo(make([]float64, len(column)), 1/max(floats.Norm(column, 2), 1e-300), column)...)
	}
	return mat.Cond(mat.NewDense(len(entries)/len(p.b), len(p.b), entries), 2)
}

// drawResponse mixes a planted signal with noise, which has a share in the weakest directions. Some fits are exact.
func (p *lassoProblem) drawResponse(c *trial) {
	for _, column := range p.columns {
		x := c.NormFloat64() * float64(min(c.IntN(4), 1)) / max(floats.Norm(column, 2), 1e-300)
		floats.AddScaled(p.b, x*math.Sqrt(float64(len(p.b))), column)
	}
	if p.logistic {
		p.drawLabels(c)
		return
	}
	floats.AddScaled(p.b, []float64{0, 1, 1, lassoBelow(c, 3), lassoBelow(c, 9)}[c.IntN(5)], c.normal(len(p.b)))
	if p.intercept {
		floats.AddConst(c.NormFloat64()/lassoBelow(c, 4), p.b)
	}
}

// drawLabels leaves some ill-posed cases separable. In the others, rows that span all come again with the other label.
func (p *lassoProblem) drawLabels(c *trial) {
	rows, noise := len(p.b), float64(c.IntN(2))
	for i, z := range p.b {
		p.b[i] = math.Copysign(1, z+noise*c.NormFloat64())
	}
	if !c.wellPosed && c.IntN(2) == 0 && slices.Contains(p.b, -p.b[0]) {
		return
	}
	spanning := *p
	spanning.columns = slices.Clone(p.columns)
	for i := range rows {
		p.b = append(p.b, -p.b[i])
		for j, column := range p.columns {
			p.columns[j], spanning.columns[j] = append(column, column[i]), column[:i+1]
		}
		spanning.b = p.b[:i+1]
		if i > len(p.columns) && spanning.condition() < 1e6 {
			break
		}
	}
	// Rows that all come twice would cancel, so the first has a third say.
	p.b = append(p.b, p.b[0])
	for j, column := range p.columns {
		p.columns[j] = append(column, column[0])
	}
}

func lassoPowerOfTwo(x float64) float64 { return math.Exp2(math.Round(math.Log2(x))) }

// inOtherUnits returns the same problem with its columns and its response rescaled, and lambda there. An l2 term allows
// only one unit for all columns. Rounding would make dependent columns independent, so theirs are powers of two.
func (p lassoProblem) inOtherUnits(c *trial, lambda float64) (lassoProblem, float64) {
	units, dependent := c.units(len(p.columns)+1), p.condition() > 1e13 || len(p.columns) >= len(p.b) || p.logistic
	p.columns, p.weights = slices.Clone(p.columns), slices.Clone(p.weights)
	for j, unit := range units {
		if dependent {
			units[j] = lassoPowerOfTwo(unit)
		}
	}
	for j, column := range p.columns {
		if p.l2 > 0 {
			units[j] = units[0]
		}
		p.columns[j], p.weights[j] = floats.ScaleTo(make([]float64, len(column)), units[j], column), p.weights[j]*units[j]
	}
	p.l2 *= units[0] * units[0]
	if p.logistic {
		return p, lambda
	}
	unit := units[len(p.columns)]
	p.b = floats.ScaleTo(make([]float64, len(p.b)), unit, p.b)
	return p, lambda * unit
}
