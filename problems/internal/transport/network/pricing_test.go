package network

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems/internal/transport/cost"
)

// The shapes have rows shorter than a vector, ragged tails, runs of several rows, and enough entries for threads.
var shapes = [][2]int{{1, 1}, {1, 40}, {40, 1}, {5, 3}, {17, 67}, {700, 7}, {150, 231}}

// eachNetwork draws costs of either sign, of which a twentieth are forbidden.
func eachNetwork(t *testing.T, test func(t *testing.T, g *Network, a *mat.Dense, rng *rand.Rand)) {
	dev := cpu.New(cpu.Threads(2))
	defer dev.Close()
	for _, shape := range shapes {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			a, rng := mat.NewDense(shape[0], shape[1], nil), rand.New(rand.NewPCG(1, 2))
			a.Apply(func(i, j int, _ float64) float64 {
				if i > 0 && j > 0 && rng.IntN(20) == 0 {
					return math.Inf(1)
				}
				return rng.NormFloat64()
			}, a)
			g := &Network{M: shape[0], N: shape[1]}
			g.Costs, _, _ = cost.Of(a)
			g.Machine, _ = host.MachineOf(dev)
			test(t, g, a, rng)
		})
	}
}

// ranked returns the other ends of a node's edges, by the highest potential that each allows the node.
func ranked(a *mat.Dense, y []float64, node int) (others []int32, allowed func(other int32) float64) {
	m, _ := a.Dims()
	allowed = func(other int32) float64 { return a.At(min(node, int(other)), max(node, int(other))-m) - y[other] }
	for other := range y {
		if (other < m) != (node < m) {
			others = append(others, int32(other))
		}
	}
	slices.SortFunc(others, func(p, q int32) int { return cmp.Compare(allowed(p), allowed(q)) })
	return others, allowed
}

func TestSweepAgreesWithAPlainLoop(t *testing.T) {
	const count = 3
	eachNetwork(t, func(t *testing.T, g *Network, a *mat.Dense, rng *rand.Rand) {
		s, y := NewPricer(g, count), make([]float64, g.M+g.N)
		for node := range y {
			y[node] = rng.NormFloat64() - 1
		}
		for _, slack := range []float64{math.Inf(1), -0.1} {
			s.Sweep(y, slack, count)
			edges := map[[2]int]int{}
			for node := range y {
				others, allowed := ranked(a, y, node)
				bound, limit := allowed(others[0]), y[node]+slack
				want := slices.DeleteFunc(others, func(other int32) bool { return !(allowed(other) < limit) })
				want = want[:min(count, len(want))]
				got := slices.DeleteFunc(slices.Clone(s.Candidates(node)), func(other int32) bool { return other < 0 })
				for _, other := range got {
					edges[[2]int{min(node, int(other)), max(node, int(other))}] = 1
					if !(allowed(other) < limit) {
						t.Errorf("node %d has the candidate %d, beyond the slack %g", node, other, slack)
					}
				}
				if node >= g.M { // a column has one candidate in each block at most, so only its best is certain
					bound, got, want = min(bound, limit), got[:min(1, len(got))], want[:min(1, len(want))]
				}
				if s.Bound[node] != bound || !slices.Equal(got, want) {
					t.Fatalf("node %d has the bound %g and the candidates %v, want %g and %v", node, s.Bound[node], got, bound, want)
				}
			}
			s.EachCandidate(func(tail, head int) { edges[[2]int{tail, head}]-- })
			for edge, missed := range edges {
				if missed != 0 {
					t.Errorf("the edge %v has %d visits too few", edge, missed)
				}
			}
		}
	})
}

func TestScanAgreesWithAPlainLoop(t *testing.T) {
	eachNetwork(t, func(t *testing.T, g *Network, a *mat.Dense, _ *rand.Rand) {
		base := make([]float64, g.M+g.N)
		for node := range base {
			others, allowed := ranked(a, base, node)
			base[node] = allowed(others[0])
		}
		finite := slices.DeleteFunc(slices.Clone(a.RawMatrix().Data), func(c float64) bool { return math.IsInf(c, 1) })
		admissible := g.Scan()
		if !admissible || !slices.Equal(g.Base, base) {
			t.Errorf("the base potentials are %v, want %v", g.Base, base)
		}
		if g.Lowest != slices.Min(finite) || g.Highest != slices.Max(finite) || g.Forbids != (len(finite) < g.M*g.N) {
			t.Errorf("the costs range from %g to %g, and Forbids is %t", g.Lowest, g.Highest, g.Forbids)
		}
		for _, bad := range []float64{math.NaN(), math.Inf(-1), 1e291, -1e291} {
			a.Set(g.M-1, g.N-1, bad)
			admissible = g.Scan()
			if admissible {
				t.Errorf("the cost %g has passed", bad)
			}
		}
	})
}

// counted copies its rows to the buffer, as a computed cost would.
type counted struct {
	cost.Matrix
	rows, entries atomic.Int64
}

func (c *counted) Stored() bool { return false }

func (c *counted) At(i, j int) float64 {
	c.entries.Add(1)
	return c.Matrix.At(i, j)
}

func (c *counted) Row(buffer []float64, i int) []float64 {
	c.rows.Add(1)
	return buffer[:copy(buffer, c.Matrix.Row(nil, i))]
}

func TestASweepReadsEachRowOnceAndAhead(t *testing.T) {
	eachNetwork(t, func(t *testing.T, g *Network, a *mat.Dense, _ *rand.Rand) {
		c := &counted{Matrix: g.Costs}
		g.Costs = c
		s, y := NewPricer(g, 2), make([]float64, g.M+g.N)
		y[g.M/2] = math.Inf(-1)
		s.Sweep(y, math.Inf(1), 2)
		if c.rows.Load() != int64(g.M-1) || c.entries.Load() != 0 {
			t.Errorf("%d rows and %d entries were read, want all rows but one", c.rows.Load(), c.entries.Load())
		}
		for block := range s.blocks {
			var prefetched []float64
			s.eachRow(block, func(i int, row, ahead []float64) {
				if !slices.Equal(row, a.RawRowView(i)) || prefetched != nil && !slices.Equal(row, prefetched) {
					t.Errorf("row %d is not the matrix's, or was not prefetched", i)
				}
				prefetched = slices.Clone(ahead)
			})
		}
	})
}
