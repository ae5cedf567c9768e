package dataio

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/james-bowman/sparse"
)

type mpsColumn struct {
	cost         float64
	lower, upper float64 // NaN until BOUNDS gives one
	line         int     // that of its upper bound, or else its first
	marked       bool    // as an integer, in COLUMNS
	relaxed      bool
}

func (r *mpsReader) readColumn(c *mpsCard) error {
	if c.isMarker() {
		return r.readMarker(c)
	}
	if err := r.turnToColumn(c[fieldOwner]); err != nil {
		return err
	}
	for name, number := range c.pairs {
		i, err := r.findRow(name)
		if err != nil {
			return err
		}
		if err := r.addEntry(i, number); err != nil {
			return fmt.Errorf("row %s, column %s: %w", quote(name), quote(r.columnNames.name(r.column)), err)
		}
	}
	return nil
}

// turnToColumn makes the named column the current one. Without a name, fixed form continues the one above.
func (r *mpsReader) turnToColumn(name []byte) (err error) {
	if r.column >= 0 && (len(name) == 0 || string(name) == string(r.columnNames.name(r.column))) {
		return nil
	}
	if len(name) == 0 {
		return errors.New("the first column has no name")
	}
	r.column = r.columnNames.find(name)
	if r.column >= 0 {
		r.remark("joined the column %s to the earlier one of that name", name)
	} else if r.column, err = r.addColumn(name); err != nil {
		return err
	}
	if !r.amongIntegers {
		return nil
	}
	r.columns[r.column].marked = true
	return r.relax(r.column, "the marker INTORG")
}

func (r *mpsReader) addColumn(name []byte) (j int, err error) {
	r.columns, err = push(r.columns, mpsColumn{lower: math.NaN(), upper: math.NaN(), line: r.text.line})
	return len(r.columns) - 1, cmp.Or(err, r.columnNames.add(name))
}

// findColumn adds a column that is new, since writers leave one without linear terms out of COLUMNS.
func (r *mpsReader) findColumn(name []byte) (int, error) {
	if j := r.columnNames.find(name); j >= 0 {
		return j, nil
	}
	r.remark("added the column %s, which is not in COLUMNS", name)
	return r.addColumn(name)
}

func (r *mpsReader) addEntry(i int, number []byte) error {
	v, err := parseCoefficient(number)
	if err != nil || v == 0 {
		return err
	}
	row := &r.rows[i]
	if int(row.lastColumn) == r.column {
		r.remark("summed the entries that the column %s has in one row", r.columnNames.name(r.column))
	}
	row.lastColumn = int32(r.column)
	switch {
	case row.constraint >= 0:
		return r.linear.add(int(row.constraint), r.column, v)
	case i == r.objective:
		cost := &r.columns[r.column].cost
		*cost += v
		if math.IsInf(*cost, 0) {
			return fmt.Errorf("duplicate entries add up to %v", *cost)
		}
	}
	return nil
}

func (r *mpsReader) readMarker(c *mpsCard) error {
	var kind []byte
	for _, field := range c {
		if len(field) > 0 {
			kind = field
		}
	}
	switch string(kind) {
	case "'INTORG'", "'INTEND'":
		r.amongIntegers, r.column = string(kind) == "'INTORG'", -1
		return nil
	case "'SOSORG'", "'SOSEND'":
		return fmt.Errorf("the marker %s is for special ordered sets, which are not supported", kind)
	}
	return fmt.Errorf("expected the marker 'INTORG' or 'INTEND', found %s", quote(kind))
}

// relax refuses an integer column, unless the caller wants it continuous.
func (r *mpsReader) relax(j int, cause string) error {
	name := r.columnNames.name(j)
	if !r.relaxIntegers {
		return fmt.Errorf("%s makes the column %s an integer, and %w", cause, quote(name), ErrIntegers)
	}
	if !r.columns[j].relaxed {
		r.columns[j].relaxed = true
		r.remark("took the integer column %s as continuous", name)
	}
	return nil
}

func (r *mpsReader) finishColumns() (err error) {
	p := &r.program
	if p.Names.Columns, err = makeArrays(len(r.columns), &p.C, &p.Lower, &p.Upper); err != nil {
		return err
	}
	for j := range r.columns {
		p.C[j], p.Names.Columns[j] = r.columns[j].cost, viewString(r.columnNames.name(j))
		p.Lower[j], p.Upper[j] = r.columnBounds(j)
	}
	if p.A, err = r.linear.toCSR(r.constraints, len(r.columns)); err != nil {
		return err
	}
	dropZeros(p.A)
	return nil
}

// mpsEntries are those of a matrix whose size is not known yet. A key is row<<32 | column.
type mpsEntries struct {
	keys   pile[uint64]
	values pile[float64]
}

func entryKey(i, j int) uint64 { return uint64(i)<<32 | uint64(j) }

func (e *mpsEntries) add(i, j int, v float64) error {
	return cmp.Or(e.keys.add(entryKey(i, j)), e.values.add(v))
}

func (e *mpsEntries) toCSR(rows, cols int) (_ *sparse.CSR, err error) {
	if err := checkEntries(int64(e.keys.count)); err != nil {
		return nil, err
	}
	t := newTriplets(rows, cols)
	if t.keys, err = e.keys.join(); err != nil {
		return nil, err
	}
	if t.values, err = e.values.join(); err != nil {
		return nil, err
	}
	for k, key := range t.keys {
		t.keys[k] = t.key(key>>32, key&math.MaxUint32)
	}
	m, err := t.toCSR()
	if err != nil {
		return nil, err
	}
	return m.(*sparse.CSR), nil
}

// dropZeros removes the entries whose duplicates have cancelled.
func dropZeros(m *sparse.CSR) {
	raw := m.RawMatrix()
	kept, k := 0, 0
	for i := range raw.I {
		for ; k < raw.Indptr[i+1]; k++ {
			if raw.Data[k] != 0 {
				raw.Ind[kept], raw.Data[kept] = raw.Ind[k], raw.Data[k]
				kept++
			}
		}
		raw.Indptr[i+1] = kept
	}
	raw.Ind, raw.Data = raw.Ind[:kept], raw.Data[:kept]
}
