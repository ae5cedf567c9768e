package experiments

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// tanQinEntrants are the paper's three methods and its three rivals, for an F with L = 1.
func tanQinEntrants() []entrant {
	first := solvers.Step.Is(1)
	slack := solvers.Slack.Follows(func(n int) float64 { return 1 / float64(n+1) })
	return []entrant{
		enter(solvers.RelaxedContraction, first, slack),
		enter(solvers.InertialRelaxedContraction, first, slack),
		enter(solvers.StrongContraction, first, slack),
		enter(solvers.InertialContraction, solvers.Step.Is(0.3), solvers.Inertia.Is(0.2)).breakingConditions(),
		enter(solvers.NonmonotoneTseng, first, slack),
		enter(solvers.MannTseng, first),
	}
}

const tanQinRemark = "τₙ = 1/(n+1) is not summable, and α = 0.2 breaks the condition of inertial-contraction. " +
	"Both are the paper's, and neither is a default of this library."

// sensing is the size of a compressed sensing problem.
type sensing struct{ rows, cols, spikes int }

func (s sensing) String() string { return fmt.Sprintf("%d×%d, k = %d", s.rows, s.cols, s.spikes) }

// spiky returns a signal with s.spikes values at random places.
func (s sensing) spiky(rng *rand.Rand, value func() float64) []float64 {
	signal := make([]float64, s.cols)
	for _, i := range rng.Perm(s.cols)[:s.spikes] {
		signal[i] = value()
	}
	return signal
}

// draw is a random instance with the runs on it.
type draw struct {
	signal, measured []float64
	records          []record
}

// signals shows the truth, the measurements and what each entrant has recovered.
func (d draw) signals(title string) Figure {
	panels := []plots.Panel{plots.Signal{Title: "original", Values: d.signal}, plots.Signal{Title: "measurements", Values: d.measured}}
	for _, r := range d.records {
		caption := fmt.Sprintf("%s: %d iterations, MSE %.2e", r.label, len(r.moves), meanSquaredError(r.x, d.signal))
		panels = append(panels, plots.Signal{Title: caption, Values: r.x})
	}
	return figure("signals", title, 2, panels...)
}

func meanSquaredError(x, truth []float64) float64 {
	distance := floats.Distance(x, truth, 2)
	return distance * distance / float64(len(x))
}

func sparseRecovery(l *lab) Report {
	cases := []sensing{{256, 512, 20}, {256, 512, 40}, {512, 1024, 40}, {512, 1024, 80}}
	paper := [][]float64{ // Table 1, which leaves mann-tseng out
		{0.4258, 0.4258, 0.4312, 0.4264, 0.8265, absent}, {1.045, 0.997, 1.038, 2.378, 25.557, absent},
		{0.4645, 0.4645, 0.4705, 0.4653, 0.9976, absent}, {1.003, 0.974, 1.002, 2.115, 21.614, absent},
	}
	shown := sensing{512, 1024, 100} // Figures 4 and 5
	draws := inParallel(l, len(cases)*seeds+1, func(k int) draw {
		if k == len(cases)*seeds {
			return l.recoverSpikes(shown, random(0))
		}
		return l.recoverSpikes(cases[k/seeds], random(k%seeds))
	})

	table := Table{Name: "errors", Title: "Mean squared error × 1e4 after 100 iterations (Table 1)", Labels: "method"}
	var panels []plots.Panel
	for j, size := range cases {
		medians := medianReadings(generate(seeds, func(seed int) []record { return draws[j*seeds+seed].records }))
		table.Columns = append(table.Columns, compared("%.3f", size.String())...)
		for i, r := range medians {
			table.add(r.label, paper[j][i], 1e4*last(readingsOf(r)))
		}
		panels = append(panels, chart(size.String(), logAxis("mean squared error"), medians, readingsOf))
	}
	return Report{
		Setting: "min ½‖Cx − y‖² over an l1 ball. C is Gaussian with orthonormalised rows, the signal has k spikes of ±1, " +
			"and the noise has variance 1e-4. Start 0, λ₁ = 1, τₙ = 1/(n+1); inertial-contraction has α = 0.2 and λ = 0.3/L.",
		Ours:    "The radius k. The random draws: each figure is the median of 11.",
		Tables:  []Table{table},
		Remarks: []string{tanQinRemark},
		Figures: []Figure{
			figure("convergence", "Sparse recovery: median of 11 draws", 2, panels...),
			draws[len(draws)-1].signals("Sparse recovery: " + shown.String()),
		},
	}
}

func (l *lab) recoverSpikes(size sensing, rng *rand.Rand) draw {
	c := l.orthonormalRows(rng, size.rows, size.cols)
	d := draw{signal: size.spiky(rng, func() float64 { return float64(2*rng.IntN(2) - 1) })}
	d.measured = l.apply(c, d.signal)
	floats.Add(d.measured, gaussian(rng, size.rows, 1e-2))
	f := must(forward.LeastSquares(c, d.measured))
	d.records = l.race(course{
		Problem:    solvers.Problem{Forward: f, Backward: prox.L1Ball(float64(size.spikes))},
		iterations: 100,
		gauges:     []gauge{func(x []float64) float64 { return meanSquaredError(x, d.signal) }},
	}, tanQinEntrants())
	return d
}

// orthonormalRows applies the modified Gram–Schmidt process to the rows of a Gaussian matrix.
func (l *lab) orthonormalRows(rng *rand.Rand, rows, cols int) *linop.Operator {
	all := must(kernel.FromSlice(l.dev, gaussian(rng, rows*cols, 1)))
	vectors := generate(rows, func(i int) kernel.Vector { return all.Slice(i*cols, (i+1)*cols) })
	for i, v := range vectors {
		for _, u := range vectors[:i] {
			l.dev.Combine(v, kernel.Sum{v.Times(1), u.Times(-l.dev.Dot(u, v))})
		}
		l.dev.Combine(v, kernel.Sum{v.Times(1 / math.Sqrt(l.dev.Dot(v, v)))})
	}
	return must(linop.FromMatrix(l.dev, mat.NewDense(rows, cols, kernel.ToSlice(l.dev, all))))
}
