//go:build cuda

package cuda

// #include "args.h"
import "C"

import (
	"slices"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/layout"
)

var sparseRowsKernel = declare[C.SparseArgs]("sparse_rows")

// maxRowPiece is the most entries that one block takes. Without a limit one long row, such as an intercept's in the
// transpose, would keep the rest of the device waiting.
const maxRowPiece = 16 * C.BlockSize * C.BatchSize

// sparse keeps the transpose too, because scattering would need atomic sums, whose order is not fixed.
type sparse struct{ forward, transposed *sparseRows }

type sparseRows struct {
	blocks                                     int
	groups, rowStart, targets, columns, values *buffer
	pieces                                     *buffer     // the products of the pieces of long rows
	join                                       *sparseRows // adds up the pieces; nil if there are none
}

// row is the entries lo to hi−1, with a target as in SparseArgs.
type row struct {
	lo, hi int
	target int32
}

func rowsOf(start []int) []row {
	rows := make([]row, len(start)-1)
	for i := range rows {
		rows[i] = row{start[i], start[i+1], int32(i)}
	}
	return rows
}

func newSparse(s *builder, a kernel.CSR) *sparse {
	forward := newSparseRows(s, rowsOf(a.RowStart), a.Columns, a.Values)
	rows, values := make([]int32, len(a.Values)), make([]float64, len(a.Values))
	start := layout.Transpose(make([]int, a.Cols+2), rows, values, a.RowStart, a.Columns, a.Values)
	return &sparse{forward, newSparseRows(s, rowsOf(start), rows, values)}
}

// newSparseRows stores the rows in the order of their numbers of lanes, so that a block reads one run of entries.
func newSparseRows[T int | int32](s *builder, rows []row, columns []T, values []float64) *sparseRows {
	rows, joins := cutLongRows(rows)
	var withLanes [C.BlockSize + 1][]row
	for _, r := range rows {
		lanes := lanesForDot(r.hi - r.lo)
		withLanes[lanes] = append(withLanes[lanes], r)
	}

	var groups []C.RowGroup
	rowStart, targets := make([]C.Index, 1, len(rows)+1), make([]int32, 0, len(rows))
	sortedColumns, sortedValues := make([]int32, 0, len(values)), make([]float64, 0, len(values))
	// The longest rows come first, so that they are not the last to finish.
	for lanes := C.BlockSize; lanes > 0; lanes /= 2 {
		for group := range slices.Chunk(withLanes[lanes], C.BlockSize/lanes) {
			groups = append(groups, C.RowGroup{first: C.Index(len(targets)), count: C.Index(len(group)), lanes: C.Index(lanes)})
			for _, r := range group {
				for _, j := range columns[r.lo:r.hi] {
					sortedColumns = append(sortedColumns, int32(j))
				}
				sortedValues = append(sortedValues, values[r.lo:r.hi]...)
				rowStart, targets = append(rowStart, C.Index(len(sortedValues))), append(targets, r.target)
			}
		}
	}
	m := &sparseRows{
		blocks: len(groups), groups: table(s, groups), rowStart: table(s, rowStart), targets: table(s, targets),
		columns: table(s, sortedColumns), values: s.entries(sortedValues),
	}
	if len(joins) > 0 {
		pieces := make([]int32, joins[len(joins)-1].hi)
		for i := range pieces {
			pieces[i] = int32(i)
		}
		m.pieces, m.join = s.scratch(len(pieces)), newSparseRows(s, joins, pieces, slices.Repeat([]float64{1}, len(pieces)))
	}
	return m
}

// cutLongRows replaces each row that is too long by its pieces, and returns the rows of the matrix that adds them.
func cutLongRows(rows []row) (cut, joins []row) {
	cut, pieces := make([]row, 0, len(rows)), 0
	for _, r := range rows {
		if r.hi-r.lo <= maxRowPiece {
			cut = append(cut, r)
			continue
		}
		first := pieces
		for lo := r.lo; lo < r.hi; lo += maxRowPiece {
			cut = append(cut, row{lo, min(lo+maxRowPiece, r.hi), ^int32(pieces)})
			pieces++
		}
		joins = append(joins, row{first, pieces, r.target})
	}
	return cut, joins
}

func (m *sparse) mul(b *Backend, out C.Output, x C.Address)      { m.forward.apply(b, out, x) }
func (m *sparse) mulTrans(b *Backend, out C.Output, x C.Address) { m.transposed.apply(b, out, x) }

func (m *sparseRows) apply(b *Backend, out C.Output, x C.Address) {
	args := C.SparseArgs{
		groups: m.groups.address, rowStart: m.rowStart.address, targets: m.targets.address,
		columns: m.columns.address, values: m.values.address, x: x, out: out,
	}
	if m.join != nil {
		args.pieces = m.pieces.address
	}
	sparseRowsKernel.launch(b, m.blocks, &args)
	if m.join != nil {
		m.join.apply(b, out, args.pieces)
	}
}
