package network

import (
	"cmp"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/problems/internal/transport/cost"
)

const (
	// A sweep has at most maxBlocks blocks of rows, which are interleaved in runs of about runLength entries, so that a
	// column's best rows lie in different blocks however the rows are ordered.
	maxBlocks = 16
	runLength = 256
	// parallelFrom is the number of entries from which a second thread pays for its waking.
	parallelFrom  = 1 << 15
	maxCandidates = 16
)

// Pricer sweeps the whole cost matrix, for the feasible potentials nearest to given ones and for the candidates: the
// edges of least reduced cost in each row and column.
type Pricer struct {
	*Network
	// Y has the potentials of the last sweep. Bound has for each node the highest potential that is feasible with Y on the
	// other side. In a column, it is at most Y + slack.
	Y, Bound []float64

	blocks            []priceBlock
	run               int
	perRow, perColumn int
	rows, columns     pool.Task
	slack             float64
	count             int
	candidates        []int32
}

type priceBlock struct {
	lanes       [simd.PriceLanes]float64
	best, owner []float64
	buffers     [2][]float64 // for a row and the next
	list        shortlist
}

func (b *priceBlock) least(n int) float64 {
	least := b.lanes[0]
	for _, value := range b.lanes[:min(n, len(b.lanes))] {
		if value < least {
			least = value
		}
	}
	return least
}

// NewPricer has room for so many candidates at each node.
func NewPricer(g *Network, count int) *Pricer {
	s := &Pricer{Network: g, run: max(min(runLength/g.N, g.M/maxBlocks), 1), perRow: min(count, g.N), perColumn: min(count, g.M)}
	s.blocks = make([]priceBlock, min(maxBlocks, g.M))
	for k := range s.blocks {
		// Spare capacity keeps the blocks off each other's cache lines.
		s.blocks[k].best, s.blocks[k].owner = make([]float64, g.N, g.N+8), make([]float64, g.N, g.N+8)
		s.blocks[k].buffers = [2][]float64{cost.NewBuffer(g.Costs), cost.NewBuffer(g.Costs)}
	}
	s.Bound, s.candidates = make([]float64, g.M+g.N), make([]int32, g.M*s.perRow+g.N*s.perColumn)
	s.rows, s.columns = s.sweepRows, s.mergeColumns
	return s
}

// Capacity is the most candidates that a sweep can find.
func (s *Pricer) Capacity() int { return len(s.candidates) }

// Candidates returns the other ends of a node's candidates, from the best on, and then −1 in the places left over.
func (s *Pricer) Candidates(node int) []int32 {
	if node < s.M {
		return s.candidates[node*s.perRow:][:s.perRow]
	}
	return s.candidates[s.M*s.perRow+(node-s.M)*s.perColumn:][:s.perColumn]
}

// Sweep prices every edge at y, and selects up to count candidates for each node among those whose reduced cost is below
// slack. Under a positive slack, a row whose potential is −Inf is left out. Once the grace is over, the results are void.
func (s *Pricer) Sweep(y []float64, slack float64, count int) {
	s.Y, s.slack, s.count = y, slack, count
	for _, task := range [...]pool.Task{s.rows, s.columns} {
		if s.M*s.N >= parallelFrom {
			s.Pool.Run(len(s.blocks), task)
			continue
		}
		for block := range s.blocks {
			task(block, 0)
		}
	}
}

// eachRow reads the rows of a block, once each. It visits each with the next in hand, which the kernel prefetches.
func (s *Pricer) eachRow(block int, visit func(i int, row, ahead []float64)) {
	buffer, spare := s.blocks[block].buffers[0], s.blocks[block].buffers[1]
	var row []float64
	last := -1
	for first := block * s.run; first < s.M && !s.Grace.Over(); first += len(s.blocks) * s.run {
		for i := first; i < min(first+s.run, s.M); i++ {
			if s.slack > 0 && math.IsInf(s.Y[i], -1) {
				continue
			}
			ahead := s.Costs.Row(buffer, i)
			if last >= 0 {
				visit(last, row, ahead)
			}
			last, row, buffer, spare = i, ahead, spare, buffer
		}
	}
	if last >= 0 {
		visit(last, row, row)
	}
}

func (s *Pricer) sweepRows(block, _ int) {
	b, v := &s.blocks[block], s.Y[s.M:]
	for j, potential := range v {
		b.best[j] = potential + s.slack
	}
	s.eachRow(block, func(i int, row, ahead []float64) {
		s.Float64.Price(b.lanes[:], row, ahead, v, b.best, b.owner, s.Y[i], float64(i))
		s.Bound[i] = b.least(s.N)
		if s.count > 0 {
			s.selectInRow(b, i, row)
		}
	})
}

// selectInRow reads only the lanes that hold one of the row's best entries. Each row starts at a place of its own, so
// that tied costs do not send all rows to the same columns.
func (s *Pricer) selectInRow(b *priceBlock, i int, row []float64) {
	const lanes = simd.PriceLanes
	list, limit, v := &b.list, s.Y[i]+s.slack, s.Y[s.M:]
	list.reset(min(s.count, s.perRow), limit)
	for _, least := range b.lanes[:min(s.N, lanes)] {
		if least < list.limit {
			list.insert(least, 0)
		}
	}
	list.reset(min(s.count, s.perRow), min(limit, math.Nextafter(list.limit, math.Inf(1))))
	start := i % s.N
	for turn := range lanes {
		first := start + turn
		if !(b.lanes[first%lanes] < list.limit) {
			continue
		}
		for _, span := range [2][2]int{{first, s.N}, {first % lanes, min(first, s.N)}} {
			for j := span[0]; j < span[1]; j += lanes {
				if d := row[j] - v[j]; d < list.limit {
					list.insert(d, int32(s.M+j))
				}
			}
		}
	}
	list.store(s.Candidates(i))
}

func (s *Pricer) columnBest(j int) float64 {
	least := math.Inf(1)
	for k := range s.blocks {
		if best := s.blocks[k].best[j]; best < least {
			least = best
		}
	}
	return least
}

func (s *Pricer) mergeColumns(block, _ int) {
	list, count := &s.blocks[block].list, len(s.blocks)
	for j := block * s.N / count; j < (block+1)*s.N/count; j++ {
		s.Bound[s.M+j] = s.columnBest(j)
		if s.count == 0 {
			continue
		}
		list.reset(min(s.count, s.perColumn), s.Y[s.M+j]+s.slack)
		for turn, k := 0, j%count; turn < count; turn++ {
			if b := &s.blocks[k]; b.best[j] < list.limit {
				list.insert(b.best[j], int32(b.owner[j]))
			}
			k++
			if k == count {
				k = 0
			}
		}
		list.store(s.Candidates(s.M + j))
	}
}

// EachCandidate visits the candidates of the last sweep that selected any, once each.
func (s *Pricer) EachCandidate(visit func(tail, head int)) {
	for node := range s.M + s.N {
		for _, other := range s.Candidates(node) {
			if other < 0 {
				break
			}
			if node < s.M {
				visit(node, int(other))
			} else if !slices.Contains(s.Candidates(int(other)), int32(node)) {
				visit(int(other), node)
			}
		}
	}
}

// shortlist keeps the least few values that it is offered, in order. Only one below limit may be inserted.
type shortlist struct {
	values     [maxCandidates]float64
	nodes      [maxCandidates]int32
	size, room int
	limit      float64
}

func (l *shortlist) reset(room int, limit float64) { l.size, l.room, l.limit = 0, room, limit }

func (l *shortlist) insert(value float64, node int32) {
	k := min(l.size, l.room-1)
	l.size = k + 1
	for ; k > 0 && value < l.values[k-1]; k-- {
		l.values[k], l.nodes[k] = l.values[k-1], l.nodes[k-1]
	}
	l.values[k], l.nodes[k] = value, node
	if l.size == l.room {
		l.limit = l.values[l.size-1]
	}
}

func (l *shortlist) store(dst []int32) { Fill(dst[copy(dst, l.nodes[:l.size]):], -1) }

// Admissible reports whether a number may be a cost.
func Admissible(cost float64) bool { return math.Abs(cost) <= LargestCost || math.IsInf(cost, 1) }

// Scan sets Base, Forbids and the range of the costs, in one sweep. Those are void if the grace is over, or if it reports
// that some cost is not admissible.
func (g *Network) Scan() (admissible bool) {
	type findings struct {
		highest         float64
		forbids, faulty bool
	}
	s, zeros := NewPricer(g, 0), make([]float64, g.N)
	// Nothing beats never, so the blocks may share it.
	found, never := make([]findings, len(s.blocks)), slices.Repeat([]float64{math.Inf(-1)}, g.N)
	g.Base = make([]float64, g.M+g.N)
	g.Pool.Run(len(s.blocks), func(block, _ int) {
		b, f := &s.blocks[block], findings{highest: math.Inf(-1)}
		Fill(b.best, math.Inf(1))
		s.eachRow(block, func(i int, row, ahead []float64) {
			sum, _, highest := g.Float64.Above(row, math.Inf(-1), false)
			if !(highest <= LargestCost) || math.IsNaN(sum) {
				highest = math.Inf(-1)
				for _, cost := range row {
					f.forbids, f.faulty = f.forbids || cost > LargestCost, f.faulty || !Admissible(cost)
					if cost > highest && cost <= LargestCost {
						highest = cost
					}
				}
			}
			g.Float64.Price(b.lanes[:], row, ahead, zeros, never, b.owner, 0, 0)
			g.Base[i], f.highest = b.least(g.N), max(f.highest, highest)
			f.faulty = f.faulty || g.Base[i] < -LargestCost
			if !f.faulty && g.Base[i] <= LargestCost {
				g.Float64.Price(b.lanes[:], row, row, zeros, b.best, b.owner, g.Base[i], 0)
			}
		})
		found[block] = f
	})
	g.Lowest, g.Highest = slices.Min(g.Base[:g.M]), math.Inf(-1)
	for _, f := range found {
		if f.faulty {
			return false
		}
		g.Highest, g.Forbids = max(g.Highest, f.highest), g.Forbids || f.forbids
	}
	g.Spread = cmp.Or(g.Highest-g.Lowest, math.Abs(g.Lowest), 1)
	for j := range g.N {
		g.Base[g.M+j] = s.columnBest(j)
	}
	return true
}
