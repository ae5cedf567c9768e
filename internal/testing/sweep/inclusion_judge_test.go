package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// unitsSlack allows for the difference between the units in which a problem was drawn and those that equilibrate it.
const unitsSlack = 64

// judge holds an answer against the guarantee, from the definitions of the terms and in extended precision.
func (v *inclusion) judge(x, p []float64, tolerance, epsilon float64) error {
	if v.unsolvable && !v.opaque { // a function may be within the tolerance of one that has a solution
		return errors.New("there is no solution")
	}
	n, rows := v.sizes()
	force, terms := v.forces(x, p)
	residual, err := v.leastElement(x, force, epsilon)
	if err != nil {
		return err
	}
	for i := range rows {
		row := v.k.RawRowView(i)
		image, unit := exactDot(row, x).float(), v.unit[n+i]
		miss := max(v.rowLower[i]-image, image-v.rowUpper[i], 0)
		// Either the row is on the bound that its multiplier presses against, or the multiplier is negligible.
		slack := image - v.rowLower[i]
		if p[i] > 0 {
			slack = v.rowUpper[i] - image
		}
		residual = append(residual, max(miss, min(slack, math.Abs(p[i])*unit*unit)))
		terms = append(terms, magnitudeDot(row, x)+math.Abs(image))
	}
	largest := slices.Max(v.data)
	for i, r := range residual {
		if i < n && mat.Norm(v.m, 1)+floats.Norm(v.q, 1)+slices.Max(v.weights) == 0 {
			continue // without any force, a feasible point is a solution
		}
		data, excused := cmp.Or(v.data[i], largest, 1)*v.unit[i], 0.0
		if v.opaque { // nothing shows that the blocks are independent, so the larger one accounts for some size in the other
			data = min(max(data, terms[i]/100), largest*v.unit[i])
			rounding := 16 * epsilon * floats.Norm(v.m.RawRowView(i), 1) * floats.Norm(x, math.Inf(1))
			excused = rounding
			if epsilon < 1e-10 {
				excused = min(rounding, (terms[i]+data)/100)
			}
		}
		if limit := tolerance*min(terms[i]+unitsSlack*data/16, unitsSlack*data) + excused; !(math.Abs(r) <= limit) {
			return fmt.Errorf("row %d has the residual %.3g, with terms of %.3g and data of %.3g", i, r, terms[i], data)
		}
	}
	if rows > 0 || slices.Max(v.cubic) > 0 {
		return nil
	}
	if err := v.judgeNorm(residual, terms, tolerance, epsilon); err != nil {
		return err
	}
	return v.judgeObjective(x, tolerance, epsilon, epsilon*magnitudeDot(x, terms))
}

func magnitudeDot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += math.Abs(v * y[i])
	}
	return sum
}

// forces returns F(x) + Kᵀp, and the sum of the magnitudes of each row's terms.
func (v *inclusion) forces(x, p []float64) (force []exact, terms []float64) {
	for i, q := range v.q {
		cube := lift(v.cubic[i]).times(lift(x[i])).times(lift(x[i])).times(lift(x[i]))
		sum := exactDot(v.m.RawRowView(i), x).plus(lift(q)).plus(cube)
		size := magnitudeDot(v.m.RawRowView(i), x) + math.Abs(q) + 3*math.Abs(cube.float()) + v.weights[i]
		if v.k != nil {
			column := mat.Col(nil, i, v.k)
			sum, size = sum.plus(exactDot(column, p)), size+magnitudeDot(column, p)
		}
		force, terms = append(force, sum), append(terms, size)
	}
	return force, terms
}

// leastElement returns that of force + G(x).
func (v *inclusion) leastElement(x []float64, force []exact, epsilon float64) ([]float64, error) {
	r := make([]float64, len(x))
	for i, f := range force {
		if x[i] < v.lower[i] || x[i] > v.upper[i] || v.simplex > 0 && x[i] < 0 {
			return nil, fmt.Errorf("entry %d is %g, which is outside its bounds", i, x[i])
		}
		least, most := f.minus(lift(v.weights[i])).float(), f.plus(lift(v.weights[i])).float()
		if x[i] > 0 {
			least = most
		} else if x[i] < 0 {
			most = least
		}
		if x[i] == v.lower[i] {
			least = math.Inf(-1)
		}
		if x[i] == v.upper[i] {
			most = math.Inf(1)
		}
		r[i] = min(max(0, least), most)
	}
	near := 1024 * epsilon
	switch length := floats.Norm(x, 2); {
	case v.ball > 0 && length > (1+near)*v.ball || v.simplex > 0 && math.Abs(floats.Sum(x)-v.simplex) > near*v.simplex:
		return nil, errors.New("the answer is outside the set")
	case v.ball > 0 && length > (1-near)*v.ball:
		floats.AddScaled(r, max(0, -floats.Dot(r, x))/length/length, x)
	case v.simplex > 0:
		lowest, highest := slices.Min(r), math.Inf(-1)
		for i, f := range r {
			if x[i] > 0 {
				highest = max(highest, f)
			}
		}
		for i := range r {
			r[i] -= (lowest + highest) / 2
			if x[i] == 0 {
				r[i] = min(r[i], 0)
			}
		}
	}
	return r, nil
}

// judgeNorm is the test of the whole residual in the user's units, beyond the rounding of each row.
func (v *inclusion) judgeNorm(residual, terms []float64, tolerance, epsilon float64) error {
	nearest := make([]float64, len(residual))
	for i := range nearest {
		nearest[i] = min(max(0, v.lower[i]), v.upper[i]) + v.simplex/float64(len(nearest))
	}
	force, _ := v.forces(nearest, nil)
	if left, _ := v.leastElement(nearest, force, epsilon); floats.Norm(left, 2) <= 64*epsilon*mat.Norm(v.m, 2)*floats.Norm(nearest, 2) {
		return nil // the start sets the scale
	}
	var norm, data float64
	for i, r := range residual {
		norm, data = math.Hypot(norm, max(0, math.Abs(r)-1e3*epsilon*(terms[i]+v.data[i]*v.unit[i]))), math.Hypot(data, force[i].float())
	}
	// The midpoint that stands for a simplex's multiplier is not the best one for this norm.
	if v.simplex == 0 && norm > tolerance*max(data, 1e-7*mat.Norm(v.m, 2)*floats.Norm(nearest, 2)) {
		return fmt.Errorf("the residual has the norm %.3g, and the data %.3g", norm, data)
	}
	return nil
}

// judgeObjective compares the objective of a problem without constraints with that at the planted solution.
func (v *inclusion) judgeObjective(x []float64, tolerance, epsilon, rounding float64) error {
	constrained := slices.ContainsFunc(slices.Concat(v.lower, v.upper), func(bound float64) bool { return !math.IsInf(bound, 0) })
	if !v.symmetric || constrained || v.ball+v.simplex+slices.Max(v.weights) > 0 || v.opaque {
		return nil
	}
	objective := func(x []float64) exact {
		sum := exactDot(v.q, x)
		for i, entry := range x {
			sum = sum.plus(exactDot(v.m.RawRowView(i), x).times(lift(entry / 2)))
		}
		return sum
	}
	for i, entry := range x { // a curvature that is rounding cannot be seen
		rounding += 64 * epsilon * v.m.At(i, i) * (entry - v.x[i]) * (entry - v.x[i])
	}
	reached, planted := objective(x), objective(v.x)
	if excess := reached.minus(planted).float(); excess > 2*tolerance*math.Abs(planted.float())+rounding {
		return fmt.Errorf("the objective is %.9g, and %.9g at the planted solution", reached.float(), planted.float())
	}
	return nil
}
