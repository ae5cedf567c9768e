package workset

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/loss"
	"github.com/resolvent/resolvent/problems/internal/glm/penalty"
)

const rows, cols = 90, 40

// example is least squares on correlated columns.
func example(t *testing.T, spec penalty.Spec) (*Problem, *mat.Dense, []float64) {
	random, dev := rand.New(rand.NewPCG(5, 6)), cpu.New()
	t.Cleanup(func() { dev.Close() })
	entries, b := mat.NewDense(rows, cols, nil), make([]float64, rows)
	for i := range rows {
		entry := 0.0
		for j := range cols {
			entry = 0.95*entry + random.NormFloat64()
			entries.Set(i, j, entry)
		}
		b[i] = entry + 3*random.NormFloat64()
	}
	a := &design.Matrix{Machine: design.NewMachine(dev, nil), Host: dev}
	design.Must(a, a.Describe(entries))
	f := design.Must(loss.New(loss.Choice{Name: "squared"}, b, false, nil))
	return design.Must(NewProblem(a, f, design.Must(penalty.New(spec, cols)))), entries, b
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func TestEverySolverMeetsTheOptimalityConditions(t *testing.T) {
	for k := range 16 {
		direct, ball, spec := k&1 != 0, k&2 != 0, penalty.Spec{NonNegative: k&4 != 0, L2: float64(k & 8)}
		p, a, b := example(t, spec)
		q, lambda, solved := p.newQuadratic(), 5.0, false
		q.pose(upTo(cols), p.A.Fetch(upTo(cols), nil), make([]float64, cols), p.Correlations.V, p.NullLoss, nil)
		q.direct = direct
		q.setLambda(lambda)
		if ball {
			lambda, solved = q.solveOnBall(t.Context(), 0.7, lambda, 0, goal{tight: 1e-11})
		} else {
			solved = q.solve(t.Context(), goal{tight: 1e-11})
		}
		if norm := floats.Norm(q.x, 1); !solved || norm == 0 || ball && math.Abs(norm-0.7) > 1e-12 {
			t.Errorf("case %d: solved %t at the norm %g", k, solved, norm)
		}
		floats.Sub(b, times(a, q.x))
		for j, v := range times(a.T(), b) {
			x, lower, upper := q.x[j], -lambda, lambda
			if x != 0 {
				lower = math.Copysign(lambda, x) + spec.L2*x
				upper = lower
			} else if spec.NonNegative {
				lower = math.Inf(-1)
			}
			if !(lower-1e-7 <= v && v <= upper+1e-7) || spec.NonNegative && x < 0 {
				t.Errorf("case %d: x[%d] is %g, with the correlation %g at lambda %g", k, j, x, v, lambda)
			}
		}
	}
}

func TestTheFactorFollowsItsColumns(t *testing.T) {
	p, a, b := example(t, penalty.Spec{})
	c := factor{place: make([]int32, cols)}
	for _, joining := range [][]int{upTo(21), {30, 25, 39}, {0, 22}} {
		ids := slices.Concat(c.ids, joining)
		c.grow(t.Context(), p.A.Machine, p.A.Fetch(ids, nil), ids, make([]float64, len(ids)), design.Gather(nil, p.A.Squares, ids))
		c.remove(7)
		c.remove(0)
		step, x := slices.Clone(b[:len(c.ids)]), make([]float64, cols)
		c.solve(p.A.Machine, step)
		for at, j := range c.ids {
			x[j] = step[at]
		}
		if got := design.Gather(nil, times(a.T(), times(a, x)), c.ids); !floats.EqualApprox(got, b[:len(got)], 1e-8) {
			t.Errorf("on %v, AᵀA times the solution is %v", c.ids, got)
		}
	}
}

func TestSkippedCorrelationsMeetTheirConstraints(t *testing.T) {
	p, a, dual := example(t, penalty.Spec{})
	c := &p.Correlations
	lambda := 0.8 * floats.Norm(c.V, math.Inf(1))
	for i := range 20 {
		dual[i] += 0.5
		c.Update(dual, make([]float64, cols), lambda)
		for j, v := range times(a.T(), dual) {
			if math.Abs(v-c.V[j]) > c.slack[j]+1e-9 || math.Abs(v) > lambda && (c.slack[j] > 0 || !slices.Contains(c.Near, j)) {
				t.Fatalf("column %d has %g ± %g for %g", j, c.V[j], c.slack[j], v)
			}
		}
	}
	if slices.Max(c.slack) == 0 {
		t.Error("no column was skipped")
	}
}

func TestKeepBestSelects(t *testing.T) {
	for _, count := range []int{1, 33, 250, 499} {
		var all []candidate
		for j := range 500 {
			all = append(all, candidate{j, float64(j * 7919 % 101)})
		}
		keepBest(all, count)
		order := func(a, b candidate) int { return cmp.Compare(a.excess, b.excess) }
		if kept, left := slices.MinFunc(all[:count], order), slices.MaxFunc(all[count:], order); kept.excess < left.excess {
			t.Errorf("of %d, %v is kept and %v left", count, kept, left)
		}
	}
}
