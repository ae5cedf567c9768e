package matrices

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/james-bowman/sparse/blas"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

// compressed uses raw in place if its rows are sorted and merged, which the sparse package does not promise.
func compressed(raw *blas.SparseMatrix, transposed bool) (kernel.CSR, error) {
	if len(raw.Indptr) != raw.I+1 || raw.Indptr[0] != 0 || !slices.IsSorted(raw.Indptr) ||
		raw.Indptr[raw.I] > min(len(raw.Ind), len(raw.Data)) {
		return kernel.CSR{}, fmt.Errorf("sparse matrix: its %d pointers do not divide %d indices and %d values among %d lines",
			len(raw.Indptr), len(raw.Ind), len(raw.Data), raw.I)
	}
	count := raw.Indptr[raw.I]
	s := kernel.CSR{Rows: raw.I, Cols: raw.J, RowStart: raw.Indptr, Columns: raw.Ind[:count], Values: raw.Data[:count]}
	if transposed {
		return Transpose(s)
	}
	if s.Validate() == nil {
		return s, nil
	}
	return assemble(s.Rows, s.Cols, false, func(visit func(i, j int, v float64)) { Each(s, visit) })
}

// Transpose returns a copy of sᵀ with sorted and merged rows.
func Transpose(s kernel.CSR) (kernel.CSR, error) {
	return assemble(s.Cols, s.Rows, true, func(visit func(i, j int, v float64)) { Each(s, visit) })
}

// assemble builds a rows × cols matrix from entries in any order, summing those at one place.
func assemble(rows, cols int, transposed bool, entries func(visit func(i, j int, v float64))) (kernel.CSR, error) {
	s := kernel.CSR{Rows: rows, Cols: cols}
	if rows > math.MaxInt32 || cols > math.MaxInt32 {
		return s, s.Validate()
	}
	// Counting two places ahead lets next[i+1] serve as row i's cursor and end up as its end.
	next, err := memory.New[int](rows + 2)
	if err != nil {
		return s, err
	}
	entries(func(i, j int, _ float64) {
		if transposed {
			i, j = j, i
		}
		if i < 0 || i >= rows || j < 0 || j >= cols {
			err = fmt.Errorf("sparse matrix: the entry [%d, %d] lies outside the shape %d × %d", i, j, rows, cols)
			return
		}
		next[i+2]++
	})
	for i := range rows {
		next[i+2] += next[i+1]
	}
	columns, err1 := memory.New[int](next[rows+1])
	values, err2 := memory.New[float64](next[rows+1])
	if err := errors.Join(err, err1, err2); err != nil {
		return s, err
	}
	entries(func(i, j int, v float64) {
		if transposed {
			i, j = j, i
		}
		columns[next[i+1]], values[next[i+1]] = j, v
		next[i+1]++
	})
	s.RowStart, s.Columns, s.Values = next[:rows+1], columns, values
	merge(&s)
	return s, nil
}

// merge sorts each row and sums its duplicates in the order in which they came.
func merge(s *kernel.CSR) {
	var r row
	kept, lo := 0, 0
	for i := range s.Rows {
		hi, first := s.RowStart[i+1], kept
		r = (row{s.Columns[lo:hi], s.Values[lo:hi]})
		if !slices.IsSorted(r.columns) {
			sort.Stable(&r)
		}
		for k, j := range r.columns {
			if kept > first && s.Columns[kept-1] == j {
				s.Values[kept-1] += r.values[k]
				continue
			}
			s.Columns[kept], s.Values[kept] = j, r.values[k]
			kept++
		}
		s.RowStart[i+1], lo = kept, hi
	}
	s.Columns, s.Values = s.Columns[:kept], s.Values[:kept]
}

type row struct {
	columns []int
	values  []float64
}

func (r *row) Len() int           { return len(r.columns) }
func (r *row) Less(a, b int) bool { return r.columns[a] < r.columns[b] }
func (r *row) Swap(a, b int) {
	r.columns[a], r.columns[b] = r.columns[b], r.columns[a]
	r.values[a], r.values[b] = r.values[b], r.values[a]
}
