package workload

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// TransportAccuracy is the relative error in the cost and in the marginals that every entrant must reach.
const TransportAccuracy = 1e-4

// Shipment describes transport between random points of the unit square, at their squared distance.
type Shipment struct {
	Sources, Targets int
	// Uneven draws the masses, which are otherwise equal. Apart stretches the targets and moves them away.
	// Unstructured replaces the distances by independent uniform costs.
	Uneven, Apart, Unstructured bool
}

func (s Shipment) String() string {
	name := fmt.Sprintf("%dx%d", s.Sources, s.Targets)
	for k, holds := range []bool{s.Uneven, s.Apart, s.Unstructured} {
		if holds {
			name += []string{"-uneven", "-apart", "-unstructured"}[k]
		}
	}
	return name
}

type shipment struct {
	cost           *mat.Dense
	supply, demand []float64
}

func (s Shipment) draw() shipment {
	rng := rand.New(rand.NewPCG(1, 2))
	side := func(n int) (points [][2]float64, masses []float64) {
		masses = slices.Repeat([]float64{1}, n)
		for k := range masses {
			points = append(points, [2]float64{rng.Float64(), rng.Float64()})
			if s.Uneven {
				masses[k] = rng.Float64()
			}
		}
		floats.Scale(1/floats.Sum(masses), masses)
		return points, masses
	}
	from, supply := side(s.Sources)
	to, demand := side(s.Targets)
	cost := mat.NewDense(s.Sources, s.Targets, nil)
	cost.Apply(func(i, j int, _ float64) float64 {
		x, y := to[j][0], to[j][1]
		switch {
		case s.Unstructured:
			return rng.Float64()
		case s.Apart:
			x, y = x+y+3, 2*y*y
		}
		return (from[i][0]-x)*(from[i][0]-x) + (from[i][1]-y)*(from[i][1]-y)
	}, cost)
	return shipment{cost, supply, demand}
}

func (s shipment) solve(tolerance float64, options ...problems.Option) (problems.Plan, error) {
	return problems.Transport(context.Background(), s.cost, s.supply, s.demand, append(options, problems.Solving(solvers.Tolerance(tolerance)))...)
}

// lowerBound makes the potentials of the columns feasible by itself, so it is true wherever they come from. Only good
// ones let a plan pass.
func (s shipment) lowerBound(v []float64) float64 {
	bound, reduced := floats.Dot(v, s.demand), make([]float64, len(v))
	for i, mass := range s.supply {
		bound += mass * floats.Min(floats.SubTo(reduced, s.cost.RawRowView(i), v))
	}
	return bound
}

func (s shipment) check(plan []float64, optimum float64) error {
	if len(plan) != len(s.supply)*len(s.demand) || !(floats.Min(plan) >= 0) {
		return fmt.Errorf("is no plan of %d × %d", len(s.supply), len(s.demand))
	}
	masses, sums := slices.Concat(s.supply, s.demand), make([]float64, len(s.supply), len(s.supply)+len(s.demand))
	columns := sums[len(sums):cap(sums)]
	for i := range sums {
		row := plan[i*len(columns):][:len(columns)]
		sums[i] = floats.Sum(row)
		floats.Add(columns, row)
	}
	infeasibility := floats.Distance(sums[:cap(sums)], masses, 2) / floats.Norm(masses, 2)
	gap := math.Abs(floats.Dot(plan, s.cost.RawMatrix().Data)/optimum - 1)
	if !(max(infeasibility, gap) <= TransportAccuracy) {
		return fmt.Errorf("has the relative errors %.3g in the marginals and %.3g in the cost", infeasibility, gap)
	}
	return nil
}

func (s shipment) entrant(option problems.Option) Entrant {
	solve := func() (problems.Plan, error) { return s.solve(TransportAccuracy, option) }
	return Solving(solve, func(plan problems.Plan) []float64 { return mat.DenseCopyOf(plan.Matrix).RawMatrix().Data })
}

// Case solves by auto, with the given methods of the library as baselines.
func (s Shipment) Case(baselines ...solvers.Name) Case {
	return Case{s.String(), func() (Work, error) {
		data := s.draw()
		best, err := data.solve(1e-10)
		if err != nil {
			return Work{}, err
		}
		optimum := data.lowerBound(best.DemandPotentials)
		return Work{
			Data: map[string]any{
				"cost": data.cost.RawMatrix().Data, "supply": data.supply, "demand": data.demand,
				"optimum": optimum, "accuracy": TransportAccuracy,
			},
			On:    func(dev kernel.Backend) (Entrant, error) { return data.entrant(problems.On(dev)), nil },
			Check: func(plan []float64) error { return data.check(plan, optimum) },
			Baselines: func() (entrants []Entrant) {
				for _, method := range baselines {
					e := data.entrant(problems.Using(method))
					e.Name = string(method)
					entrants = append(entrants, e)
				}
				return entrants
			},
		}, nil
	}}
}

// Progress returns the certified accuracy of a method after each iteration, with the seconds since the call.
func (s Shipment) Progress(method solvers.Name, tolerance float64) (seconds, accuracy []float64, err error) {
	data := s.draw()
	start := time.Now()
	_, err = data.solve(tolerance, problems.Using(method), problems.Solving(solvers.Observe(func(p solvers.Progress) {
		seconds, accuracy = append(seconds, time.Since(start).Seconds()), append(accuracy, p.Accuracy)
	})))
	return seconds, accuracy, err
}
