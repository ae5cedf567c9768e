package experiments

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

var lassoCases = []sensing{{256, 512, 10}, {512, 1024, 30}}

func lassoIterations(l *lab) Report {
	paper := [][][2]float64{ // Table 1
		{{2106, 3237}, {2108, 3241}, {1469, 1328}, {1339, 1277}},
		{{6880, 7467}, {6882, 7471}, {2592, 2831}, {2498, 2787}},
	}
	draws := inParallel(l, len(lassoCases)*seeds, func(k int) draw {
		return l.solveLasso(lassoCases[k/seeds], random(k%seeds), 1e-6)
	})
	tables := []Table{
		{Name: "1e-5", Title: "Iterations until ‖x⁺ − x‖ < 1e-5 (Table 1)", Labels: "method"},
		{Name: "1e-6", Title: "Iterations until ‖x⁺ − x‖ < 1e-6 (Table 1)", Labels: "method"},
	}
	var panels []plots.Panel
	for j, size := range lassoCases {
		draws := draws[j*seeds : (j+1)*seeds]
		for k, limit := range []float64{1e-5, 1e-6} {
			tables[k].Columns = append(tables[k].Columns, compared("%.0f", size.String())...)
			for i, r := range draws[0].records {
				tables[k].add(r.label, paper[j][i][k], medianIterations(draws, i, limit))
			}
		}
		panels = append(panels, chart(size.String(), logAxis(moveLabel), draws[0].records, movesOf))
	}
	return Report{
		Setting: "min ½‖Ax − y‖² + λ‖x‖₁. A is standard Gaussian, the signal has k entries uniform in [−2, 2], and the noise " +
			"is at 40 dB. Start 0, with a random previous point. The fixed step is 0.2/L; the others have λ₁ = 1, θ = 1, " +
			"μ = 0.9 and α = 0.1.",
		Ours:   "λ = 1. A standard Gaussian previous point. The random draws: each figure is the median of 11.",
		Tables: tables,
		Remarks: []string{
			"θ = 1, μ = 0.9 and α = 0.1 break the paper's own condition (21), so inertial-relaxed-tseng runs unchecked.",
			"In the smaller case the paper's adaptive methods reach 1e-6 sooner than 1e-5, which no single run can do. " +
				"Its two columns must come from different draws.",
		},
		Figures: []Figure{
			figure("convergence", "LASSO with fixed and adaptive steps: the first draw", 0, panels...),
			draws[0].signals("LASSO: " + lassoCases[0].String()),
		},
	}
}

// medianIterations counts the iterations of one entrant until its move is below limit.
func medianIterations(draws []draw, entrant int, limit float64) float64 {
	return median(len(draws), func(seed int) float64 {
		if n := slices.IndexFunc(draws[seed].records[entrant].moves, func(move float64) bool { return move < limit }); n >= 0 {
			return float64(n + 1)
		}
		return math.Inf(1)
	})
}

func (l *lab) solveLasso(size sensing, rng *rand.Rand, limit float64) draw {
	a := must(linop.FromMatrix(l.dev, mat.NewDense(size.rows, size.cols, gaussian(rng, size.rows*size.cols, 1))))
	d := draw{signal: size.spiky(rng, func() float64 { return 4*rng.Float64() - 2 })}
	d.measured = l.apply(a, d.signal)
	const fortyDecibels = 1e-2
	floats.Add(d.measured, gaussian(rng, size.rows, fortyDecibels*norm(d.measured)/math.Sqrt(float64(size.rows))))
	f := must(forward.LeastSquares(a, d.measured))
	lipschitz, _, err := forward.LipschitzOf(f)
	check(err)
	fixed := solvers.Step.Is(0.2 / lipschitz)
	first, relax, safety := solvers.Step.Is(1), solvers.Relax.Is(1), solvers.Safety.Is(0.9)
	d.records = l.race(course{
		Problem:  solvers.Problem{Forward: f, Backward: prox.L1(1)},
		previous: gaussian(rng, size.cols, 1), iterations: 100_000, stop: moveBelow(limit),
	}, []entrant{
		enter(solvers.ForwardBackward, fixed),
		enter(solvers.Tseng, fixed),
		enter(solvers.RelaxedTseng, first, relax, safety),
		enter(solvers.InertialRelaxedTseng, first, relax, safety, solvers.Inertia.Is(0.1)).breakingConditions(),
	})
	return d
}

func moveBelow(limit float64) func(float64, []float64) bool {
	return func(move float64, _ []float64) bool { return move < limit }
}
