package simplex

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems/internal/transport/cost"
	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

// newSolver gives each row the mass n and each column m, over a power of two. So the masses are exact, and pivots degenerate.
func newSolver(t *testing.T, m, n int, entry func(i, j int) float64) *Solver {
	t.Helper()
	dev := cpu.New(cpu.Threads(1))
	t.Cleanup(func() { dev.Close() })
	a, unit := mat.NewDense(m, n, nil), math.Ldexp(1, -math.Ilogb(float64(m*n)))
	a.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, a)
	g := &network.Network{M: m, N: n, Total: float64(m*n) * unit}
	g.Mass = slices.Concat(slices.Repeat([]float64{float64(n) * unit}, m), slices.Repeat([]float64{float64(m) * unit}, n))
	g.Costs, _, _ = cost.Of(a)
	g.Machine, _ = host.MachineOf(dev)
	g.Scan()
	s, err := New(g, nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// faultOfTree checks the basis against its definition, and returns its cost.
func faultOfTree(s *Solver) (objective float64, err error) {
	root := s.root()
	sizes, outflow, active := make([]int32, len(s.links)), make([]flow, len(s.links)), 1
	for node, l := range s.links[:root] {
		from, to := int32(node), l.parent
		if !l.up {
			from, to = to, from
		}
		outflow[from], outflow[to] = outflow[from].plus(l.flow), outflow[to].minus(l.flow)
		objective += l.flow.mass() * s.arcCosts[node]
		switch reduced := s.reduced(arc{from, to, s.arcCosts[node]}); {
		case l.flow.less(flow{}) || !l.up && !l.flow.positive():
			return 0, fmt.Errorf("the tree is not strongly feasible at node %d", node)
		case math.Abs(reduced) > 1e-9:
			return 0, fmt.Errorf("the arc of node %d has the reduced cost %g", node, reduced)
		case l.parent != root && s.edge(int(from), int(to)).cost != s.arcCosts[node]:
			return 0, fmt.Errorf("node %d has the cost of another edge", node)
		case l.size == 0:
			continue
		}
		active++
		for above := int32(node); above != root; above = s.links[above].parent {
			sizes[above]++
		}
	}
	for node, mass := range s.massFlows {
		if node >= s.M {
			mass = mass.negated()
		}
		if outflow[node] != mass || s.links[node].size != sizes[node] {
			return 0, fmt.Errorf("node %d does not conserve flow, or has the wrong size", node)
		}
	}
	// In a preorder, the parent of each node is on the path from the root to the node before.
	path, threaded := []int32{root}, 1
	for node := s.next[root]; node != root && threaded <= active; node = s.next[node] {
		depth := slices.Index(path, s.links[node].parent)
		if depth < 0 || s.next[s.previous[node]] != node {
			return 0, fmt.Errorf("the thread is no preorder at node %d", node)
		}
		path, threaded = append(path[:depth+1], node), threaded+1
	}
	if threaded != active {
		return 0, fmt.Errorf("the thread has %d of %d nodes", threaded, active)
	}
	return objective, nil
}

func TestEveryPivotKeepsTheTreeABasis(t *testing.T) {
	// The last two shapes leave their leaves inactive.
	for _, shape := range [][2]int{{30, 30}, {25, 40}, {90, 6}, {6, 90}} {
		rng := rand.New(rand.NewPCG(1, 2))
		s := newSolver(t, shape[0], shape[1], func(_, _ int) float64 { return float64(rng.IntN(50)) })
		s.Begin(network.Start{})
		s.setBox(s.widestBox)
		s.reprice()
		for pivots, last := 0, math.Inf(1); ; pivots++ {
			objective, err := faultOfTree(s)
			if err != nil || objective > last+1e-12 {
				t.Fatalf("%v after %d pivots: the cost has gone from %g to %g, and the fault is %v", shape, pivots, last, objective, err)
			}
			last = objective
			best, reduced := s.bestOf(s.arcs)
			if best < 0 && pivots < 5 {
				t.Fatalf("%v needs only %d pivots", shape, pivots)
			}
			if best < 0 {
				break
			}
			s.enter(best, reduced)
		}
	}
}

// solve steps to the end, checks that every plan meets the marginals, and returns the last.
func solve(t *testing.T, s *Solver) (plan []network.Entry) {
	t.Helper()
	for range 100 {
		finished, err := s.Step()
		plan = s.Plan(plan[:0])
		sums := make([]float64, len(s.Mass))
		for _, e := range plan {
			sums[e.Tail] += e.Mass
			sums[e.Head] += e.Mass
		}
		if err != nil || !s.Incomplete && !slices.Equal(sums, s.Mass) {
			t.Fatalf("the marginals are %v, and the error is %v", sums, err)
		}
		if finished {
			return plan
		}
	}
	t.Fatal("100 steps have not finished")
	return nil
}

// Under a strictly convex cost on a line, the only optimal plan is the monotone one.
func TestPointsOnALineAreMatchedInOrder(t *testing.T) {
	const n = 600 // has two coarse levels
	place := rand.New(rand.NewPCG(1, 2)).Perm(n)
	s := newSolver(t, n, n, func(i, j int) float64 { return math.Pow(float64(place[i]-j-100), 2) })
	s.Begin(network.Start{})
	optimum, base := s.Total*100*100, floats.Dot(s.Mass, s.Base)
	if bound := floats.Dot(s.Mass, s.centre); !(bound <= optimum && optimum-bound < (optimum-base)/20) {
		t.Errorf("the multiscale start has the bound %g, between the minima's %g and the optimum %g", bound, base, optimum)
	}
	for _, e := range solve(t, s) {
		if place[e.Tail] != int(e.Head)-n {
			t.Fatalf("the point %d is sent to %d", place[e.Tail], int(e.Head)-n)
		}
	}
}

func TestRefinementSeesCostsThatLargePotentialsHide(t *testing.T) {
	// Column 0 is so expensive that float64 potentials lose the rest, whose optimum is the diagonal.
	const n = 6
	s := newSolver(t, n, n, func(i, j int) float64 {
		switch {
		case j == 0 && i == 0:
			return 0x1p70
		case j == 0:
			return 0x1p71
		}
		return float64((i-j)*(i-j) - 3*j)
	})
	s.Begin(network.Start{})
	if gap := s.RefinedGap(solve(t, s)); !math.IsInf(gap, 1) {
		t.Errorf("there is the refined gap %g before Refine", gap)
	}
	first, second := s.Refine(), s.Refine()
	plan := solve(t, s)
	if gap := s.RefinedGap(plan); !first || second || !(gap < 1e-6) {
		t.Errorf("Refine reports %t and %t, and leaves the gap %g", first, second, gap)
	}
	for _, e := range plan {
		if e.Head-e.Tail != n {
			t.Errorf("%v is off the diagonal", e)
		}
	}
}

func TestCheckFeasibleMeasuresWhatHallsConditionLacks(t *testing.T) {
	// So many of four rows reach the first column alone.
	for confined, want := range map[int]string{1: "", 2: "25% of the mass", 3: "50% of the mass"} {
		err := newSolver(t, 4, 4, func(i, j int) float64 {
			if i < confined && j > 0 {
				return math.Inf(1)
			}
			return float64(i * j)
		}).CheckFeasible()
		if errors.Is(err, network.ErrInfeasible) != (want != "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("with %d rows confined the error is %v, want %q", confined, err, want)
		}
	}
}

func TestClusterMergesNeighbours(t *testing.T) {
	const n = 64
	place, mass := rand.New(rand.NewPCG(1, 2)).Perm(n), make([]float64, n)
	for node := range mass {
		mass[node] = float64(1 + place[node])
	}
	nodes, weights := cluster(mass, 4, n, func(node, other int) float64 { return math.Pow(float64(place[node]-other), 2) })
	for k, node := range nodes {
		if first := place[node] / 4 * 4; weights[k] != float64(4*first+10) {
			t.Errorf("the point %d stands for the mass %g, and not for the points %d to %d", place[node], weights[k], first, first+3)
		}
	}
	if len(nodes) != n/4 {
		t.Errorf("there are %d groups", len(nodes))
	}
}
