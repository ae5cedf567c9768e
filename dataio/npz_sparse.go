package dataio

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// sparseMatrix reads what scipy.sparse.save_npz writes.
func (z *npzArchive) sparseMatrix(s *settings) (mat.Matrix, error) {
	layout, shape := z.text("format"), z.indices("shape")
	if z.err != nil {
		return nil, z.err
	}
	rows, cols, err := matrixShape(shape[:min(len(shape), 8)])
	if err != nil {
		return nil, err
	}
	t := newTriplets(int(rows), int(cols))
	switch layout {
	case "csr", "csc":
		err = z.readCompressed(t, layout == "csc" || len(shape) == 1)
	case "coo":
		err = z.readCoordinates(t, len(shape) == 1)
	case "bsr":
		err = z.readBlocks(t)
	case "dia":
		err = z.readDiagonals(t)
	default:
		err = fmt.Errorf("the sparse format %s is not csr, csc, coo, bsr or dia", quote(layout))
	}
	if err != nil {
		return nil, err
	}
	if err := checkSparseShape(rows, cols, int64(len(t.keys))); err != nil {
		return nil, err
	}
	if k, err := s.checkValues(t.values); err != nil {
		i, j := t.position(t.keys[k])
		return nil, atEntry(int(i), int(j), err)
	}
	return t.toCSR()
}

// place gives entry k its position.
func (t *triplets) place(k int, i, j int64) error {
	if uint64(i) >= uint64(t.rows) || uint64(j) >= uint64(t.cols) {
		return fmt.Errorf("the entry at index (%d, %d) is outside the %d × %d matrix", i, j, t.rows, t.cols)
	}
	t.keys[k] = t.key(uint64(i), uint64(j))
	return nil
}

var errArrayLengths = errors.New("the arrays of the sparse matrix do not agree in length")

// eachStored calls visit for each of count entries with the row, column or
// block row that indptr assigns it to.
func eachStored(indptr []int64, lines, count int, visit func(k int, line int64) error) error {
	if len(indptr) != lines+1 || indptr[lines] != int64(count) {
		return errArrayLengths
	}
	if indptr[0] != 0 || !slices.IsSorted(indptr) {
		return errors.New(`array "indptr": does not ascend from 0`)
	}
	for line := range lines {
		for k := indptr[line]; k < indptr[line+1]; k++ {
			if err := visit(int(k), int64(line)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (z *npzArchive) readCompressed(t *triplets, byColumn bool) error {
	indptr, indices := z.indices("indptr"), z.indices("indices")
	t.values, _ = z.data(1)
	if z.err != nil {
		return z.err
	}
	if len(indices) != len(t.values) {
		return errArrayLengths
	}
	t.keys = reinterpret[uint64](indices)
	if byColumn {
		return eachStored(indptr, t.cols, len(indices), func(k int, j int64) error { return t.place(k, indices[k], j) })
	}
	return eachStored(indptr, t.rows, len(indices), func(k int, i int64) error { return t.place(k, i, indices[k]) })
}

func (z *npzArchive) readCoordinates(t *triplets, isVector bool) error {
	var rows, cols []int64
	switch {
	case z.members["coords"] == nil && isVector:
		rows = z.indices("col")
	case z.members["coords"] == nil:
		rows, cols = z.indices("row"), z.indices("col")
	case isVector:
		rows = z.indices("coords")
	default:
		both := z.indices("coords")
		rows, cols = both[:len(both)/2], both[len(both)/2:]
	}
	t.values, _ = z.data(1)
	if z.err != nil {
		return z.err
	}
	if len(rows) != len(t.values) || !isVector && len(cols) != len(rows) {
		return errArrayLengths
	}
	t.keys = reinterpret[uint64](rows)
	for k, i := range rows {
		var j int64
		if !isVector {
			j = cols[k]
		}
		if err := t.place(k, i, j); err != nil {
			return err
		}
	}
	return nil
}

func (z *npzArchive) readBlocks(t *triplets) (err error) {
	indptr, indices := z.indices("indptr"), z.indices("indices")
	values, shape := z.data(3)
	if z.err != nil {
		return z.err
	}
	height, width := shape[1], shape[2]
	if shape[0] != int64(len(indices)) || height == 0 || width == 0 || int64(t.rows)%height != 0 {
		return errArrayLengths
	}
	t.values = values
	if t.keys, err = memory.Untouched[uint64](len(values)); err != nil {
		return err
	}
	return eachStored(indptr, t.rows/int(height), len(indices), func(k int, blockRow int64) error {
		if uint64(indices[k]) >= uint64(int64(t.cols)/width) {
			return fmt.Errorf("the block column %d is outside the matrix", indices[k])
		}
		for e := range height * width {
			t.keys[int64(k)*height*width+e] = t.key(uint64(blockRow*height+e/width), uint64(indices[k]*width+e%width))
		}
		return nil
	})
}

// readDiagonals takes data[d, j] as the entry in column j of diagonal
// offsets[d]. What falls outside the matrix is padding.
func (z *npzArchive) readDiagonals(t *triplets) (err error) {
	offsets := z.indices("offsets")
	values, shape := z.data(2)
	if z.err != nil {
		return z.err
	}
	if shape[0] != int64(len(offsets)) {
		return errArrayLengths
	}
	if t.keys, err = memory.Untouched[uint64](len(values)); err != nil {
		return err
	}
	count := 0
	for k, v := range values {
		j := int64(k) % shape[1]
		i := j - offsets[int64(k)/shape[1]]
		if v != 0 && uint64(i) < uint64(t.rows) && j < int64(t.cols) {
			t.keys[count], values[count] = t.key(uint64(i), uint64(j)), v
			count++
		}
	}
	t.keys, t.values = t.keys[:count], values[:count]
	return nil
}
