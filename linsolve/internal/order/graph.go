// Package order chooses the order in which a sparse factorisation eliminates its unknowns, and predicts the factor.
//
// [Best] is the entry for most callers. Every result depends on the graph alone, never on threads or the clock.
package order

import (
	"context"
	"fmt"
	"math"
	"unsafe"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// Graph is the pattern of a symmetric matrix without its diagonal. The neighbours of v are
// Adjacent[Start[v]:Start[v+1]], in any order and without repeats. Each edge is listed at both ends.
// This package never writes to a Graph.
type Graph struct {
	Start    []int
	Adjacent []int32
}

// Len returns the number of vertices.
func (g Graph) Len() int { return max(len(g.Start)-1, 0) }

func (g Graph) neighbours(v int32) []int32 { return g.Adjacent[g.Start[v]:g.Start[v+1]] }

func (g Graph) degree(v int) int { return g.Start[v+1] - g.Start[v] }

// ends counts the entries of all lists, two for each edge.
func (g Graph) ends() int {
	if g.Len() == 0 {
		return 0
	}
	return g.Start[g.Len()] - g.Start[0]
}

// checkSize refuses a graph whose lists, with room to work in, cannot be indexed by 32 bits.
func (g Graph) checkSize() error {
	if 1.25*float64(g.ends())+16*float64(g.Len()) > math.MaxInt32 {
		return fmt.Errorf("a matrix of order %d with %d entries off the diagonal is too large to order with 32-bit indices", g.Len(), g.ends())
	}
	return nil
}

const none = -1

// golden is 2³² over the golden ratio, which spreads consecutive numbers evenly over the high bits of a product.
const golden = 0x9e3779b9

// slab is one allocation that is cut into arrays, because on a small graph allocating costs as much as ordering.
type slab []int32

// reserve makes s at least n long. What it holds afterwards is arbitrary.
func (s *slab) reserve(n int) (err error) {
	if len(*s) < n {
		*s, err = memory.Untouched[int32](n)
	}
	return err
}

func (s *slab) take(n int) []int32 {
	part := (*s)[:n:n]
	*s = (*s)[n:]
	return part
}

// takeRecords cuts off n structures, whose fields must all be int32.
func takeRecords[T any](s *slab, n int) []T {
	var record T
	words := s.take(n * int(unsafe.Sizeof(record)) / 4)
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&words[0])), n)
}

func fill(x []int32, value int32) {
	for i := range x {
		x[i] = value
	}
}

// permute puts vertices[order[k]] in place k. It overwrites order.
func permute(vertices, order []int32) {
	for k, j := range order {
		order[k] = vertices[j]
	}
	copy(vertices, order)
}

// positive is a mask of ones if x > 0, and otherwise 0. It filters lists where a branch would be mispredicted.
func positive(x int32) int32 { return -x >> 31 }

// watch asks a context whether it has ended, once in about a millisecond of work.
type watch struct {
	ctx  context.Context
	work int
}

const watchPeriod = 1 << 18

// spend counts visits to entries of lists.
func (w *watch) spend(work int) error {
	w.work += work
	if w.work < watchPeriod {
		return nil
	}
	w.work = 0
	return w.ctx.Err()
}
