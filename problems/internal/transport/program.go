package transport

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems/internal/transport/network"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// autoPatience is the number of iterations after which auto on a GPU hands its plan to the simplex method.
const autoPatience = 1000

// program is a general method on the whole linear program, with the criterion of transport. It has a variable for each
// entry of the caller's matrix, by rows.
type program struct {
	solvers.Method
	*repairer
	state  *solvers.State
	pricer *network.Pricer

	plan, multiplier, y []float64
	offset              float64 // has been taken from the costs
	// consulted says that the driver has asked the criterion, so the user has given no other.
	auto, consulted bool
}

func (p *Problem) poseProgram(method solvers.Method, auto bool) (Posed, error) {
	// The costs, the start and the answer are on the host, and a method's vectors may be too.
	const vectors = 10
	if err := p.fits(float64(3*8+vectors*kernel.TraitsOf(p.Lender).HostBytes) * float64(p.sources) * float64(p.targets)); err != nil {
		return Posed{}, fmt.Errorf("%w; transport-simplex needs far less", err)
	}
	r, err := newRepairer(newCertifier(p), nil)
	if err != nil {
		return Posed{}, err
	}
	d := &program{Method: method, repairer: r, auto: auto, multiplier: make([]float64, len(p.givenMass)), y: make([]float64, len(p.Mass))}
	if p.Total > 0 {
		d.pricer = network.NewPricer(&p.Network, 0)
	}
	costs, start, err := d.writeOut()
	if err != nil {
		return Posed{}, err
	}
	if why := host.Unfit(p.dev, max(floats.Max(costs), -floats.Min(costs), p.givenTotal)); why != "" {
		return Posed{}, fmt.Errorf("a cost or the total mass %s", why)
	}
	f, err1 := forward.Constant(p.dev, costs)
	marginals, err2 := linop.Marginals(p.dev, p.sources, p.targets)
	d.plan = costs // the operator has its own copy
	problem := solvers.Problem{Forward: f, Backward: prox.NonNegative(), Coupling: marginals, Coupled: prox.Point(p.givenMass)}
	return Posed{problem, d, []solvers.Option{solvers.Start(start), solvers.StopOn(d.accuracy)}, len(costs)}, errors.Join(err1, err2)
}

// writeOut returns finite costs, and the start supply·demandᵀ/total. Costs that are all far from 0 lose that offset, which
// would otherwise set the size of the steps. A forbidden edge costs more than any way around it.
func (d *program) writeOut() (costs, start []float64, err error) {
	size := d.sources * d.targets
	both, err := memory.Untouched[float64](2 * size)
	if err != nil {
		return nil, nil, fmt.Errorf("the dense plan: %w", err)
	}
	costs, start = both[:size], both[size:]
	if math.Abs(d.Lowest) > d.Highest-d.Lowest {
		d.offset = d.Lowest
	}
	penalty := d.Highest - d.offset + d.Spread*float64(min(d.M, d.N))
	for tail := 0; tail < d.M && !d.Grace.Over(); tail++ {
		for j, cost := range d.Row(tail) {
			source, target := d.ends(tail, d.M+j)
			k := source*d.targets + target
			costs[k], start[k] = min(cost-d.offset, penalty), d.givenMass[source]*(d.givenMass[d.sources+target]/d.givenTotal)
		}
	}
	return costs, start, d.Grace.Err()
}

func (d *program) Bind(s *solvers.State) (solvers.Stepper, error) {
	d.state, d.tolerance = s, s.Tolerance()
	return d.Method.Bind(s)
}

// accuracy is a solvers.Criterion.
func (d *program) accuracy(x, dual kernel.Vector) float64 {
	var multiplier []float64
	if !dual.Absent() {
		multiplier = d.multiplier
		d.dev.Download(multiplier, dual)
	}
	d.dev.Download(d.plan, x)
	d.consulted = true
	return d.finish(d.plan, multiplier, d.fallsBack() && d.state.Iteration() >= autoPatience).Accuracy()
}

// fallsBack reports whether the simplex method finishes a run that is slow or has failed.
func (d *program) fallsBack() bool { return d.auto && d.tolerance > 0 }

// Conclude implements [Method]. It puts the repaired plan in the result, if there is one.
func (d *program) Conclude(result *solvers.Result) (mat.Matrix, Evidence) {
	plan := mat.NewDense(d.sources, d.targets, result.X)
	if !d.consulted {
		return plan, d.measure(result.X, result.Dual)
	}
	forced := d.fallsBack() && slices.Contains([]solvers.Status{solvers.Stalled, solvers.Diverged, solvers.NonFinite}, result.Status)
	e := d.finish(result.X, result.Dual, forced)
	if forced && e.Accuracy() <= d.tolerance {
		result.Status = solvers.Converged
	}
	return plan, e
}

// measure judges a plan with the multiplier of its marginals, which may be nil. It first clears the entries that
// must be 0: on forbidden edges, and at nodes without mass.
func (d *program) measure(plan, multiplier []float64) Evidence {
	if d.Total == 0 {
		clear(plan)
		return Evidence{}
	}
	for source, supply := range d.givenMass[:d.sources] {
		for target, demand := range d.givenMass[d.sources:] {
			if k := source*d.targets + target; plan[k] != 0 && (supply == 0 || demand == 0) {
				plan[k] = 0
			}
		}
	}
	d.reset()
	for tail := range d.M {
		for j, cost := range d.Row(tail) {
			source, target := d.ends(tail, d.M+j)
			switch k := source*d.targets + target; {
			case plan[k] == 0:
			case math.IsInf(cost, 1):
				plan[k] = 0
			default:
				d.add(tail, d.M+j, plan[k]/d.unit, cost)
			}
		}
	}
	copy(d.y, d.Base)
	if multiplier != nil {
		for node, k := range d.nodes {
			d.y[node] = -multiplier[k]
			if node < d.M {
				d.y[node] += d.offset
			}
		}
	}
	d.pricer.Sweep(d.y, 0, 0)
	return d.estimate(d.pricer)
}

// finish is measure, but replaces the plan by a repaired one if it seems to be near the tolerance, or if forced.
func (d *program) finish(plan, multiplier []float64, forced bool) Evidence {
	if !d.repaired {
		e := d.measure(plan, multiplier)
		if d.Total > 0 && (d.near || forced) {
			d.repair(network.Start{Plan: d.run.entriesOf(plan), Potentials: d.y})
		}
		if !d.repaired {
			return d.uncertified(e)
		}
	}
	clear(plan)
	for _, e := range d.run.entries {
		source, target := d.ends(int(e.Tail), int(e.Head))
		plan[source*d.targets+target] += e.Mass * d.unit
	}
	return d.run.evidence
}
