package problems_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

func shipmentOf(supply, demand []float64, costs ...float64) shipment {
	return shipment{mat.NewDense(len(supply), len(demand), costs), supply, demand}
}

// shipmentOnALine has its sources and its targets at 0, 1, …, n − 1, and their distances as costs.
func shipmentOnALine(masses string, n, seed int) shipment {
	s := drawShipment("plane", masses, n, n, seed)
	s.cost.Apply(func(i, j int, _ float64) float64 { return math.Abs(float64(i - j)) }, s.cost)
	return s
}

func TestTransportOnDegenerateInput(t *testing.T) {
	type masses = []float64
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		shipment
		optimum float64
	}{
		"zero mass":          {shipmentOf(masses{1, 0}, masses{0.5, 0.5}, 1, 2, 2, 1), 1.5},
		"no mass":            {shipmentOf(masses{0, 0}, masses{0, 0}, 1, -2, inf, 1), 0},
		"one edge":           {shipmentOf(masses{3}, masses{3}, -2), -6},
		"one row":            {shipmentOf(masses{6}, masses{1, 2, 3}, 5, -1, 2), 9},
		"one column":         {shipmentOf(masses{1, 2, 3}, masses{6}, 5, -1, 2), 9},
		"no costs":           {shipmentOf(masses{1, 2}, masses{2, 1}, 0, 0, 0, 0), 0},
		"equal costs":        {shipmentOf(masses{1, 2}, masses{2, 1}, 7, 7, 7, 7), 21},
		"separable costs":    {shipmentOf(masses{1, 2}, masses{2, 1}, 0.1+0.3, 0.1+0.7, 0.2+0.3, 0.2+0.7), 1.8},
		"nothing moves":      {shipmentOf(masses{0.1, 0.2, 0.7}, masses{0.1, 0.2, 0.7}, 0, 1, 4, 1, 0, 1, 4, 1, 0), 0},
		"costs that cancel":  {shipmentOf(masses{2, 1}, masses{1, 2}, -3, 2, 5, 1), 0},
		"forbidden shortcut": {shipmentOf(masses{1, 1}, masses{1, 1}, inf, 2, 2, 1), 4},
		"forced detour":      {shipmentOf(masses{1, 1, 1}, masses{1, 1, 1}, 9, 0, inf, inf, 9, 0, inf, inf, 9), 27},
		"cut off, no mass":   {shipmentOf(masses{1, 0}, masses{0, 1}, inf, 2, inf, inf), 2},
		"two islands":        {shipmentOf(masses{0.1, 0.2, 0.7}, masses{0.3, 0.7}, 1, inf, 2, inf, inf, 3), 2.6},
	} {
		t.Run(name, func(t *testing.T) {
			eachTransport(t, transportMethods, func(t *testing.T, using problems.Option) {
				c.expect(t, c.solve(t, using), c.optimum, 1e-5*(1+math.Abs(c.optimum)))
			})
		})
	}
}

// An error in the marginals that is within the tolerance is here worth a large part of the cost.
func TestTransportServesALightNodeWithDearEdges(t *testing.T) {
	const light = 0x1p-24
	for name, s := range map[string]shipment{
		"target": shipmentOf([]float64{0.5, 0.5}, []float64{0.5, 0.5 - light, light}, 1, 2, 1+1/light, 2, 1, 1+1/light),
		"source": shipmentOf([]float64{0.5, 0.5 - light, light}, []float64{0.5, 0.5}, 1, 2, 2, 1, 1+1/light, 1+1/light),
		"forced": shipmentOf([]float64{1}, []float64{0.5, 0.5 - light, light}, 1, 1, 1+1/light),
	} {
		t.Run(name, func(t *testing.T) {
			eachTransport(t, transportMethods, func(t *testing.T, using problems.Option) {
				plan := s.solve(t, using, problems.Solving(solvers.MaxIterations(2000)))
				if plan.Status == solvers.Converged || plan.Method == string(solvers.TransportSimplex) {
					s.expect(t, plan, 2, 4e-6)
				}
			})
		})
	}
}

// A quarter of the sources have one cheap edge, to a target with room for them all, so each pays its least cost.
func TestTransportWhereManySourcesHaveOnlyHugeCosts(t *testing.T) {
	const sources = 400
	for _, huge := range []float64{1e9, 1e15, 1e30} {
		for seed := 1; seed <= 8; seed++ {
			draw, optimum := lehmer(seed), 0.0
			cost, supply, demand := mat.NewDense(sources, 2, nil), slices.Repeat([]float64{1.0 / sources}, sources), []float64{0.5, 0.5}
			for i := range sources {
				cost.SetRow(i, []float64{huge, huge})
				if draw() < 0.25 {
					cost.Set(i, i%2, draw())
				}
				optimum += cost.At(i, i%2) / sources
			}
			for _, s := range []shipment{{cost, supply, demand}, {mat.DenseCopyOf(cost.T()), demand, supply}} {
				s.expect(t, s.solve(t), optimum, 1e-12*huge)
			}
		}
	}
}

// Where the plan can stay in place, the optimum is exactly 0, and nothing is relative to it.
func TestTransportBetweenEqualDistributions(t *testing.T) {
	const n = 150
	s := shipmentOnALine("uneven", n, 1)
	s.demand = s.supply
	eachTransport(t, transportMethods[:3], func(t *testing.T, using problems.Option) { s.expect(t, s.solve(t, using), 0, 1e-9) })
}

// On a line, the optimum for distributions that differ by one parcel is its mass times the distance that it goes.
func TestTransportKeepsItsGapRelativeWhenLittleMoves(t *testing.T) {
	const n, from, to = 12, 2, 9
	eachTransport(t, transportMethods[:3], func(t *testing.T, using problems.Option) {
		for _, parcel := range []float64{0x1p-12, 0x1p-15, 0x1p-18} {
			s := shipmentOnALine("equal", n, 1)
			s.supply[from] += parcel
			s.demand[to] += parcel
			optimum := parcel * (to - from)
			s.expect(t, s.solve(t, using, problems.Solving(solvers.Tolerance(1e-6))), optimum, 1e-6*optimum)
		}
	})
}

// On a line, the optimum is the area between the two distribution functions. Whole masses keep it exact.
func TestTransportSimplexIsExactBetweenNearlyEqualDistributions(t *testing.T) {
	const n = 130
	for seed := 1; seed <= 20; seed++ {
		s, draw := shipmentOnALine("equal", n, seed), lehmer(1_000_003*seed)
		var carried, optimum float64
		for i := range n {
			s.supply[i] = math.Floor(0x1p36 * (1 + draw()))
			s.demand[i] = s.supply[i] + math.Floor(400*draw()) - 200
			if i == n-1 {
				s.demand[i] = s.supply[i] + carried
			}
			carried += s.supply[i] - s.demand[i]
			optimum += math.Abs(carried)
		}
		s.expect(t, s.solve(t, problems.Solving(solvers.Tolerance(1e-6))), optimum, 1e-6*optimum)
	}
}

// A light target has only edges of cost 1, and everything else can go free.
func TestTransportKeepsItsGapRelativeToASmallForcedCost(t *testing.T) {
	const m, n, light = 9, 60, 0x1p-15
	eachTransport(t, transportMethods[:3], func(t *testing.T, using problems.Option) {
		for seed := 1; seed <= 8; seed++ {
			s, draw := drawShipment("plane", "uneven", m, n, seed), lehmer(seed)
			s.cost.Apply(func(i, j int, _ float64) float64 {
				if j == 0 {
					return 1
				}
				return math.Floor(1.5 * draw())
			}, s.cost)
			s.demand[0] = 0
			floats.Scale((1-light)/floats.Sum(s.demand), s.demand)
			s.demand[0] = light
			s.expect(t, s.solve(t, using, problems.Solving(solvers.Tolerance(1e-6))), light, 1e-6*light)
		}
	})
}

func TestTransportIgnoresUnitsAndOffsets(t *testing.T) {
	eachTransport(t, transportMethods, func(t *testing.T, using problems.Option) {
		for _, c := range []struct{ cost, mass, offset float64 }{
			{1e-9, 1, 0}, {1e12, 1e-9, 0}, {1, 1e9, 0}, {1e-60, 1e-60, 0}, {1e60, 1e60, 0}, {1, 1, 1e9}, {1, 1, -1e9}, {1, 1, -230.0 / 60},
		} {
			s := filali()
			s.cost.Apply(func(_, _ int, cost float64) float64 { return c.cost*cost + c.offset }, s.cost)
			floats.Scale(c.mass, s.supply)
			floats.Scale(c.mass, s.demand)
			plan := s.solve(t, using)
			s.verify(t, plan)
			var x mat.Dense
			x.Scale(1/c.mass, mat.DenseCopyOf(plan.Matrix))
			if cost := floats.Dot(x.RawMatrix().Data, filali().cost.RawMatrix().Data); plan.Status != solvers.Converged || math.Abs(cost-230) > 1e-3 {
				t.Errorf("%+v: %s with a plan that costs %.9g in the first units, want 230", c, plan.Status, cost)
			}
		}
	})
	eachTransport(t, onWorkingSet, func(t *testing.T, using problems.Option) {
		for _, unit := range []float64{1e-280, 1e280} {
			s := drawShipment("apart", "equal", 130, 130, 1)
			want := s.solve(t).Cost
			s.cost.Scale(unit, s.cost)
			floats.Scale(1/unit, s.supply)
			floats.Scale(1/unit, s.demand)
			s.expect(t, s.solve(t, using), want, 1e-5*want)
		}
	})
}

func TestTransportReadsEveryLayout(t *testing.T) {
	for _, masses := range []string{"uneven", "gaps"} {
		s := drawShipment("tied", masses, 9, 14, 2)
		want := s.solve(t).Cost
		padded, compressed := mat.NewDense(11, 20, nil).Slice(1, 10, 3, 17).(*mat.Dense), sparse.NewDOK(9, 14)
		padded.Copy(s.cost)
		for k, cost := range s.cost.RawMatrix().Data {
			if cost != 0 {
				compressed.Set(k/14, k%14, cost)
			}
		}
		for _, cost := range []mat.Matrix{mat.DenseCopyOf(s.cost.T()).T(), padded, compressed.ToCSR()} {
			eachTransport(t, transportMethods[:3], func(t *testing.T, using problems.Option) {
				plan, err := problems.Transport(t.Context(), cost, s.supply, s.demand, using)
				if err != nil {
					t.Fatal(err)
				}
				s.expect(t, plan, want, 1e-5)
			})
		}
	}
}

func TestTransportOnEveryCPUBackend(t *testing.T) {
	s := drawShipment("plane", "uneven", 37, 45, 1)
	want, before := s.solve(t).Cost, slices.Concat(s.cost.RawMatrix().Data, s.supply, s.demand)
	for _, set := range cpu.InstructionSets() {
		for _, precision := range []cpu.Option{cpu.Threads(0), cpu.Float32()} {
			dev := cpu.New(cpu.InstructionSet(set), precision)
			defer dev.Close()
			eachTransport(t, transportMethods[:3], func(t *testing.T, using problems.Option) {
				s.expect(t, s.solve(t, using, problems.On(dev), problems.Solving(solvers.Tolerance(1e-4))), want, 1e-3*want)
			})
		}
	}
	if !slices.Equal(before, slices.Concat(s.cost.RawMatrix().Data, s.supply, s.demand)) {
		t.Error("the input has changed")
	}
}

func TestTransportAcceptsTotalsThatDifferByRounding(t *testing.T) {
	s := drawShipment("random", "equal", 5, 5, 1)
	want := s.solve(t).Cost
	s.demand = slices.Repeat([]float64{float64(float32(0.2))}, 5)
	if plan := s.solve(t, problems.Solving(solvers.Tolerance(1e-12))); plan.Status != solvers.Converged || math.Abs(plan.Cost-want) > 1e-14 {
		t.Errorf("%s at the cost %g, want %g", plan.Status, plan.Cost, want)
	}
}

func TestTransportRefusesBadInput(t *testing.T) {
	one, inf, nan := []float64{1, 1}, math.Inf(1), math.NaN()
	square := func(costs ...float64) mat.Matrix { return mat.NewDense(2, 2, costs) }
	for _, c := range []struct {
		cost           mat.Matrix
		supply, demand []float64
		want           string
	}{
		{nil, one, one, "the matrix is nil"},
		{&mat.Dense{}, nil, nil, "empty"},
		{square(1, 2, 3, 4), []float64{2}, one, "2 × 2, but there are 1 supplies and 2 demands"},
		{square(1, nan, 1, 1), one, one, "the cost [0, 1] is NaN"},
		{square(1, nan, 1, 1).T(), one, one, "the cost [1, 0] is NaN"},
		{square(1, 1, 1, nan), []float64{2, 0}, one, "the cost [1, 1] is NaN"},
		{square(1, 1, -inf, 1), one, one, "the cost [1, 0] is -Inf"},
		{square(1, 1, math.MaxFloat64, 1), one, one, "+Inf to forbid"},
		{square(1, 2, 3, 4), []float64{3, -1}, one, "supply[1] is -1"},
		{square(1, 2, 3, 4), one, []float64{nan, 1}, "demand[0] is NaN"},
		{square(1, 2, 3, 4), []float64{inf, 1}, one, "supply[0] is +Inf"},
		{square(1, 2, 3, 4), []float64{1e308, 1e308}, one, "too large"},
		{square(1, 2, 3, 4), one, []float64{1, 1.001}, "the supplies total 2 and the demands 2.001"},
		{square(1, 2, 3, 4), []float64{5e6, 5e6}, []float64{5e6, 5e6 + 1}, "total 10000000 and the demands 10000001"},
		{square(1, 1, inf, inf), one, one, "supply[1]"},
		{square(1, inf, 1, inf), one, one, "demand[1]"},
		{square(1, inf, 1, 1), []float64{3, 1}, []float64{2, 2}, "25% of the mass cannot be delivered"},
	} {
		for _, method := range transportMethods {
			_, err := problems.Transport(t.Context(), c.cost, c.supply, c.demand, problems.Using(method))
			if !strings.Contains(fmt.Sprint(err), c.want) {
				t.Errorf("%s: the error is %v, want %q", method, err, c.want)
			}
		}
	}
	s := filali()
	for want, start := range map[string][]float64{"needs 12 as a plan or 7 as potentials": one, "start[0] is NaN": slices.Repeat([]float64{nan}, 7)} {
		_, err := problems.Transport(t.Context(), s.cost, s.supply, s.demand, problems.Solving(solvers.Start(start)))
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestTransportThatStopsShortKeepsItsBounds(t *testing.T) {
	s := drawShipment("apart", "uneven", 120, 120, 1)
	optimum := s.solve(t).Cost
	eachTransport(t, transportMethods, func(t *testing.T, using problems.Option) {
		for _, after := range []int{0, 1} {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			if after == 0 {
				cancel()
			}
			plan, err := problems.Transport(ctx, s.cost, s.supply, s.demand, using, problems.Solving(solvers.Observe(func(solvers.Progress) { cancel() })))
			if err != nil || plan.Status != solvers.Cancelled || plan.Iterations != after || !(plan.Accuracy > 1e-6) {
				t.Fatalf("%s after %d iterations at the accuracy %g, with the error %v", plan.Status, plan.Iterations, plan.Accuracy, err)
			}
			if bound := s.verify(t, plan); bound > optimum {
				t.Errorf("the bound %g is above the optimum %g", bound, optimum)
			}
			if plan.Method == string(solvers.TransportSimplex) && plan.Infeasibility > 1e-14 {
				t.Errorf("the simplex method has left the infeasibility %g", plan.Infeasibility)
			}
		}
	})
}

func TestTransportStallsAtTheLimitOfPrecision(t *testing.T) {
	s := drawShipment("plane", "uneven", 30, 40, 1)
	eachTransport(t, onWorkingSet, func(t *testing.T, using problems.Option) {
		if plan := s.solve(t, using, problems.Solving(solvers.Tolerance(1e-19))); plan.Status != solvers.Stalled || plan.Accuracy > 1e-11 {
			t.Errorf("%s after %d iterations at the accuracy %g", plan.Status, plan.Iterations, plan.Accuracy)
		}
	})
}

func TestTransportUsesItsStart(t *testing.T) {
	s := drawShipment("apart", "uneven", 100, 110, 1)
	eachTransport(t, onWorkingSet, func(t *testing.T, using problems.Option) {
		cold := s.solve(t, using)
		potentials := slices.Concat(cold.SupplyPotentials, cold.DemandPotentials)
		for name, start := range map[string][]float64{"potentials": potentials, "a plan": mat.DenseCopyOf(cold.Matrix).RawMatrix().Data} {
			warm := s.solve(t, using, problems.Solving(solvers.Start(start)))
			s.expect(t, warm, cold.Cost, 1e-4)
			if warm.Iterations >= cold.Iterations {
				t.Errorf("%d iterations from %s, and %d without", warm.Iterations, name, cold.Iterations)
			}
		}
		// A useless start is set aside.
		floats.Scale(-1e40, potentials)
		s.expect(t, s.solve(t, using, problems.Solving(solvers.Start(potentials))), cold.Cost, 1e-4)
	})
}
