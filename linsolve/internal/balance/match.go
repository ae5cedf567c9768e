package balance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/linsolve/internal/stored"
)

const unmatched = -1

// matching solves the assignment problem with the costs −log₂|aᵢⱼ| by shortest augmenting paths, as Duff and Koster do.
// No reduced cost, cost − rowPrice − columnPrice, is negative, and those of the matched entries are zero.
type matching struct {
	*stored.Pattern
	costs, rowPrice, columnPrice []float64
	rowOf, columnOf              []int32

	// A search knows the distance of each column that it has touched, and the row that it came from.
	distance []float64
	from     []int32
	touched  []int32
	frontier frontier
}

// match sets rowOf[j] to the row that goes to place j, and the scales of the columns.
func match(ctx context.Context, a stored.Matrix, rowOf []int32, scales []float64) error {
	n := a.Dim()
	reals, err1 := memory.New[float64](len(a.Values) + 3*n)
	indices, err2 := memory.New[int32](2 * n)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	m := matching{
		Pattern: a.Pattern, rowPrice: reals[:n], columnPrice: reals[n : 2*n], distance: reals[2*n : 3*n], costs: reals[3*n:],
		rowOf: rowOf, columnOf: indices[:n], from: indices[n:],
	}
	for k, v := range a.Values {
		m.costs[k] = -math.Log2(math.Abs(v))
	}
	m.price()
	m.matchTight()
	for i := range int32(n) {
		if m.columnOf[i] != unmatched {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if !m.augment(i) {
			return m.singular(i)
		}
	}
	// Prices are fixed only up to a constant. The limit keeps scaled entries and solutions in range.
	const limit = 400
	middle := (slices.Min(m.columnPrice) + slices.Max(m.columnPrice)) / 2
	for j, price := range m.columnPrice {
		scales[j] = math.Ldexp(1, int(math.Round(min(max(price-middle, -limit), limit))))
	}
	return nil
}

func (m *matching) singular(i int32) error {
	line := "row"
	if m.Transposed {
		line = "column"
	}
	return fmt.Errorf("the matrix is singular by the places of its nonzeros: no permutation gives %s %d one on the diagonal along with the others", line, i)
}

// price makes the least reduced cost of each column zero, and then that of each row.
func (m *matching) price() {
	for j := range m.columnPrice {
		m.columnPrice[j], m.distance[j], m.rowOf[j], m.columnOf[j] = math.MaxFloat64, math.Inf(1), unmatched, unmatched
	}
	for k, j := range m.Index {
		m.columnPrice[j] = min(m.columnPrice[j], m.costs[k])
	}
	for i := range m.rowPrice {
		columns, first := m.Row(i)
		m.rowPrice[i] = math.MaxFloat64
		for k, j := range columns {
			m.rowPrice[i] = min(m.rowPrice[i], m.costs[first+k]-m.columnPrice[j])
		}
	}
}

// matchTight takes entries of no reduced cost greedily, and of those the diagonal first.
func (m *matching) matchTight() {
	for _, onlyDiagonal := range [...]bool{true, false} {
		for i, price := range m.rowPrice {
			columns, first := m.Row(i)
			for k, j := range columns {
				free := m.columnOf[i] == unmatched && m.rowOf[j] == unmatched
				if free && m.costs[first+k]-m.columnPrice[j] <= price && (!onlyDiagonal || int(j) == i) {
					m.columnOf[i], m.rowOf[j] = j, int32(i)
				}
			}
		}
	}
}

// augment matches a row along the cheapest path to a free column, and reports whether there is one.
func (m *matching) augment(root int32) bool {
	end := m.search(root)
	if end.column == unmatched {
		return false
	}
	m.rowPrice[root] += end.distance
	for _, j := range m.touched {
		if slack := end.distance - m.distance[j]; slack > 0 {
			m.columnPrice[j] -= slack
			m.rowPrice[m.rowOf[j]] += slack
		}
		m.distance[j] = math.Inf(1)
	}
	for j := end.column; j != unmatched; {
		i := m.from[j]
		m.rowOf[j], m.columnOf[i], j = i, j, m.columnOf[i]
	}
	return true
}

// search is Dijkstra's, through matched columns to their rows. It returns the nearest free column.
func (m *matching) search(root int32) reached {
	m.touched, m.frontier = m.touched[:0], m.frontier[:0]
	end := reached{math.Inf(1), unmatched, 0}
	for i, base, arrivals := root, 0.0, int32(0); ; {
		columns, first := m.Row(int(i))
		for k, j := range columns {
			distance := base + max(m.costs[first+k]-m.columnPrice[j]-m.rowPrice[i], 0)
			if !(distance < m.distance[j] && distance < end.distance) {
				continue
			}
			if math.IsInf(m.distance[j], 1) {
				m.touched = append(m.touched, j)
			}
			m.distance[j], m.from[j] = distance, i
			arrivals++
			if m.rowOf[j] == unmatched {
				end = reached{distance, j, arrivals}
			} else {
				m.frontier.push(reached{distance, j, arrivals})
			}
		}
		for {
			if len(m.frontier) == 0 || m.frontier[0].distance >= end.distance {
				return end
			}
			if next := m.frontier.pop(); next.distance == m.distance[next.column] {
				i, base = m.rowOf[next.column], next.distance
				break
			}
		}
	}
}

// reached is a column at a distance. Ties go to the first arrival, so that among equal entries a search stays near its root.
type reached struct {
	distance        float64
	column, arrival int32
}

func (r reached) before(other reached) bool {
	return r.distance < other.distance || r.distance == other.distance && r.arrival < other.arrival
}

// frontier is a binary heap. A column that comes nearer is added again.
type frontier []reached

func (f *frontier) push(r reached) {
	*f = append(*f, r)
	f.lift(len(*f)-1, r)
}

// lift puts r into a hole, or as far above it as it belongs.
func (f frontier) lift(hole int, r reached) {
	for hole > 0 && r.before(f[(hole-1)/2]) {
		f[hole], hole = f[(hole-1)/2], (hole-1)/2
	}
	f[hole] = r
}

func (f *frontier) pop() reached {
	heap, last := *f, len(*f)-1
	nearest, hole := heap[0], 0
	for child := 1; child < last; child = 2*hole + 1 {
		if child+1 < last && heap[child+1].before(heap[child]) {
			child++
		}
		heap[hole], hole = heap[child], child
	}
	heap.lift(hole, heap[last])
	*f = heap[:last]
	return nearest
}
