package transport

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

const (
	// A sweep has at most maxBlocks blocks of rows, which are interleaved in runs of about runLength entries, so that a
	// column's best rows lie in different blocks however the rows are ordered.
	maxBlocks = 16
	runLength = 256
	// parallelFrom is the number of entries from which a second thread pays for its waking.
	parallelFrom = 1 << 15
	maxPicks     = 16
)

// pricer sweeps the whole cost matrix, for the feasible potentials nearest to given ones and for the edges of least
// reduced cost in each row and column.
type pricer struct {
	*network
	blocks            []priceBlock
	run               int
	perRow, perColumn int
	rows, columns     pool.Task

	y     []float64
	slack float64
	take  int

	// bound has for each node the highest potential that is feasible with y on the other side. In a column, it is at most
	// y + slack.
	bound []float64
	// picks has for each node the other ends of its best edges, in order, and then −1.
	picks []int32
}

type priceBlock struct {
	lanes       [simd.PriceLanes]float64
	best, owner []float64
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

func newPricer(g *network, picks int) *pricer {
	s := &pricer{network: g, run: max(min(runLength/g.n, g.m/maxBlocks), 1), perRow: min(picks, g.n), perColumn: min(picks, g.m)}
	s.blocks = make([]priceBlock, min(maxBlocks, g.m))
	for k := range s.blocks {
		// Spare capacity keeps the blocks off each other's cache lines.
		s.blocks[k].best, s.blocks[k].owner = make([]float64, g.n, g.n+8), make([]float64, g.n, g.n+8)
	}
	s.bound, s.picks = make([]float64, g.m+g.n), make([]int32, g.m*s.perRow+g.n*s.perColumn)
	s.rows, s.columns = s.sweepRows, s.mergeColumns
	return s
}

func (s *pricer) firstRow(block int) int { return block * s.run }

func (s *pricer) nextRow(i int) int {
	i++
	if i%s.run == 0 {
		i += (len(s.blocks) - 1) * s.run
	}
	return i
}

func (s *pricer) rowAfter(i int) []float64 { return s.row(min(s.nextRow(i), s.m-1)) }

// picksOf returns the places of a node's picks.
func (s *pricer) picksOf(node int) []int32 {
	if node < s.m {
		return s.picks[node*s.perRow:][:s.perRow]
	}
	return s.picks[s.m*s.perRow+(node-s.m)*s.perColumn:][:s.perColumn]
}

// sweep prices every edge at y, and picks up to take for each node among those whose reduced cost is below slack.
// Under a positive slack, a row whose potential is −Inf is left out. Once the grace is over, the results are void.
func (s *pricer) sweep(y []float64, slack float64, take int) {
	s.y, s.slack, s.take = y, slack, take
	s.share(s.m*s.n, len(s.blocks), s.rows)
	s.share(s.m*s.n, len(s.blocks), s.columns)
}

// share runs the blocks of a task, on all threads if its size is worth it.
func (c *network) share(size, blocks int, task pool.Task) {
	if size >= parallelFrom {
		c.Pool.Run(blocks, task)
		return
	}
	for block := range blocks {
		task(block, 0)
	}
}

func (s *pricer) sweepRows(block, _ int) {
	b, v := &s.blocks[block], s.y[s.m:]
	for j, potential := range v {
		b.best[j] = potential + s.slack
	}
	for i := s.firstRow(block); i < s.m && !s.grace.Over(); i = s.nextRow(i) {
		if s.slack > 0 && math.IsInf(s.y[i], -1) {
			continue
		}
		s.Float64.Price(b.lanes[:], s.row(i), s.rowAfter(i), v, b.best, b.owner, s.y[i], float64(i))
		s.bound[i] = b.least(s.n)
		if s.take > 0 {
			s.pickInRow(b, i)
		}
	}
}

// pickInRow reads only the lanes that hold one of the row's best entries. Each row starts at a place of its own, so
// that tied costs do not send all rows to the same columns.
func (s *pricer) pickInRow(b *priceBlock, i int) {
	const lanes = simd.PriceLanes
	list, limit, row, v := &b.list, s.y[i]+s.slack, s.row(i), s.y[s.m:]
	list.reset(min(s.take, s.perRow), limit)
	for _, least := range b.lanes[:min(s.n, lanes)] {
		if least < list.limit {
			list.insert(least, 0)
		}
	}
	list.reset(min(s.take, s.perRow), min(limit, math.Nextafter(list.limit, math.Inf(1))))
	start := i % s.n
	for turn := range lanes {
		first := start + turn
		if !(b.lanes[first%lanes] < list.limit) {
			continue
		}
		for _, span := range [2][2]int{{first, s.n}, {first % lanes, min(first, s.n)}} {
			for j := span[0]; j < span[1]; j += lanes {
				if d := row[j] - v[j]; d < list.limit {
					list.insert(d, int32(s.m+j))
				}
			}
		}
	}
	list.store(s.picksOf(i))
}

func (s *pricer) columnBest(j int) float64 {
	least := math.Inf(1)
	for k := range s.blocks {
		if best := s.blocks[k].best[j]; best < least {
			least = best
		}
	}
	return least
}

func (s *pricer) mergeColumns(block, _ int) {
	list, count := &s.blocks[block].list, len(s.blocks)
	for j := block * s.n / count; j < (block+1)*s.n/count; j++ {
		s.bound[s.m+j] = s.columnBest(j)
		if s.take == 0 {
			continue
		}
		list.reset(min(s.take, s.perColumn), s.y[s.m+j]+s.slack)
		for turn, k := 0, j%count; turn < count; turn++ {
			if b := &s.blocks[k]; b.best[j] < list.limit {
				list.insert(b.best[j], int32(b.owner[j]))
			}
			k++
			if k == count {
				k = 0
			}
		}
		list.store(s.picksOf(s.m + j))
	}
}

// eachPick visits the picked edges, once each.
func (s *pricer) eachPick(visit func(tail, head int)) {
	for node := range s.m + s.n {
		for _, other := range s.picksOf(node) {
			if other < 0 {
				break
			}
			if node < s.m {
				visit(node, int(other))
			} else if !slices.Contains(s.picksOf(int(other)), int32(node)) {
				visit(int(other), node)
			}
		}
	}
}

// shortlist keeps the least few values that it is offered, in order. Only one below limit may be inserted.
type shortlist struct {
	values     [maxPicks]float64
	nodes      [maxPicks]int32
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

func (l *shortlist) store(picks []int32) { fill(picks[copy(picks, l.nodes[:l.size]):], -1) }
