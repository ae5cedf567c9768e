package problems_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/problems/internal/transport/network"
	"github.com/resolvent/resolvent/solvers"
)

// likeAGPU makes auto take the route that it has on a GPU.
type likeAGPU struct{ kernel.Backend }

func (likeAGPU) Name() string { return "cuda" }

func nearlyEqualDistributions() shipment {
	s := shipmentOnALine("equal", 12, 1)
	s.cost.MulElem(s.cost, s.cost)
	s.supply = slices.Repeat([]float64{1}, 12)
	s.demand = slices.Concat(slices.Repeat([]float64{1 + 1e-7}, 6), slices.Repeat([]float64{1 - 1e-7}, 6))
	return s
}

func TestTransportLetsNothingLargeHideTheRest(t *testing.T) {
	type masses = []float64
	inf := math.Inf(1)
	double, single := cpu.New(), cpu.New(cpu.Float32())
	defer double.Close()
	defer single.Close()
	for name, c := range map[string]struct {
		shipment
		optimum float64
	}{
		"a large mass":          {shipmentOf(masses{1e8, 1, 2}, masses{1e8, 2, 1}, 0, 5, 5, 5, 1, 9, 5, 8, 2), 11},
		"masses 1e20 apart":     {shipmentOf(masses{1e20, 1, 2}, masses{1e20, 2, 1}, 0, 5, 5, 5, 1, 9, 5, 8, 2), 11},
		"nearly equal":          {nearlyEqualDistributions(), 3.6e-6},
		"a large negative cost": {shipmentOf(masses{1, 1}, masses{0x1p-40, 1, 1 - 0x1p-40}, -0x1p40, 3, 1, 0, 2, 5), 2},
		"a dear bridge": {shipmentOf(masses{1 + 0x1p-44, 3, 2, 1}, masses{2, 2, 1 + 0x1p-44, 2},
			1, 3, 0x1p44, inf, 2, 7, inf, inf, inf, inf, 5, 1, inf, inf, 2, 9), 3 + 4 + 7 + 1 + 2 + 2},
	} {
		t.Run(name, func(t *testing.T) {
			for _, dev := range []kernel.Backend{double, single, likeAGPU{double}, likeAGPU{single}} {
				for _, method := range append([]solvers.Name{solvers.ChambollePock, solvers.CondatVu}, transportMethods...) {
					plan := c.solve(t, problems.On(dev), problems.Using(method), problems.Solving(solvers.MaxIterations(2000)))
					c.verify(t, plan)
					right := math.Abs(plan.Cost/c.optimum-1) <= 1e-6 && c.worstMarginal(plan) <= 1e-6
					if converged := plan.Status == solvers.Converged; converged && !right || !converged && method == solvers.Auto {
						t.Errorf("%s on %s: %s at the cost %.12g, with a marginal off by %g", method, dev.Name(), plan.Status, plan.Cost, c.worstMarginal(plan))
					}
				}
			}
		})
	}
}

func (s shipment) worstMarginal(plan problems.Plan) (worst float64) {
	masses := slices.Concat(s.supply, s.demand)
	for node, off := range s.marginalErrors(plan.Matrix) {
		worst = max(worst, math.Abs(off)/masses[node])
	}
	return worst
}

// Histograms of Gaussians have masses down to 1e-250.
func TestTransportServesTheTailsOfADistribution(t *testing.T) {
	const n, shift = 60, 10
	s := shipmentOnALine("equal", n, 1)
	s.cost.MulElem(s.cost, s.cost)
	for i := range n {
		s.supply[i], s.demand[i] = math.Exp(-math.Pow(float64(i-25), 2)/2), math.Exp(-math.Pow(float64(i-25-shift), 2)/2)
	}
	eachTransport(t, onWorkingSet, func(t *testing.T, using problems.Option) {
		plan := s.solve(t, using)
		s.expect(t, plan, shift*shift*math.Sqrt(2*math.Pi), 1e-3)
		if s.worstMarginal(plan) > 1e-12 {
			t.Errorf("a marginal is off by %g of its mass", s.worstMarginal(plan))
		}
	})
}

func TestTransportHoldsEachIslandToItsOwnMass(t *testing.T) {
	inf, short := math.Inf(1), func(x float64) float64 { return float64(float32(x)) }
	cost := mat.NewDense(3, 3, []float64{1, 2, inf, 2, 1, inf, inf, inf, 3})
	rounded := shipment{cost, []float64{short(0.3), 1e-5, 0.7}, []float64{0.3, 1e-5, short(0.7)}}
	eachTransport(t, transportMethods[:3], func(t *testing.T, using problems.Option) {
		if plan := rounded.solve(t, using); plan.Status != solvers.Converged || rounded.worstMarginal(plan) > 1e-7 {
			t.Errorf("%s, with a marginal off by %g", plan.Status, rounded.worstMarginal(plan))
		}
		_, err := problems.Transport(t.Context(), cost, []float64{1e8, 1e8, 2}, []float64{1e8, 1e8 + 1, 1}, using)
		if !errors.Is(err, network.ErrInfeasible) {
			t.Errorf("a light source can ship half of its mass, but the error is %v", err)
		}
	})
}

func TestTransportRefusesWhatCannotFit(t *testing.T) {
	s := drawShipment("random", "equal", 700, 700, 1)
	defer memory.Pretend(40 << 20)()
	_, err := problems.Transport(t.Context(), s.cost, s.supply, s.demand, problems.Using(solvers.ChambollePock))
	if err == nil || !strings.Contains(err.Error(), "0.05") || !strings.Contains(err.Error(), "transport-simplex") {
		t.Errorf("the error is %v, want the figure and the cure", err)
	}
	if plan := s.solve(t); plan.Status != solvers.Converged {
		t.Errorf("auto has ended %s", plan.Status)
	}
}

func TestTransportHalpernGoesOnForACriterionOfTheUser(t *testing.T) {
	s, checks := drawShipment("plane", "uneven", 30, 40, 1), 0
	needed := s.solve(t, problems.Using(solvers.TransportHalpern)).Iterations + 2
	plan := s.solve(t, problems.Using(solvers.TransportHalpern), problems.Solving(solvers.StopOn(func(_, _ kernel.Vector) float64 {
		checks++
		return float64(needed - checks)
	})))
	s.verify(t, plan)
	if plan.Status != solvers.Converged || plan.Iterations != needed {
		t.Errorf("%s after %d iterations, want %d", plan.Status, plan.Iterations, needed)
	}
}
