package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

func init() {
	families = append(families, family{"transport", 2000, []solvers.Name{
		solvers.TransportSimplex, solvers.TransportHalpern, solvers.RestartedPrimalDual, solvers.ChambollePock, solvers.CondatVu,
		solvers.TransportPrimalDual,
	}, transportTry})
}

type transportCase struct {
	kind           string
	cost           *mat.Dense
	supply, demand []float64
	// optimum is +Inf if there is no plan.
	optimum float64
	// rounded says that the masses are known to their last digits only.
	rounded bool
}

// transportGPU makes auto take the route that it has on a GPU.
type transportGPU struct{ kernel.Backend }

func (transportGPU) Name() string { return "cuda" }

func transportTry(c *trial) {
	makers := []func(*trial) transportCase{transportPlanted, transportPlanted, transportRandom, transportNearlyEqual}
	if !c.wellPosed {
		makers = append(makers, transportUnsolvable)
	}
	p := makers[c.IntN(len(makers))](c)
	plan := p.solve(c, "cold", c.dev, solvers.Auto, nil)
	p.inUnits(math.Ldexp(1, c.IntN(55)-27), math.Ldexp(1, c.IntN(55)-27)).solve(c, "in other units", c.dev, solvers.Auto, nil)

	start := make([]float64, len(p.supply)*len(p.demand))
	label, size := "from a far plan", floats.Max(p.supply)
	switch c.IntN(3) {
	case 0:
		label, size = "from a huge plan", 1e12*size
	case 1:
		if plan.Matrix != nil {
			label, size, start = "from the answer", 0, mat.DenseCopyOf(plan.Matrix).RawMatrix().Data
		}
	}
	for k := range start {
		start[k] += size * c.Float64()
	}
	p.solve(c, label, c.dev, solvers.Auto, start)
	potentials := c.normal(len(p.supply) + len(p.demand))
	floats.Scale(math.Pow(1e4, float64(c.IntN(5))), potentials)
	p.solve(c, "from random potentials", c.dev, solvers.Auto, potentials)
	if len(start) <= 1000 {
		p.solve(c, "cold", c.dev, c.method, nil)
		p.solve(c, label, c.dev, c.method, start)
		p.solve(c, "as on a GPU", transportGPU{c.dev}, solvers.Auto, nil)
	}
}

func (p transportCase) solve(c *trial, label string, dev kernel.Backend, method solvers.Name, start []float64) problems.Plan {
	options := []solvers.Option{solvers.Tolerance(c.tolerance()), solvers.MaxIterations(3000)}
	if method == solvers.TransportHalpern {
		options[1] = solvers.MaxIterations(40)
	}
	if start != nil {
		options = append(options, solvers.Start(start))
	}
	plan, err := problems.Transport(context.Background(), p.cost, p.supply, p.demand,
		problems.On(dev), problems.Using(method), problems.Solving(options...))
	if math.IsInf(p.optimum, 1) && strings.Contains(fmt.Sprint(err), "no plan avoids") {
		plan.Status, err = solvers.Failed, nil
	}
	c.record(p.kind+", "+label, method, plan.Result, err, func() error { return p.judge(plan, c.tolerance()) })
	return plan
}

func (p transportCase) inUnits(mass, cost float64) transportCase {
	p.cost, p.supply, p.demand = mat.DenseCopyOf(p.cost), slices.Clone(p.supply), slices.Clone(p.demand)
	p.cost.Scale(cost, p.cost)
	floats.Scale(mass, p.supply)
	floats.Scale(mass, p.demand)
	p.optimum *= mass * cost
	return p
}

func (p transportCase) judge(plan problems.Plan, tolerance float64) error {
	if math.IsInf(p.optimum, 1) {
		return fmt.Errorf("there is no plan, but the cost is %g", plan.Cost)
	}
	x, m := mat.DenseCopyOf(plan.Matrix), len(p.supply)
	sums := slices.Repeat([]exact{lift(0)}, m+len(p.demand))
	var magnitude, dearest float64
	for i, u := range plan.SupplyPotentials {
		for j, v := range plan.DemandPotentials {
			mass, cost := x.At(i, j), p.cost.At(i, j)
			if !(mass >= 0 && u+v-cost <= 1e-15*(math.Abs(u)+math.Abs(v))) || mass > 0 && math.IsInf(cost, 1) {
				return fmt.Errorf("edge [%d, %d] has the mass %g, the cost %g and the potentials %g and %g", i, j, mass, cost, u, v)
			}
			if mass > 0 {
				sums[i], sums[m+j] = sums[i].plus(lift(mass)), sums[m+j].plus(lift(mass))
				magnitude += mass * math.Abs(cost)
			}
			if !math.IsInf(cost, 1) {
				dearest = max(dearest, math.Abs(cost))
			}
		}
	}
	for node, mass := range slices.Concat(p.supply, p.demand) {
		if sum := sums[node].float(); !(math.Abs(sum-mass) <= tolerance*mass) {
			return fmt.Errorf("node %d has the mass %g, but the plan gives it %g", node, mass, sum)
		}
	}
	cost, slack := exactDot(x.RawMatrix().Data, p.cost.RawMatrix().Data).float(), tolerance*magnitude
	if !(math.Abs(cost-plan.Cost) <= 1e-13*magnitude) {
		return fmt.Errorf("the plan costs %g, but %g is reported", cost, plan.Cost)
	}
	if p.rounded { // which may move the optimum, but leaves the plan optimal for its own marginals
		if own := transportOptimum(p.cost, sums); !(cost-own <= slack) {
			return fmt.Errorf("the cost is %.12g, but %.12g meets the same marginals", cost, own)
		}
		slack += 0x1p-48 * floats.Sum(p.supply) * dearest * float64(len(sums))
	}
	if !(math.Abs(cost-p.optimum) <= slack) {
		return fmt.Errorf("the cost is %.12g, but the optimum %.12g", cost, p.optimum)
	}
	return nil
}

// transportDyadic draws numbers of eight bits, up to the given number of binary places apart.
func transportDyadic(c *trial, places int) func() float64 {
	places = c.IntN(places + 1)
	return func() float64 { return math.Ldexp(float64(1+c.IntN(255)), c.IntN(places+1)-places/2-8) }
}

// transportPlanted builds a plan and potentials that prove each other optimal, with no rounding in their sums. The
// plan falls into blocks, whose masses and costs have units of their own.
func transportPlanted(c *trial) transportCase {
	side := []int{4, 12, 12, 30, 160}[c.IntN(5)]
	m, n, blocks := 1+c.IntN(side), 1+c.IntN(side), 1+c.IntN(3)
	p := transportCase{kind: "planted", cost: mat.NewDense(m, n, nil), supply: make([]float64, m), demand: make([]float64, n)}
	flow, price, massUnits := transportDyadic(c, 28), transportDyadic(c, 40), c.units(blocks)
	u, v, slackUnits := make([]float64, m), make([]float64, n), c.units(m*n)
	signed, free := c.IntN(3) == 0, c.IntN(3) == 0
	for _, potentials := range [][]float64{u, v} {
		for k := range potentials {
			potentials[k] = price()
			if signed && c.IntN(2) == 0 {
				potentials[k] *= -1
			}
			if free && k%blocks == 0 {
				potentials[k] = 0
			}
		}
	}
	used, ties, forbidden := min(1, 2.5*float64(blocks)/float64(min(m, n))*c.Float64()+0.01), c.Float64()-0.5, 2*c.Float64()-1
	optimum := lift(0)
	p.cost.Apply(func(i, j int, _ float64) float64 {
		switch tight := u[i] + v[j]; {
		case i%blocks == j%blocks && c.Float64() < used:
			mass := math.Ldexp(flow(), math.Ilogb(massUnits[i%blocks]))
			p.supply[i], p.demand[j], optimum = p.supply[i]+mass, p.demand[j]+mass, optimum.plus(lift(mass).times(lift(tight)))
			return tight
		case c.Float64() < ties:
			return tight
		case c.Float64() < forbidden:
			return math.Inf(1)
		default:
			return tight + slackUnits[i*n+j]
		}
	}, p.cost)
	p.optimum = optimum.float()
	return p
}

// transportRandom has masses and costs of unrelated sizes.
func transportRandom(c *trial) transportCase {
	m, n := 1+c.IntN(9), 1+c.IntN(9)
	p := transportCase{kind: "random", cost: mat.NewDense(m, n, c.units(m*n)), supply: c.units(m), demand: c.units(n), rounded: true}
	floats.Scale(floats.Sum(p.supply)/floats.Sum(p.demand), p.demand)
	if c.IntN(2) == 0 { // heavy nodes that keep their mass for free
		p.cost = mat.NewDense(m, m, c.units(m*m))
		p.demand = slices.Clone(p.supply)
		for i := range m {
			p.cost.Set(i, i, 0)
		}
		i, j := c.IntN(m), c.IntN(m)
		parcel := min(p.demand[i], p.demand[j]) * c.Float64()
		p.demand[i] -= parcel
		p.demand[j] += parcel
	}
	if c.IntN(4) == 0 {
		p.cost.Set(c.IntN(m), 0, -c.units(1)[0])
	}
	return p.solvedExactly()
}

// transportNearlyEqual moves small parcels between points on a line.
func transportNearlyEqual(c *trial) transportCase {
	n := 2 + c.IntN(11)
	p := transportCase{kind: "nearly equal", cost: mat.NewDense(n, n, nil), supply: make([]float64, n)}
	power, parcel := float64(1+c.IntN(2)), math.Ldexp(1, -4-c.IntN(37))
	p.cost.Apply(func(i, j int, _ float64) float64 { return math.Pow(math.Abs(float64(i-j)), power) }, p.cost)
	for i := range n {
		p.supply[i] = float64(1 + c.IntN(3))
	}
	p.demand = slices.Clone(p.supply)
	for range 1 + c.IntN(n) {
		p.demand[c.IntN(n)] -= parcel
		p.demand[c.IntN(n)] += parcel
	}
	return p.solvedExactly()
}

// transportUnsolvable has a source, which may be very light, whose only target is too small for it.
func transportUnsolvable(c *trial) transportCase {
	n := 2 + c.IntN(8)
	p := transportCase{kind: "unsolvable", cost: mat.NewDense(n, n, c.units(n*n)), supply: c.units(n), optimum: math.Inf(1)}
	p.demand = slices.Clone(p.supply)
	p.demand[0], p.demand[1] = p.supply[0]*0.99, p.supply[1]+p.supply[0]*0.01
	for j := 1; j < n; j++ {
		p.cost.Set(0, j, math.Inf(1))
	}
	return p
}

func (p transportCase) solvedExactly() transportCase {
	ones := slices.Repeat([]float64{1}, len(p.supply)+len(p.demand))
	ratio := exactDot(p.supply, ones).over(exactDot(p.demand, ones))
	var masses []exact
	for _, mass := range p.supply {
		masses = append(masses, lift(mass))
	}
	for _, mass := range p.demand {
		masses = append(masses, lift(mass).times(ratio))
	}
	p.optimum = transportOptimum(p.cost, masses)
	return p
}

// transportOptimum ships along shortest paths in extended precision, until one side has no mass left.
func transportOptimum(cost *mat.Dense, masses []exact) float64 {
	m, n := cost.Dims()
	left, flows, total := slices.Clone(masses), slices.Repeat([]exact{lift(0)}, m*n), lift(0)
	for {
		distance, from := transportPaths(cost, left, flows)
		target := -1
		for node := m; node < m+n; node++ {
			if left[node].Sign() > 0 && distance[node].Float != nil && (target < 0 || distance[node].Cmp(distance[target].Float) < 0) {
				target = node
			}
		}
		if target < 0 {
			return total.float()
		}
		sent, source := left[target], target
		for ; from[source] >= 0; source = from[source] {
			if source < m && flows[source*n+from[source]-m].Cmp(sent.Float) < 0 {
				sent = flows[source*n+from[source]-m]
			}
		}
		if left[source].Cmp(sent.Float) < 0 {
			sent = left[source]
		}
		for node := target; from[node] >= 0; node = from[node] {
			if edge := min(node, from[node])*n + max(node, from[node]) - m; node < m {
				flows[edge] = flows[edge].minus(sent)
			} else {
				flows[edge] = flows[edge].plus(sent)
			}
		}
		left[source], left[target], total = left[source].minus(sent), left[target].minus(sent), total.plus(sent.times(distance[target]))
	}
}

// transportPaths is the method of Bellman and Ford, from the sources with mass left.
func transportPaths(cost *mat.Dense, left, flows []exact) (distance []exact, from []int) {
	m, n := cost.Dims()
	distance, from = make([]exact, m+n), slices.Repeat([]int{-1}, m+n)
	var queue []int
	for i := range m {
		if left[i].Sign() > 0 {
			distance[i], queue = lift(0), append(queue, i)
		}
	}
	relax := func(a, b int, length float64) {
		if d := distance[a].plus(lift(length)); distance[b].Float == nil || d.Cmp(distance[b].Float) < 0 {
			distance[b], from[b], queue = d, a, append(queue, b)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		node := queue[0]
		for j := 0; node < m && j < n; j++ {
			relax(node, m+j, cost.At(node, j))
		}
		for i := 0; node >= m && i < m; i++ {
			if flows[i*n+node-m].Sign() > 0 {
				relax(node, i, -cost.At(i, node-m))
			}
		}
	}
	return distance, from
}
