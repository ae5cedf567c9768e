package cpu

import (
	"unsafe"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

const (
	// A vector is cut into at most maxBlocks blocks of at least minBlock entries. The cuts depend on the length
	// alone, so sums are taken in one order at any number of threads.
	minBlock  = 4096
	maxBlocks = 128

	// briefPass is the length below which one pass does not repay waking a worker.
	briefPass = 1 << 17

	// maxCall bounds the entries of one call into assembly, which the scheduler cannot preempt.
	maxCall = 1 << 16
)

// blockLength is a multiple of 128, so that blocks keep the vector's alignment and need no masked tail.
func blockLength(n int) int {
	return (ceilDiv(n, min(max(n/minBlock, 1), maxBlocks)) + 127) &^ 127
}

// tally is what a reduction yields: seven sums, then a maximum. It fills a cache line.
type tally [8]float64

const largestSlot = 7

func (t *tally) add(u *tally) {
	for i, x := range u[:largestSlot] {
		t[i] += x
	}
	t[largestSlot] = max(t[largestSlot], u[largestSlot])
}

type operation int

const (
	updating operation = iota
	dotting
	measuring
	probing
	thresholding
	curving
)

// job is an operation on vectors of equal length.
type job[T simd.Float] struct {
	operation operation
	vectors   simd.UpdateVectors[T]
	scalars   simd.UpdateScalars[T]
	flags     int
	level     float64 // the step of a probe or the threshold of a search
	absolute  bool
}

// run does a job on vectors of length n. A short one stays on the caller's stack and takes no lock.
func (b *backend[T]) run(j *job[T], n int) (total tally) {
	if n < 2*minBlock {
		onStack(j).call(b.simd, onStack(&total), 0, n)
		return total
	}
	p := b.passes.take()
	p.job, p.n, p.length = *j, n, blockLength(n)
	blocks := ceilDiv(n, p.length)
	if n < briefPass {
		p.pool.Brief(&p.direction, blocks, p.task)
	} else {
		p.pool.Alternate(&p.direction, blocks, p.task)
	}
	total = p.tallies[0].block
	if j.operation != updating || j.vectors[simd.From] != nil {
		for block := 1; block < blocks; block++ {
			total.add(&p.tallies[block].block)
		}
	}
	p.job = job[T]{} // so that the vectors can be collected
	b.passes.put(p)
	return total
}

// onStack hides p from escape analysis, which cannot see that no routine keeps its arguments. The stack must not move
// while the address is an integer.
//
//go:nosplit
func onStack[E any](p *E) *E {
	address := uintptr(unsafe.Pointer(p))
	return *(**E)(unsafe.Pointer(&address))
}

// pass is a job in blocks that the workers share.
type pass[T simd.Float] struct {
	job[T]
	simd      *simd.Routines[T]
	pool      *pool.Pool
	task      pool.Task
	direction pool.Direction
	n, length int
	tallies   []struct{ block, call tally }
}

func newPass[T simd.Float](routines *simd.Routines[T], workers *pool.Pool) *pass[T] {
	p := &pass[T]{simd: routines, pool: workers, tallies: make([]struct{ block, call tally }, maxBlocks)}
	p.task = p.block
	return p
}

func (p *pass[T]) block(block, _ int) {
	lo, end := block*p.length, min((block+1)*p.length, p.n)
	t := &p.tallies[block]
	p.call(p.simd, &t.block, lo, min(lo+maxCall, end))
	for lo += maxCall; lo < end; lo += maxCall {
		p.call(p.simd, &t.call, lo, min(lo+maxCall, end))
		t.block.add(&t.call)
	}
}

func (j *job[T]) call(r *simd.Routines[T], t *tally, lo, hi int) {
	v := &j.vectors
	*t = tally{}
	switch j.operation {
	case updating:
		t[0] = r.Update(v, &j.scalars, lo, hi, j.flags)
	case curving:
		r.Pointwise(v, &j.scalars, lo, hi, j.flags)
	case dotting:
		t[0] = r.Dot(v[0][lo:hi], v[1][lo:hi])
	case measuring:
		t[0], t[1], t[largestSlot] = r.Norms(v[0][lo:hi])
	case probing:
		r.Probe((*[7]float64)(t[:]), v[0][lo:hi], v[1][lo:hi], v[2][lo:hi], v[3][lo:hi], j.level)
	case thresholding:
		t[0], t[1], t[largestSlot] = r.Above(v[0][lo:hi], j.level, j.absolute)
	}
}
