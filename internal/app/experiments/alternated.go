package experiments

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// okekeBelloEntrants are the paper's method and those that it calls Sun and Thong.
func okekeBelloEntrants(gain float64, more ...solvers.Setting) []entrant {
	settings := append(more, solvers.Step.Is(1), solvers.Gain.Is(gain))
	return []entrant{
		enter(solvers.AlternatedContraction, settings...),
		enter(solvers.ArmijoContraction, settings...),
		enter(solvers.ViscosityContraction, settings...),
	}
}

// compareGains runs a course at the paper's three γ. The paper's figures are by γ, then by entrant.
func (l *lab) compareGains(c course, title, source string, paper [3][3]float64) Report {
	table := Table{Name: "moves", Title: "‖x₁₀₁ − x₁₀₀‖ (" + source + ")", Labels: "method"}
	var moves, norms []plots.Panel
	for j, gain := range []float64{0.25, 0.1, 0.01} {
		records := l.race(c, okekeBelloEntrants(gain))
		group := fmt.Sprint("γ = ", gain)
		table.Columns = append(table.Columns, compared("%.2e", group)...)
		for i, r := range records {
			table.add(r.label, paper[j][i], last(r.moves))
		}
		moves = append(moves, chart(group, logAxis(moveLabel), records, movesOf))
		norms = append(norms, chart(group, normAxis, records, readingsOf))
	}
	return Report{
		Tables: []Table{table},
		Remarks: []string{
			"The paper states neither its start nor its sequences, so its figures cannot be matched. Its method does not " +
				"lead with ours.",
			"viscosity-contraction is rebuilt from the paper's description of the method that it calls Thong.",
		},
		Figures: []Figure{figure("convergence", title, 3, slices.Concat(moves, norms)...)},
	}
}

var normAxis = logAxis("norm ‖x‖")

const defaultSequences = " λ₁ = 1, and this library's defaults for θ, α and the sequences."

func integralInclusion(l *lab) Report { return integralInclusionOn(l, cells) }

func integralInclusionOn(l *lab, grid linop.Grid) Report {
	c := l.integralCourse(grid, prox.PositivePart(), 100)
	r := l.compareGains(c, "Integral operator plus max(0, u), with the solution 0", "Table 1", [3][3]float64{
		{1.1671e-4, 1.1566e-4, 4.5432e-4}, {1.3548e-4, 2.2921e-4, 4.7427e-4}, {1.6913e-4, 1.6927e-4, 4.8065e-4},
	})
	r.Setting = integralOperator + ", and G(u) = max(0, u). μ = 0.5."
	r.Ours = midpointRule + " The start 10 sin t," + defaultSequences
	return r
}

// volterraCourse seeks x in C = {∫x ≤ 1} with Vx in Q = {‖y − sin‖ ≤ 4}. It gauges ‖x‖ and the two distances.
func (l *lab) volterraCourse() course {
	v := must(linop.Volterra(l.dev, cells))
	const radius = 4
	one, sine := cells.Sample(func(float64) float64 { return 1 }), cells.Sample(math.Sin)
	f := must(forward.SplitFeasibility(v, prox.SetFunc(func(y []float64) {
		if distance := floats.Distance(y, sine, 2); distance > radius {
			floats.Sub(y, sine)
			floats.AddScaledTo(y, sine, radius/distance, y)
		}
	})))
	return course{
		Problem:    solvers.Problem{Forward: f, Backward: prox.HalfSpace(one, 1)},
		start:      cells.Sample(func(t float64) float64 { return 10 + 60*math.Cos(math.Pi*t) }),
		iterations: 100,
		gauges: []gauge{
			norm,
			func(x []float64) float64 { return max(0, floats.Dot(one, x)-1) },
			func(x []float64) float64 { return max(0, floats.Distance(l.apply(v, x), sine, 2)-radius) },
		},
	}
}

func volterraFeasibility(l *lab) Report {
	c := l.volterraCourse()
	r := l.compareGains(c, "Split feasibility with the Volterra operator", "Table 2", [3][3]float64{
		{3.2715e-6, 6.1917e-4, 5.3333e-4}, {5.5460e-5, 1.8265e-4, 5.0468e-4}, {1.7413e-4, 2.1891e-4, 4.8400e-4},
	})
	c.iterations = 3000
	records := l.race(c, okekeBelloEntrants(0.25, solvers.Pull.Follows(func(n int) float64 { return 1 / float64(n+2) })))
	table := Table{
		Name: "least-norm", Title: "Toward 0, the solution of least norm, with γ = 0.25 and βₙ = 1/(n+2) (not in the paper)",
		Labels: "method", Columns: []Column{
			{"‖x‖", "n = 30", "%.2e"}, {"‖x‖", "n = 300", "%.2e"}, {"‖x‖", "n = 3000", "%.2e"},
			{"distance", "x to C", "%.3g"}, {"distance", "Vx to Q", "%.3g"},
		},
	}
	for _, r := range records {
		table.add(r.label, readingsOf(r)[29], readingsOf(r)[299], last(readingsOf(r)), last(r.readings[1]), last(r.readings[2]))
	}
	table.add("the start", absent, absent, absent, c.gauges[1](c.start), c.gauges[2](c.start))
	decay := chart("", normAxis, records, readingsOf)
	decay.X.Log = true

	r.Setting = "In L²[0, 1], find x in C = {∫x ≤ 1} with Vx in Q = {‖y − sin‖ ≤ 4}, where V integrates from 0 to t. μ = 0.5."
	r.Ours = midpointRule + " The start 10 + 60 cos πt, which is outside both sets," + defaultSequences
	r.Tables = append(r.Tables, table)
	r.Remarks = append(r.Remarks, "Inside both sets only the pull moves x, so the default βₙ = 0.01/(n+1) shrinks it like n^−0.01. "+
		"The second table takes a stronger pull to show the limit.")
	r.Figures = append(r.Figures, figure("least-norm", "Toward the solution of least norm, with the pull 1/(n+2)", 0, decay))
	return r
}
