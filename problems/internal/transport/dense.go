package transport

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

// Dense is the problem as a general method sees it, with a variable for each entry of the caller's matrix, by rows.
type Dense struct {
	*repairer
	// Costs are finite. Start is supply·demandᵀ/total.
	Costs, Start []float64
	// Offset has been taken from the costs.
	Offset float64

	pricer *pricer
	y      []float64
}

// Dense writes the problem out. Costs that are all far from 0 lose that offset, which would otherwise set the size of
// the steps. A forbidden edge costs more than any way around it.
func (p *Problem) Dense() (*Dense, error) {
	if err := p.fits(p.denseBytes()); err != nil {
		return nil, fmt.Errorf("%w; transport-simplex needs far less", err)
	}
	r, err := newRepairer(newCertifier(p), nil)
	if err != nil {
		return nil, err
	}
	d := &Dense{repairer: r, y: make([]float64, len(p.mass))}
	if p.total > 0 {
		d.pricer = newPricer(&p.network, 0)
	}
	size := p.Sources * p.Targets
	both, err := memory.Untouched[float64](2 * size)
	if err != nil {
		return nil, fmt.Errorf("the dense plan: %w", err)
	}
	d.Costs, d.Start = both[:size], both[size:]
	if math.Abs(p.lowest) > p.highest-p.lowest {
		d.Offset = p.lowest
	}
	penalty := p.highest - d.Offset + p.spread*float64(min(p.m, p.n))
	for tail := 0; tail < p.m && !p.grace.Over(); tail++ {
		for j, cost := range p.row(tail) {
			source, target := p.ends(tail, p.m+j)
			k := source*p.Targets + target
			d.Costs[k], d.Start[k] = min(cost-d.Offset, penalty), p.Masses[source]*(p.Masses[p.Sources+target]/p.Total)
		}
	}
	return d, p.grace.Err()
}

// denseBytes counts the costs, the start and the answer on the host, and a method's vectors if they are there too.
func (p *Problem) denseBytes() float64 {
	const vectors = 10
	return float64(3*8+vectors*kernel.TraitsOf(p.Lender).HostBytes) * float64(p.Sources) * float64(p.Targets)
}

// Measure measures a plan with the multiplier of its marginals, which may be nil. It first clears the entries that
// must be 0: on forbidden edges, and at nodes without mass.
func (d *Dense) Measure(plan, multiplier []float64) Evidence {
	if d.total == 0 {
		clear(plan)
		return Evidence{}
	}
	for source, supply := range d.Masses[:d.Sources] {
		for target, demand := range d.Masses[d.Sources:] {
			if k := source*d.Targets + target; plan[k] != 0 && (supply == 0 || demand == 0 || d.forbids && math.IsInf(d.Cost(source, target), 1)) {
				plan[k] = 0
			}
		}
	}
	d.begin()
	for tail := range d.m {
		for j, cost := range d.row(tail) {
			if source, target := d.ends(tail, d.m+j); plan[source*d.Targets+target] != 0 {
				d.add(tail, d.m+j, plan[source*d.Targets+target]/d.unit, cost)
			}
		}
	}
	copy(d.y, d.base)
	if multiplier != nil {
		for node, k := range d.nodes {
			d.y[node] = -multiplier[k]
			if node < d.m {
				d.y[node] += d.Offset
			}
		}
	}
	d.pricer.sweep(d.y, 0, 0)
	return d.estimate(d.pricer)
}

// Finish is Measure, but replaces the plan by a repaired one if it seems to be near the tolerance, or if forced.
func (d *Dense) Finish(plan, multiplier []float64, forced bool) Evidence {
	if !d.repaired {
		e := d.Measure(plan, multiplier)
		if d.total > 0 && (d.near || forced) {
			d.repair(start{d.run.entriesOf(plan), d.y})
		}
		if !d.repaired {
			return d.unproved(e)
		}
	}
	clear(plan)
	for _, e := range d.run.entries {
		source, target := d.ends(int(e.tail), int(e.head))
		plan[source*d.Targets+target] += e.mass * d.unit
	}
	return d.run.evidence
}
