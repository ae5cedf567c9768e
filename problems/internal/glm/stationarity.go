package glm

import "math"

// stationarity measures the least subgradient at a point. None of it bounds the objective.
type stationarity struct {
	// residual bounds its norm. relative is that with each column scaled to norm 1, over its value at x = 0.
	residual, relative float64
	// cosine is the largest between the residual and a column that could lower the objective, or the relative length of
	// the residual if that is less: the two tests of LSQR.
	cosine float64
	// faint says that some penalty is so slight that the scaled residual is a poor dual point.
	faint bool
}

// faintCosine is the cosine with the residual below which a penalty is faint.
const faintCosine = 1e-5

// measureStationarity takes the norm of x, the length of the dual point, and the sum of the sizes of the terms of Ax.
func (c *certificate) measureStationarity(x []float64, lambda, norm, length, terms float64) (s stationarity) {
	if c.Penalty.Inside(norm) {
		lambda = 0
		c.Correlations.Extend(x, 0)
	}
	var plain, relative, worst float64
	rounding, unit := 2*epsilon*(length+terms), 1/c.A.Widest
	for _, j := range c.Correlations.Near {
		strength, size := c.Penalty.Strength(j, lambda), c.A.Sizes[j]
		violation := math.Abs(c.Penalty.Violation(x[j], c.Correlations.V[j]-c.Penalty.L2*x[j], strength))
		plain += square(violation * unit)
		if violation > rounding*size {
			excess := (violation - rounding*size) / c.A.Norms[j]
			relative, worst = relative+excess*excess, max(worst, excess)
		}
		if strength < faintCosine*size*length && c.Penalty.L2 <= square(faintCosine*size) && (c.Penalty.L2 > 0 || c.Penalty.Weight(j) > 0) {
			s.faint = true
		}
	}
	s.residual = c.A.Widest * math.Sqrt(plain)
	if len(c.Penalty.Free) > 0 { // the correlations are those of a corrected residual
		s.residual += c.A.Widest * math.Sqrt(c.A.Dot(c.A.Sizes, c.A.Sizes)*unit*unit*c.A.Peers.Total(distance(c.Correlations.Dual, c.Point.Residual)))
	}
	s.relative = math.Sqrt(relative) / c.nullResidual
	if worst > 0 {
		s.cosine = min(worst/length, length/c.nullLength)
	}
	return s
}

// distance returns ‖x − y‖².
func distance(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += square(v - y[i])
	}
	return sum
}
