// Package transport is the host's part of optimal transport: the checks of the input, the certificate, and the two
// methods that work on a small set of edges. They read the cost matrix where it lies, and keep nothing of its size.
//
// The rows of the cost matrix are the nodes 0 to m−1 and its columns the nodes m to m+n−1. Potentials y are feasible
// if no edge has a negative reduced cost c[i, j] − y[i] − y[m+j].
package transport

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// largestCost leaves room for the sum of the costs along any path.
const largestCost = 1e290

// grid is a row-major m × n matrix.
type grid struct {
	m, n, stride int
	data         []float64
}

func (g grid) row(i int) []float64 { return g.data[i*g.stride:][:g.n] }
func (g grid) at(i, j int) float64 { return g.data[i*g.stride+j] }

// network is a cost matrix with a positive mass at each node. Both sides have the same total.
type network struct {
	grid
	mass  []float64
	total float64
	// base has the least cost of each row, and then the least of what that leaves in each column.
	base []float64
	// spread is positive, and no two finite costs differ by more. highest is the largest of them.
	spread, highest float64
	// rounded says that the masses may have lost digits, so that groups which should balance need not quite.
	rounded bool
	// A method ends its step soon once grace has begun, and at once when it is over.
	grace *grace.Period
	host.Machine
}

// Problem is a checked transport problem. Its network leaves out the nodes without mass, is transposed if the caller's
// matrix lies by columns, and has a total mass near 1.
type Problem struct {
	// Sources and Targets are the caller's numbers of rows and columns, and Masses the supplies followed by the demands,
	// which have been scaled to the same Total.
	Sources, Targets int
	Masses           []float64
	Total            float64

	network
	whole         grid // the caller's matrix as it lies in memory
	transposed    bool
	lowest        float64 // of the costs
	lowestOfWhole float64 // is at most 0 and every cost, also of nodes without mass, if there are any
	forbids       bool    // some are +Inf
	nodes         []int   // for each node of the network, its place in Masses
	unit          float64 // of mass, a power of two
}

// New checks a problem, and scans its costs with the threads and the instruction set of dev.
func New(period *grace.Period, dev kernel.Backend, cost mat.Matrix, supply, demand []float64) (*Problem, error) {
	dense, err := denseCosts(cost)
	if err != nil {
		return nil, fmt.Errorf("in the costs: %w", err)
	}
	p := &Problem{Sources: dense.Rows, Targets: dense.Cols, transposed: dense.ColumnMajor}
	if len(supply) != p.Sources || len(demand) != p.Targets {
		return nil, fmt.Errorf("the costs are %d × %d, but there are %d supplies and %d demands: it takes a supply for each row "+
			"and a demand for each column", p.Sources, p.Targets, len(supply), len(demand))
	}
	if p.Masses, p.Total, err = balance(supply, demand); err != nil {
		return nil, err
	}
	p.grace, p.rounded = period, slices.ContainsFunc(p.Masses, fillsItsDigits)
	p.Machine, _ = host.MachineOf(dev)
	p.whole = grid{p.Sources, p.Targets, dense.Stride, dense.Data}
	if p.transposed {
		p.whole.m, p.whole.n = p.Targets, p.Sources
	}
	if err := p.keepNodesWithMass(); err != nil {
		return nil, err
	}
	return p, p.survey()
}

func denseCosts(cost mat.Matrix) (kernel.Dense, error) {
	s, err := matrices.Describe(cost)
	if dense, ok := s.(kernel.Dense); ok || err != nil {
		return dense, err
	}
	rows, cols := s.Dims()
	if err := memory.Fits(8 * float64(rows) * float64(cols)); err != nil {
		return kernel.Dense{}, fmt.Errorf("every entry is an edge, also one that a sparse matrix leaves out: %w", err)
	}
	dense := kernel.Dense{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
	matrices.Each(s, func(i, j int, v float64) { dense.Data[i*cols+j] = v })
	return dense, nil
}

// Cost returns an entry of the caller's matrix.
func (p *Problem) Cost(source, target int) float64 {
	if p.transposed {
		return p.whole.at(target, source)
	}
	return p.whole.at(source, target)
}

// ends returns the caller's row and column for an edge of the network.
func (p *Problem) ends(tail, head int) (source, target int) {
	a, b := p.nodes[tail], p.nodes[head]
	return min(a, b), max(a, b) - p.Sources
}

func (p *Problem) keepNodesWithMass() (err error) {
	_, exponent := math.Frexp(p.Total)
	p.unit = math.Ldexp(0.5, exponent)
	p.total = p.Total / p.unit
	keep := func(first, count int) (lines []int) {
		for k, mass := range p.Masses[first:][:count] {
			mass /= p.unit
			if mass > 0 {
				lines, p.nodes, p.mass = append(lines, k), append(p.nodes, first+k), append(p.mass, mass)
			}
		}
		return lines
	}
	firstRow, firstColumn := 0, p.Sources
	if p.transposed {
		firstRow, firstColumn = firstColumn, firstRow
	}
	rows, columns := keep(firstRow, p.whole.m), keep(firstColumn, p.whole.n)
	p.grid = p.whole
	if len(rows) == p.m && len(columns) == p.n {
		return nil
	}
	if err := p.faultyCost(); err != nil {
		return err
	}
	p.grid = grid{m: len(rows), n: len(columns), stride: len(columns)}
	if p.data, err = memory.New[float64](p.m * p.n); err != nil {
		return fmt.Errorf("the costs between nodes with mass: %w", err)
	}
	p.gather(p.whole, rows, columns, math.Inf(1))
	return nil
}

// gather fills g with some rows and columns of another grid, and lowers the entries above a ceiling to it.
func (g *network) gather(from grid, rows, columns []int, ceiling float64) {
	for i, source := range rows {
		if g.grace.Over() {
			return
		}
		dst, src := g.row(i), from.row(source)
		for j, column := range columns {
			dst[j] = src[column]
			if dst[j] > ceiling {
				dst[j] = ceiling
			}
		}
	}
}

func admissible(cost float64) bool { return math.Abs(cost) <= largestCost || math.IsInf(cost, 1) }

// faultyCost names the first cost that is not admissible, and finds the lowest.
func (p *Problem) faultyCost() error {
	for i := 0; i < p.whole.m && !p.grace.Over(); i++ {
		for j, cost := range p.whole.row(i) {
			if admissible(cost) {
				if cost < p.lowestOfWhole {
					p.lowestOfWhole = cost
				}
				continue
			}
			if p.transposed {
				i, j = j, i
			}
			return fmt.Errorf("the cost [%d, %d] is %g, but must lie within ±%g, or be +Inf to forbid the edge", i, j, cost, largestCost)
		}
	}
	return p.grace.Err()
}

// describe names a node of the network as the caller knows it.
func (p *Problem) describe(node int) string {
	k := p.nodes[node]
	if k < p.Sources {
		return fmt.Sprintf("supply[%d]", k)
	}
	return fmt.Sprintf("demand[%d]", k-p.Sources)
}
