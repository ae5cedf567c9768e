package fft

import (
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// builder collects passes, and what memory they need. They refer to arrays by pointer, because a caller's arrive with each
// call, and scratch arrays are made last, when both directions have said how large they must be.
type builder[T simd.Float] struct {
	*simd.Routines[T]
	pool   *pool.Pool
	width  int
	lines  map[int]*line[T]
	chirps map[int]chirpTables[T]
	passes []pass[T]
	err    error

	arrays                         []*scratchArray[T]
	arraysInUse                    int
	panelRows, spareRows, workRows int
}

type scratchArray[T simd.Float] struct {
	length  int
	entries []T
}

// finish returns the passes of one direction. The next may use the same scratch arrays.
func (b *builder[T]) finish() (passes []pass[T]) {
	passes, b.passes, b.arraysInUse = b.passes, nil, 0
	return passes
}

// add appends a pass whose blocks each have about so many numbers.
func (b *builder[T]) add(blocks, entries int, run func(block int, w *workspace[T])) {
	b.passes = append(b.passes, pass[T]{blocks, ceilDiv(taskEntries, entries), run})
}

// fits reports whether there is memory for that many numbers. If not, planning has failed.
func (b *builder[T]) fits(numbers float64) bool {
	if b.err == nil {
		b.err = memory.Fits(numbers * float64(simd.SizeOf[T]()))
	}
	return b.err == nil
}

// table makes a long one on all threads.
func (b *builder[T]) table(n int, entry func(k int) complex128) []T {
	all := make([]T, 2*n)
	b.pool.Run(ceilDiv(n, taskEntries), func(block, _ int) { fill(all, block*taskEntries, min((block+1)*taskEntries, n), entry) })
	return all
}

// line returns nil once planning has failed.
func (b *builder[T]) line(n int) *line[T] {
	_, rows := lineCost(n)
	if !b.fits(3 * float64(rows) * float64(rowEntries[T]())) { // bounds its tables, and the recipes that go with it
		return nil
	}
	if b.lines[n] == nil {
		b.lines[n] = newLine(b.Routines, n, rows)
	}
	b.panelRows, b.workRows = max(b.panelRows, rows), max(b.workRows, b.lines[n].workRows(), stagedRows)
	return b.lines[n]
}

// scratch returns an array that no other part of the current direction has.
func (b *builder[T]) scratch(length int) *[]T {
	if b.arraysInUse == len(b.arrays) {
		b.arrays = append(b.arrays, &scratchArray[T]{})
	}
	a := b.arrays[b.arraysInUse]
	b.arraysInUse++
	a.length = max(a.length, length)
	return &a.entries
}

func (b *builder[T]) array(length int) (x []T) {
	if b.err == nil {
		x, b.err = memory.New[T](length)
	}
	return x
}

func (b *builder[T]) allocate() []workspace[T] {
	for _, a := range b.arrays {
		a.entries = b.array(a.length)
	}
	workspaces, row := make([]workspace[T], b.pool.Threads()), rowEntries[T]()
	for k := range workspaces {
		workspaces[k] = workspace[T]{b.array(b.panelRows * row), b.array(b.spareRows * row), b.array(b.workRows * row)}
	}
	return workspaces
}

// each adds a pass of plain Go over pieces of some sequences, which are n steps long.
func (b *builder[T]) each(count, n int, piece func(sequence, lo, hi int)) {
	pieces := ceilDiv(n, taskEntries)
	b.add(count*pieces, min(n, taskEntries), func(block int, _ *workspace[T]) {
		lo := block % pieces * taskEntries
		piece(block/pieces, lo, min(lo+taskEntries, n))
	})
}
