package experiments

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// reflectedField is the paper's Algorithm 1 at several κ, of which the first then meets the three rivals.
type reflectedField struct {
	step, inertia, iyiolaInertia float64
	balances                     []float64
}

func (f reflectedField) entrants() []entrant {
	step := solvers.Step.Is(f.step)
	var entrants []entrant
	for _, kappa := range f.balances {
		e := enter(solvers.AdaptiveReflectedGradient, step, solvers.Inertia.Is(f.inertia), solvers.Balance.Is(kappa))
		entrants = append(entrants, e.as(fmt.Sprintf("%s, κ = %g", e.label, kappa)))
	}
	rival := func(authors string, delta, alpha float64) entrant {
		return enter(solvers.GeneralReflectedGradient, step, solvers.Reflect.Is(delta), solvers.Inertia.Is(alpha)).as(authors)
	}
	return append(entrants,
		rival("Iyiola–Shehu", 1.1, f.iyiolaInertia), rival("Thong–Gibali–Vuong", 0.6, 0), rival("Dong–He–Liu", 1.1, 0.04))
}

// report adds the distances to the solution 0, which the records' first gauge has read.
func (f reflectedField) report(r Report, title string, records []record) Report {
	table := Table{
		Name: "distances", Title: fmt.Sprintf("Distance to the solution after %d iterations", len(readingsOf(records[0]))),
		Labels: "method", Columns: []Column{{"", "measured", "%.2e"}},
	}
	for _, r := range records {
		table.add(r.label, last(readingsOf(r)))
	}
	own, axis := len(f.balances), logAxis("distance to the solution")
	r.Tables = []Table{table}
	r.Remarks = []string{
		"The paper has plots, and no numbers to compare. It finds that κ matters, and that Algorithm 1 leads the three " +
			"rivals at a good κ.",
		"The rivals are general-reflected-gradient at κ = √2. For Dong–He–Liu that is a stand-in, since the paper does not " +
			"print their step rule, and the stand-in does not fall behind Algorithm 1.",
	}
	r.Figures = []Figure{figure("convergence", title, 0,
		chart("the choice of κ", axis, records[:own], readingsOf),
		chart("against the rivals", axis, append(records[:1:1], records[own:]...), readingsOf))}
	return r
}

func affineVI(l *lab) Report {
	field := reflectedField{step: 0.01, inertia: 0.05, iyiolaInertia: 0.05, balances: []float64{1, 2, 3, 4}}
	draws := inParallel(l, seeds, func(seed int) []record { return l.solveAffine(random(seed), field.entrants()) })
	return field.report(Report{
		Setting: "F(x) = (NNᵀ + K + D)x on [−2, 5]²⁰, with N and the skew K uniform in [−2, 2] and the diagonal D in [0, 2]. " +
			"λ₁ = 0.01, δ = 1.1, α = 0.05.",
		Ours: "A start uniform in [0, 1]. The random draws: each figure is the median of 11.",
	}, "Affine variational inequality: median of 11 draws", medianReadings(draws))
}

func (l *lab) solveAffine(rng *rand.Rand, entrants []entrant) []record {
	const n = 20
	var m mat.Dense
	factor := mat.NewDense(n, n, uniform(rng, n*n, -2, 2))
	m.Mul(factor, factor.T())
	for i, d := range uniform(rng, n, 0, 2) {
		m.Set(i, i, m.At(i, i)+d)
		for j, skew := range uniform(rng, i, -2, 2) {
			m.Set(i, j, m.At(i, j)+skew)
			m.Set(j, i, m.At(j, i)-skew)
		}
	}
	matrix := must(linop.FromMatrix(l.dev, &m))
	f := must(forward.Affine(matrix, nil))
	return l.race(course{
		Problem: solvers.Problem{Forward: f, Backward: prox.Box(-2, 5)},
		start:   uniform(rng, n, 0, 1), iterations: 1000, gauges: []gauge{norm},
	}, entrants)
}

// cells is the discretisation of L²[0, 1] in the reports.
const cells linop.Grid = 1000

const (
	integralOperator = "In L²[0, 1], F(u)(t) = u(t) + h(t)(1 − ∫ s·eˢ·cos u(s) ds) with h(t) = 2t·eᵗ/(e√(e² − 1))"
	midpointRule     = "The midpoint rule on 1000 cells."
)

// integralCourse is 0 ∈ F(u) + G(u) with the F of integralOperator, from 10 sin t. Its solution is 0.
func (l *lab) integralCourse(grid linop.Grid, g prox.Operator, iterations int) course {
	weight, scale := grid.Weight(), 2/(math.E*math.Sqrt(math.E*math.E-1))
	profile := grid.Sample(func(t float64) float64 { return t * math.Exp(t) })
	f := must(forward.Func(l.dev, int(grid), func(dst, u []float64) {
		integral := 0.0
		for i, entry := range u {
			integral += weight * profile[i] * math.Cos(entry/weight)
		}
		for i, entry := range u {
			dst[i] = entry + scale*profile[i]*(1-integral)
		}
	}))
	return course{
		Problem: solvers.Problem{Forward: f, Backward: g},
		start:   grid.Sample(func(t float64) float64 { return 10 * math.Sin(t) }), iterations: iterations, gauges: []gauge{norm},
	}
}

func integralVI(l *lab) Report { return integralVIOn(l, cells) }

func integralVIOn(l *lab, grid linop.Grid) Report {
	field := reflectedField{step: 1, inertia: 0.01, iyiolaInertia: 0.1, balances: []float64{0.5, 1, 2, 3, 4}}
	c := l.integralCourse(grid, prox.L2Ball(1), 50)
	records := l.race(c, field.entrants())
	return field.report(Report{
		Setting: integralOperator + ", on the unit ball. Start 10 sin t, λ₁ = 1, δ = 1.1, α = 0.01; Iyiola–Shehu has α = 0.1.",
		Ours:    midpointRule + " The same start for the rivals, whose four starts the paper does not state.",
	}, "Integral operator on the unit ball", records)
}
