package cpu

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

func (b *backend[T]) runningSum(s kernel.RunningSum) factory[T] {
	return func(scratch *allocator[T]) engine[T] {
		e := &runningSum[T]{RunningSum: s, backend: b, workspaces: newWorkspaces(b), length: blockLength(s.N), scratch: scratch.array(s.N)}
		e.carries = make([]float64, ceilDiv(s.N, e.length))
		e.ones = slices.Repeat([]T{1}, cachedPiece)
		e.totalTask, e.scanTask = e.totalBlock, e.scanBlock
		return e
	}
}

// runningSum totals each block, then scans each from the total of those before it. The transpose scans backward.
type runningSum[T simd.Float] struct {
	operands[T]
	kernel.RunningSum
	backend             *backend[T]
	workspaces          []workspace[T]
	length              int
	carries             []float64
	ones, scratch       []T
	backward            bool
	totalTask, scanTask pool.Task
}

func (e *runningSum[T]) Mul()      { e.scan(false) }
func (e *runningSum[T]) MulTrans() { e.scan(true) }
func (e *runningSum[T]) Gradient() { twoSweeps(e, e.operands, e.scratch) }

// nth returns the index of the k-th of n things in the direction of the scan.
func (e *runningSum[T]) nth(k, n int) int {
	if e.backward {
		return n - 1 - k
	}
	return k
}

func (e *runningSum[T]) scan(backward bool) {
	e.backward = backward
	blocks := len(e.carries)
	if blocks > 1 {
		e.backend.pool.Run(blocks, e.totalTask)
	}
	var carry float64
	for k := range blocks {
		total := &e.carries[e.nth(k, blocks)]
		*total, carry = carry, carry+*total
	}
	e.backend.pool.Run(blocks, e.scanTask)
}

func (e *runningSum[T]) totalBlock(block, _ int) {
	var total float64
	for lo, end := block*e.length, min((block+1)*e.length, e.N); lo < end; lo += cachedPiece {
		total += e.backend.simd.Dot(e.x[lo:min(lo+cachedPiece, end)], e.ones)
	}
	e.carries[block] = total
}

func (e *runningSum[T]) scanBlock(block, worker int) {
	ws, carry := &e.workspaces[worker], e.carries[block]
	start, end := block*e.length, min((block+1)*e.length, e.N)
	pieces := ceilDiv(end-start, maxPanel)
	for k := range pieces {
		lo := start + e.nth(k, pieces)*maxPanel
		hi := min(lo+maxPanel, end)
		x, sums := e.x[lo:hi], ws.values[:ceilDiv(hi-lo, simd.ScanMultiple)*simd.ScanMultiple]
		if len(sums) > len(x) {
			clear(ws.coefs[copy(ws.coefs[:], x):])
			x = ws.coefs[:]
		}
		carry = ws.simd.Scan(sums, x, carry, e.backward)
		rest, weight := e.x[lo:hi], e.alpha*T(e.Diagonal)
		if e.add != nil {
			ws.axpby(e.dst[lo:hi], weight, rest, e.add[lo:hi], e.beta)
			rest, weight = e.dst[lo:hi], 1
		}
		ws.axpby(e.dst[lo:hi], e.alpha*T(e.Below), sums, rest, weight)
	}
}
