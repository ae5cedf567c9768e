package design

import (
	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Machine is the threads and the instruction set of a CPU backend. It runs one loop at a time.
type Machine struct {
	host.Machine
	grace *grace.Period

	// The loop that is running, and the task that hands its blocks to the pool.
	body      interface{ run(owner any, r Range) }
	owner     any
	n, blocks int
	task      pool.Task

	coef [1]float64
}

// NewMachine returns that of a CPU backend. Its loops are abandoned at the end of the period, which may be nil.
func NewMachine(dev kernel.Backend, period *grace.Period) *Machine {
	h := &Machine{grace: period}
	h.Machine, _ = host.MachineOf(dev)
	h.task = func(block, worker int) {
		if lo, hi := part(h.n, block, h.blocks); !period.Over() {
			h.body.run(h.owner, Range{lo, hi, block, worker})
		}
	}
	return h
}

// Work is counted in dense entries that one thread reads from cache. The counts steer the solver, and since they owe
// nothing to a clock or to the number of threads, neither does the answer.
const (
	sparseCost = 8       // of a stored entry
	ColumnCost = 64      // of a column, beside its entries
	blockWork  = 1 << 15 // repays a hand-over to another thread
)

// BlocksFor returns into how many blocks, at most limit, to divide the work. A power of two divides evenly among threads.
func BlocksFor(work, limit int) int {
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

// Range is the share of a loop that falls to one block.
type Range struct{ Lo, Hi, Block, worker int }

type body[T any] func(T, Range)

func (f body[T]) run(owner any, r Range) { f(owner.(T), r) }

// Divide runs do on that many ranges, which cover 0 to n. A closure that the pool sees is allocated, so in an iteration do
// captures nothing, and finds its operands in the owner.
func Divide[T any](h *Machine, owner T, n, blocks int, do func(T, Range)) {
	h.body, h.owner, h.n, h.blocks = body[T](do), owner, n, blocks
	h.Pool.Run(blocks, h.task)
	h.Checkpoint()
}

// Split is [Divide] with as many ranges as the work repays.
func Split[T any](h *Machine, owner T, n, work int, do func(T, Range)) {
	Divide(h, owner, n, BlocksFor(work, min(max(n/8, 1), max(32, work>>22))), do)
}

// operands are those of the loop that their owner is running.
type operands struct {
	out, in, shifts []float64
	among           []int
}

// Dot returns ⟨x, y⟩ over the length of x.
func (h *Machine) Dot(x, y []float64) float64 { return h.Float64.Dot(x, y[:len(x)]) }

var noOffset = []int{0}

// Blend sets y = alpha·x + beta·y. The body of a loop Must not call it.
func (h *Machine) Blend(y []float64, alpha float64, x []float64, beta float64) {
	h.coef[0] = alpha
	h.Float64.Taps(y, x[:len(y)], noOffset, h.coef[:], y, beta)
}

// partialSums lets each block of a loop add to a vector of its own.
type partialSums struct{ total, others []float64 }

func (s *partialSums) begin(total []float64, blocks int) {
	s.total, s.others = total, Resize(s.others, (blocks-1)*simd.Padded(len(total)))
}

// of returns the zeros to which a block adds.
func (s *partialSums) of(block int) []float64 {
	y := s.total
	if block > 0 {
		y = s.others[(block-1)*simd.Padded(len(y)):][:len(y)]
	}
	clear(y)
	return y
}

func (s *partialSums) finish(h *Machine) {
	for rest := s.others; len(rest) > 0; rest = rest[simd.Padded(len(s.total)):] {
		h.Blend(s.total, 1, rest, 1)
	}
}
