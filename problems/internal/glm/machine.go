package glm

import (
	"fmt"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
)

// machine is the threads and the instruction set of a CPU backend.
type machine struct {
	host.Machine
	curfew *curfew
}

// Work is counted in dense entries that one thread reads from cache. The counts steer the solver, and since they owe
// nothing to a clock or to the number of threads, neither does the answer.
const (
	sparseCost = 8       // of a stored entry
	columnCost = 64      // of a column, beside its entries
	blockWork  = 1 << 15 // repays a hand-over to another thread
)

// blocksFor returns into how many blocks, at most limit, to divide the work. A power of two divides evenly among threads.
func blocksFor(work, limit int) int {
	blocks := 1
	for 2*blocks <= min(work/blockWork, limit) {
		blocks *= 2
	}
	return blocks
}

// part returns the share of 0 to n that falls to a block, cut at multiples of 8.
func part(n, block, blocks int) (lo, hi int) {
	units := (n + 7) / 8
	return min(n, block*units/blocks*8), min(n, (block+1)*units/blocks*8)
}

// split runs do on ranges that cover 0 to n.
func (h machine) split(n, work int, do func(lo, hi int)) {
	h.divide(n, blocksFor(work, min(max(n/8, 1), max(32, work>>22))), func(_, lo, hi int) { do(lo, hi) })
}

func (h machine) divide(n, blocks int, do func(block, lo, hi int)) {
	h.Pool.Run(blocks, func(block, _ int) {
		if lo, hi := part(n, block, blocks); !h.curfew.passed.Load() {
			do(block, lo, hi)
		}
	})
	h.checkpoint()
}

func (h machine) dot(x, y []float64) float64 { return h.Float64.Dot(x, y[:len(x)]) }

var noOffset, unitCoef = []int{0}, []float64{1}

// blend sets y = alpha·x + beta·y.
func (h machine) blend(y []float64, alpha float64, x []float64, beta float64) {
	coef := unitCoef
	if alpha != 1 {
		coef = []float64{alpha}
	}
	h.Float64.Taps(y, x[:len(y)], noOffset, coef, y, beta)
}

// refusal carries a lack of memory, the failure of a device or an interruption from deep in an iteration to [catch].
type refusal struct{ error }

func must[T any](value T, err error) T {
	if err != nil {
		panic(refusal{err})
	}
	return value
}

func catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case refusal:
		*err = cause.error
	default:
		panic(cause)
	}
}

// resize returns n entries of any value, in the memory of x if they fit.
func resize[T memory.Number](x []T, n int) []T {
	if n <= cap(x) {
		return x[:n]
	}
	roomy, err := memory.Untouched[T](max(n, 2*cap(x)))
	if err != nil { // the room to grow is not needed
		return must(memory.Untouched[T](n))
	}
	return roomy[:n]
}

// reserve refuses the job unless that many bytes are free. It is for arrays that are allocated apart and filled later,
// each of which would fit alone.
func reserve(what string, bytes float64) {
	if err := memory.Fits(bytes); err != nil {
		panic(refusal{fmt.Errorf("%s: %w", what, err)})
	}
}

func zeros(x []float64, n int) []float64 {
	x = resize(x, n)
	clear(x)
	return x
}

func ones(n int) []float64 {
	x := resize[float64](nil, n)
	for i := range x {
		x[i] = 1
	}
	return x
}

// gather sets dst to the given entries of x.
func gather(dst, x []float64, among []int) []float64 {
	dst = resize(dst, len(among))
	for k, j := range among {
		dst[k] = x[j]
	}
	return dst
}
