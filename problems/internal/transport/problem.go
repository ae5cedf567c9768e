// Package transport is the mathematics of problems.Transport: the checks of the input, the certificate, the two methods
// that work on a small set of edges, and the linear program that a general method is given.
package transport

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems/internal/transport/cost"
	"github.com/resolvent/resolvent/problems/internal/transport/network"
	"github.com/resolvent/resolvent/problems/internal/transport/simplex"
)

// Problem is a checked transport problem. Its network leaves out the nodes without mass, is transposed if the caller's
// matrix lies by columns, and has a total mass near 1.
type Problem struct {
	network.Network
	dev kernel.Backend

	// The caller's numbers of rows and columns, and the supplies followed by the demands, scaled to the same total.
	sources, targets int
	givenMass        []float64
	givenTotal       float64

	whole         cost.Matrix // with the nodes without mass, and transposed as the network is
	transposed    bool
	lowestOfWhole float64 // is at most 0 and every cost, also of nodes without mass, if there are any
	nodes         []int   // for each node of the network, its place in givenMass
	unit          float64 // of mass, a power of two
}

// FromMatrix is New for stored costs.
func FromMatrix(period *grace.Period, dev kernel.Backend, a mat.Matrix, supply, demand []float64) (*Problem, error) {
	costs, transposed, err := cost.Of(a)
	if err != nil {
		return nil, fmt.Errorf("in the costs: %w", err)
	}
	return New(period, dev, costs, transposed, supply, demand)
}

// New checks a problem, and scans its costs with the threads and the instruction set of dev. Transposed costs have a row
// for each demand.
func New(period *grace.Period, dev kernel.Backend, costs cost.Matrix, transposed bool, supply, demand []float64) (p *Problem, err error) {
	p = &Problem{dev: dev, whole: costs, transposed: transposed}
	p.sources, p.targets = p.oriented(costs.Dims())
	if len(supply) != p.sources || len(demand) != p.targets {
		return nil, fmt.Errorf("the costs are %d × %d, but there are %d supplies and %d demands: it takes a supply for each row "+
			"and a demand for each column", p.sources, p.targets, len(supply), len(demand))
	}
	if p.givenMass, p.givenTotal, err = balance(supply, demand); err != nil {
		return nil, err
	}
	p.Grace, p.Buffer, p.Rounded = period, cost.NewBuffer(costs), slices.ContainsFunc(p.givenMass, mayBeRounded)
	p.Machine, _ = host.MachineOf(dev)
	if err := p.keepNodesWithMass(); err != nil || p.Total == 0 {
		return p, err
	}
	admissible := p.Scan()
	if !admissible || period.Over() {
		return nil, p.faultyCost()
	}
	if node := slices.Index(p.Base, math.Inf(1)); node >= 0 {
		return nil, fmt.Errorf("%w: every edge between %s and a node with mass has an infinite cost", network.ErrInfeasible, p.describe(node))
	}
	return p, nil
}

// oriented turns a source and a target into a row and a column of the costs, or back.
func (p *Problem) oriented(a, b int) (int, int) {
	if p.transposed {
		return b, a
	}
	return a, b
}

// ends returns the caller's row and column for an edge of the network.
func (p *Problem) ends(tail, head int) (source, target int) {
	a, b := p.nodes[tail], p.nodes[head]
	return min(a, b), max(a, b) - p.sources
}

func (p *Problem) keepNodesWithMass() (err error) {
	_, exponent := math.Frexp(p.givenTotal)
	p.unit = math.Ldexp(0.5, exponent)
	p.Total = p.givenTotal / p.unit
	keep := func(first, count int) (lines []int) {
		for k, mass := range p.givenMass[first:][:count] {
			mass /= p.unit
			if mass > 0 {
				lines, p.nodes, p.Mass = append(lines, k), append(p.nodes, first+k), append(p.Mass, mass)
			}
		}
		return lines
	}
	m, n := p.whole.Dims()
	firstRow, firstColumn := p.oriented(0, p.sources)
	rows, columns := keep(firstRow, m), keep(firstColumn, n)
	p.Costs, p.M, p.N = p.whole, len(rows), len(columns)
	if p.M == m && p.N == n {
		return nil
	}
	if err := p.faultyCost(); err != nil {
		return err
	}
	if p.Costs, err = p.whole.Restrict(p.Grace, rows, columns, math.Inf(1)); err != nil {
		return fmt.Errorf("the costs between nodes with mass: %w", err)
	}
	return nil
}

// faultyCost names the first cost that is not admissible, and finds the lowest. It fails too once the grace is over.
func (p *Problem) faultyCost() error {
	rows, _ := p.whole.Dims()
	for i := 0; i < rows && !p.Grace.Over(); i++ {
		for j, c := range p.whole.Row(p.Buffer, i) {
			if !network.Admissible(c) {
				i, j = p.oriented(i, j)
				return fmt.Errorf("the cost [%d, %d] is %g, but must lie within ±%g, or be +Inf to forbid the edge", i, j, c, network.LargestCost)
			}
			if c < p.lowestOfWhole {
				p.lowestOfWhole = c
			}
		}
	}
	return p.Grace.Err()
}

// fits returns an error unless there is room for the working sets, the coarse problems, and so many more bytes.
func (p *Problem) fits(more float64) error {
	const bytesPerNode = 2048
	if len(p.givenMass) > math.MaxInt32-paddingNodes {
		return fmt.Errorf("%d sources and targets are more than a working set can number", len(p.givenMass))
	}
	if err := memory.Fits(simplex.CoarseBytes(&p.Network) + bytesPerNode*float64(len(p.Mass)) + more); err != nil {
		return fmt.Errorf("transport from %d sources to %d targets: %w", p.sources, p.targets, err)
	}
	return nil
}

// describe names a node of the network as the caller knows it.
func (p *Problem) describe(node int) string {
	k := p.nodes[node]
	if k < p.sources {
		return fmt.Sprintf("supply[%d]", k)
	}
	return fmt.Sprintf("demand[%d]", k-p.sources)
}

// balance returns the supplies followed by the demands, the latter scaled to the total of the former.
func balance(supply, demand []float64) (masses []float64, total float64, err error) {
	total, err = totalOf("supply", supply)
	if err != nil {
		return nil, 0, err
	}
	demanded, err := totalOf("demand", demand)
	if err != nil {
		return nil, 0, err
	}
	masses = slices.Concat(supply, demand)
	if total == demanded {
		return masses, total, nil
	}
	// Whole numbers that even float32 holds have not been rounded.
	counts := !slices.ContainsFunc(masses, func(x float64) bool { return x != math.Trunc(x) || x > 1<<24 })
	if counts || math.Abs(total-demanded) > network.RoundingImbalance*total {
		return nil, 0, fmt.Errorf("the supplies total %.12g and the demands %.12g, but the two must be equal", total, demanded)
	}
	floats.Scale(total/demanded, masses[len(supply):])
	return masses, total, nil
}

func totalOf(name string, masses []float64) (float64, error) {
	for i, x := range masses {
		if !(x >= 0 && x <= math.MaxFloat64) {
			return 0, fmt.Errorf("%s[%d] is %g, but must be finite and 0 or more", name, i, x)
		}
	}
	total := floats.SumCompensated(masses)
	if !(total <= math.MaxFloat64) {
		return 0, fmt.Errorf("the total %s is too large for float64", name)
	}
	return total, nil
}

// mayBeRounded reports whether a mass is neither a whole number nor a short binary fraction.
func mayBeRounded(mass float64) bool {
	return uint8(math.Float64bits(mass)) != 0 && (mass != math.Trunc(mass) || mass > 1<<53)
}
