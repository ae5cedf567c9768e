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
func (m *Model) measureStationarity(x []float64, lambda, norm, length, reach float64) (s stationarity) {
	if m.inside(norm) {
		lambda = 0
		m.correlate(atRest, x, 0)
	}
	var plain, relative, worst float64
	rounding, unit := 2*epsilon*(length+reach), 1/m.widest
	for _, j := range m.near {
		strength, size := m.strength(j, lambda), m.sizes[j]
		violation := math.Abs(m.violation(x[j], m.v[j]-m.L2*x[j], strength))
		plain += square(violation * unit)
		if violation > rounding*size {
			excess := (violation - rounding*size) / m.norms[j]
			relative, worst = relative+excess*excess, max(worst, excess)
		}
		if strength < faintCosine*size*length && m.L2 <= square(faintCosine*size) && (m.L2 > 0 || m.weight(j) > 0) {
			s.faint = true
		}
	}
	s.residual = m.widest * math.Sqrt(plain)
	if len(m.free.among) > 0 { // the correlations are those of a corrected residual
		s.residual += m.widest * math.Sqrt(m.dot(m.sizes, m.sizes)*unit*unit*m.Peers.Total(distance(m.dual, m.point.residual)))
	}
	s.relative = math.Sqrt(relative) / m.nullResidual
	if worst > 0 {
		s.cosine = min(worst/length, length/m.nullLength)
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
