package experiments

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

const sources, targets = 3, 4

var (
	transportCosts = []float64{8, 6, 10, 9, 9, 7, 4, 2, 3, 4, 2, 5}
	supply, demand = []float64{20, 15, 25}, []float64{10, 25, 15, 10}

	paperCosts = []float64{ // Table 5
		281.916667, 230.250667, 189.549280, 165.351072, 156.587748, 158.926247, 167.485392, 179.275904, 191.786520, 203.240145,
	}
	paperPlan = []float64{0, 19.975, 0, 0, 0, 0, 5.056, 9.968, 10.012, 5.044, 9.936, 0} // Table 6
)

func planCost(plan []float64) float64 { return floats.Dot(transportCosts, plan) }

// imbalance is ‖AX − r‖.
func imbalance(plan []float64) float64 {
	missing := slices.Concat(supply, demand)
	for k, mass := range plan {
		missing[k/targets] -= mass
		missing[sources+k%targets] -= mass
	}
	return norm(missing)
}

func transport(l *lab) Report {
	cost := must(forward.Constant(l.dev, transportCosts))
	marginals := must(linop.Marginals(l.dev, sources, targets))
	c := course{
		Problem: solvers.Problem{
			Forward: cost, Backward: prox.NonNegative(), Coupling: marginals, Coupled: prox.Point(slices.Concat(supply, demand)),
		},
		start:      generate(sources*targets, func(k int) float64 { return supply[k/targets] * demand[k%targets] / floats.Sum(supply) }),
		iterations: 2000, gauges: []gauge{planCost, imbalance},
	}
	method := enter(solvers.TransportPrimalDual, solvers.Step.Is(0.1), solvers.DualStep.Is(0.1))
	short := l.run(c, method)
	size := norm(c.start)
	c.iterations, c.stop = 100_000, func(move float64, plan []float64) bool {
		before := size
		size = norm(plan)
		return move < 1e-6*max(1, before) && imbalance(plan) < 1e-6
	}
	full := l.run(c, method)

	costs := Table{Name: "costs", Title: "Cost of the first plans (Table 5)", Labels: "iteration", Columns: compared("%.6f", "")}
	for n, paper := range paperCosts {
		costs.add(strconv.Itoa(n+1), paper, readingsOf(short)[n])
	}
	plan := Table{
		Name: "plan", Title: "Plan after 2000 iterations (Table 6)", Labels: "source",
		Columns: compared("%.3f", generate(targets, func(j int) string { return fmt.Sprint("target ", j+1) })...),
	}
	for k, mass := range short.x {
		plan.add(strconv.Itoa(k/targets+1), paperPlan[k], mass)
	}
	end := Table{
		Name: "end", Title: "At the tolerance 1e-6 (Table 4)", Labels: "method",
		Columns: slices.Concat(compared("%.0f", "iterations"), compared("%.4f", "cost")),
	}
	end.add(full.label, 287, float64(len(full.moves)), 230, planCost(full.x))

	heatMap := func(title string, plan []float64) plots.Panel {
		return plots.HeatMap{Title: title, Rows: "source", Columns: "target", Values: mat.NewDense(sources, targets, plan), Full: 20}
	}
	return Report{
		Setting: "min ⟨C, X⟩ over plans X ≥ 0 with the supplies (20, 15, 25) and the demands (10, 25, 15, 10), by Algorithm 4.5 " +
			"with both steps 0.1 and α = 0.2. It stops when the relative move and ‖AX − r‖ are below the tolerance.",
		Ours:   "The start supply·demandᵀ/60 with the multiplier 0, which the paper's first five costs confirm.",
		Tables: []Table{costs, plan, end},
		Remarks: []string{
			"The paper's costs from the sixth on, and its 287 iterations, do not follow from Algorithm 4.5. Its own plan after " +
				"2000 iterations still misses the supplies by 0.025.",
			"The imbalance oscillates. The paper's rule stops in a trough, while the peaks are still near 1e-4.",
			"The paper gives no transport recursion for the other two methods of its tables.",
		},
		Figures: []Figure{
			figure("convergence", "Transport by Algorithm 4.5", 0,
				chart("", plots.Axis{Label: "cost"}, []record{short}, readingsOf),
				chart("", logAxis("imbalance ‖AX − r‖"), []record{full}, func(r record) []float64 { return r.readings[1] })),
			figure("plans", "Transport plans", 0,
				heatMap("start", c.start), heatMap("2000 iterations", short.x), heatMap(fmt.Sprint(len(full.moves), " iterations"), full.x)),
		},
	}
}
