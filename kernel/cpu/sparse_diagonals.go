package cpu

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

const (
	mostDiagonals = 64
	// shortestBand repays a call for each diagonal.
	shortestBand = 512
	// mostPadding keeps the diagonals smaller than the entries with their indices.
	mostPadding = 1.4
)

// storedDiagonal is the entries (row + k, col + k) of a matrix, one of whose two corners is 0.
type storedDiagonal[T simd.Float] struct {
	row, col int
	values   []T
}

// diagonalsOf returns the offsets, column less row, of a matrix whose entries nearly fill a few diagonals, or nil.
func diagonalsOf(s kernel.CSR) (offsets []int) {
	if min(s.Rows, s.Cols) < shortestBand {
		return nil
	}
	room := mostPadding * float64(len(s.Columns))
	for i := range s.Rows {
		at := 0
		for _, j := range s.Columns[s.RowStart[i]:s.RowStart[i+1]] {
			for at < len(offsets) && offsets[at] < j-i {
				at++
			}
			if at == len(offsets) || offsets[at] != j-i {
				offsets = slices.Insert(offsets, at, j-i)
				room -= float64(min(i, j) + min(s.Rows-i, s.Cols-j))
				if room < 0 || len(offsets) > mostDiagonals {
					return nil
				}
			}
			at++
		}
	}
	return offsets
}

// bandsOf copies the diagonals. One that mirrors another shares its memory, and so finds it in cache.
func bandsOf[T simd.Float](s kernel.CSR, offsets []int) (bands []storedDiagonal[T], err error) {
	bands = make([]storedDiagonal[T], len(offsets))
	for k, offset := range offsets {
		d := &bands[k]
		d.row, d.col = max(-offset, 0), max(offset, 0)
		if d.values, err = memory.New[T](min(s.Rows-d.row, s.Cols-d.col)); err != nil {
			return nil, err
		}
	}
	for i := range s.Rows {
		at := 0
		for k := s.RowStart[i]; k < s.RowStart[i+1]; k++ {
			for offsets[at] < s.Columns[k]-i {
				at++
			}
			bands[at].values[min(i, s.Columns[k])] = T(s.Values[k])
			at++
		}
	}
	for k, offset := range offsets {
		if mirror := slices.Index(offsets[:k], -offset); mirror >= 0 && slices.Equal(bands[mirror].values, bands[k].values) {
			bands[k].values = bands[mirror].values
		}
	}
	return bands, nil
}

// multidiagonal returns nil unless the matrix is a stencil or a band, and there is room for its copy. Its products then read no
// index and gather nothing.
func (b *backend[T]) multidiagonal(s kernel.CSR) factory[T] {
	offsets := diagonalsOf(s)
	if offsets == nil {
		return nil
	}
	bands, err := bandsOf[T](s, offsets)
	if err != nil {
		return nil
	}
	blocks := blockCount(len(s.Columns), min(s.Rows, s.Cols)/shortestBand)
	return func(scratch *allocator[T]) engine[T] {
		e := &multidiagonal[T]{bands: bands, blocks: blocks, pool: b.pool, workspaces: newWorkspaces(b), scratch: scratch.array(s.Rows)}
		e.sums, e.task = scratch.array(len(e.workspaces)*cachedPiece), e.block
		return e
	}
}

type multidiagonal[T simd.Float] struct {
	operands[T]
	bands         []storedDiagonal[T]
	blocks        int
	transposed    bool
	pool          *pool.Pool
	workspaces    []workspace[T]
	scratch, sums []T
	task          pool.Task
}

func (e *multidiagonal[T]) Mul()      { e.run(false) }
func (e *multidiagonal[T]) MulTrans() { e.run(true) }
func (e *multidiagonal[T]) Gradient() { twoSweeps(e, e.operands, e.scratch) }

func (e *multidiagonal[T]) run(transposed bool) {
	e.transposed = transposed
	e.pool.Run(e.blocks, e.task)
}

func (e *multidiagonal[T]) block(block, worker int) {
	ws := &e.workspaces[worker]
	for lo, end := share(len(e.dst), block, e.blocks, 64); lo < end; lo += cachedPiece {
		hi := min(lo+cachedPiece, end)
		sums := e.sums[worker*cachedPiece:][:hi-lo]
		clear(sums)
		for _, d := range e.bands {
			out, in := d.row, d.col
			if e.transposed {
				out, in = in, out
			}
			if first, last := max(lo, out), min(hi, out+len(d.values)); first < last {
				part := sums[first-lo : last-lo]
				ws.simd.Multiply(part, d.values[first-out:], e.x[in+first-out:], part, 1, 1)
			}
		}
		ws.axpby(e.dst[lo:hi], e.alpha, sums, window(e.add, lo, hi), e.beta)
	}
}
