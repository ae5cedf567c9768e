package experiments

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// diagonalExample has diagonal F and G, and so the solution 0.
type diagonalExample struct {
	title          string
	f, g           []float64
	step           func(n int) float64
	inertia, limit float64
	starts         [2]struct{ previous, start []float64 }
}

func viscosityPlane(l *lab) Report {
	e := diagonalExample{
		title: "Viscosity methods in the plane", f: []float64{1.0 / 3, 1.0 / 5}, g: []float64{1.0 / 2, 1.0 / 3},
		step: func(n int) float64 { return 5.0/3 - 1/float64(n+10) }, inertia: 0.4, limit: 1e-16,
	}
	e.starts[0].previous, e.starts[0].start = []float64{1, -8}, []float64{-3, 5}
	e.starts[1].previous, e.starts[1].start = []float64{10, -18}, []float64{53, 50}
	r := e.run(l)
	r.Setting = "F = diag(1/3, 1/5), G = diag(1/2, 1/3), βₙ = (n+1)^−½, α = 0.4, λₙ = 5/3 − 1/(n+10), and λ = 3/2 for " +
		"inertial-viscosity. Case a: x₀ = (1, −8), x₁ = (−3, 5). Case b: x₀ = (10, −18), x₁ = (53, 50)."
	return r
}

func viscositySequence(l *lab) Report {
	const terms = 1000
	sequence := func(term func(k float64) float64) []float64 {
		return generate(terms, func(i int) float64 { return term(float64(i + 1)) })
	}
	e := diagonalExample{
		title: "Viscosity methods on sequences", f: slices.Repeat([]float64{1.0 / 5}, terms), g: slices.Repeat([]float64{1.0 / 3}, terms),
		step: func(n int) float64 { return 1.5 - 1/float64(n+20) }, inertia: 0.3, limit: 1e-15,
	}
	e.starts[0].previous = sequence(func(k float64) float64 { return math.Pow(-1, k) / k })
	e.starts[0].start = sequence(func(k float64) float64 { return (1 - math.Mod(k, 2)) / (k * k) })
	e.starts[1].previous = sequence(func(k float64) float64 { return 1 / k })
	e.starts[1].start = sequence(func(k float64) float64 { return 1 / (k * k) })
	r := e.run(l)
	r.Setting = "In ℓ², F = I/5, G = I/3, α = 0.3, λₙ = 3/2 − 1/(n+20), and λ = 3/2 for inertial-viscosity. " +
		"Case a: x₀ = (−1)ᵏ/k, and x₁ = 1/k² for even k, else 0. Case b: x₀ = 1/k, x₁ = 1/k²."
	r.Ours = "The first 1000 terms. βₙ = (n+1)^−½, as in viscosity-plane. " + r.Ours
	return r
}

func (e diagonalExample) entrants(start []float64) []entrant {
	common := []solvers.Setting{
		solvers.Pull.Follows(func(n int) float64 { return 1 / math.Sqrt(float64(n+1)) }), solvers.Inertia.Is(e.inertia),
	}
	entrants := []entrant{enter(solvers.InertialViscosity, append(common, solvers.Step.Is(1.5))...)}
	for _, q := range []struct {
		label    string
		settings []solvers.Setting
	}{
		{"", nil},
		{", Q = 0", []solvers.Setting{solvers.Anchor(make([]float64, len(start)))}},
		{", Q = x₁", []solvers.Setting{solvers.Anchor(start)}},
	} {
		for _, name := range []solvers.Name{solvers.HybridViscosity1, solvers.HybridViscosity2} {
			settings := append(slices.Concat(common, q.settings), solvers.Step.Follows(e.step))
			entrants = append(entrants, enter(name, settings...).as(string(name)+q.label))
		}
	}
	return entrants
}

func (e diagonalExample) run(l *lab) Report {
	matrix := must(linop.Diagonal(l.dev, e.f))
	f := must(forward.Affine(matrix, nil))
	const iterations = 60
	table := Table{Name: "iterations", Title: fmt.Sprintf("Iterations until ‖x⁺ − x‖ < %g, of %d at most", e.limit, iterations), Labels: "method"}
	var panels []plots.Panel
	for k, from := range e.starts {
		records := l.race(course{
			Problem: solvers.Problem{Forward: f, Backward: prox.Diagonal(e.g)},
			start:   from.start, previous: from.previous, iterations: iterations, stop: moveBelow(e.limit),
		}, e.entrants(from.start))
		group := fmt.Sprintf("case %c", 'a'+k)
		table.Columns = append(table.Columns, Column{group, "iterations", "%.0f"}, Column{group, "last ‖x‖", "%.1e"})
		for _, r := range records {
			count := absent
			if r.stopped {
				count = float64(len(r.moves))
			}
			table.add(r.label, count, norm(r.x))
		}
		// Without a map S the second hybrid would be drawn over the first.
		distinct := slices.DeleteFunc(records, func(r record) bool { return strings.HasPrefix(r.label, string(solvers.HybridViscosity2)) })
		panels = append(panels, chart(group, logAxis(moveLabel), distinct, movesOf))
	}
	return Report{
		Ours: "Q(x) = x/2, and the constants 0 and x₁ for Algorithms 3.3 and 3.4. The largest admissible inertia, where the " +
			"paper draws a smaller one at random.",
		Tables: []Table{table},
		Remarks: []string{
			"The paper has plots, and no numbers to compare. It finds that the hybrids need fewer iterations than " +
				"inertial-viscosity. Each of their iterations evaluates F twice, against once.",
			"Without a map S the two hybrids are the same recursion.",
			"These counts rest on Q(0) = 0, which is the solution. Any other constant Q leaves an error of order βₙ.",
		},
		Figures: []Figure{figure("convergence", e.title, 0, panels...)},
	}
}
