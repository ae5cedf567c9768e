package dataio

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

type mpsRow struct {
	rhs, span  float64 // NaN until RHS or RANGES gives one
	constraint int32   // the row of A, or -1 for type N
	lastColumn int32   // the last with an entry here, or -1
	kind       byte    // N, E, L or G
}

func (r *mpsReader) readRow(c *mpsCard) (err error) {
	kind, name := c[fieldType][0]&^('a'-'A'), c[fieldOwner]
	if len(c[fieldType]) > 1 || strings.IndexByte("NELG", kind) < 0 {
		return fmt.Errorf("the type of a row is N, E, L or G, not %s", quote(c[fieldType]))
	}
	if r.rowNames.find(name) >= 0 {
		return fmt.Errorf("a second row is named %s", quote(name))
	}
	row := mpsRow{rhs: math.NaN(), span: math.NaN(), constraint: -1, lastColumn: -1, kind: kind}
	switch {
	case kind != 'N':
		row.constraint = int32(r.constraints)
		r.constraints++
	case r.objective < 0 && (r.objectiveName == "" || r.objectiveName == string(name)):
		r.objective = len(r.rows)
	default:
		r.remark("left out the row %s, which has type N and is not the objective", name)
	}
	r.rows, err = push(r.rows, row)
	return cmp.Or(err, r.rowNames.add(name))
}

func (r *mpsReader) findRow(name []byte) (int, error) {
	i := r.rowNames.find(name)
	if i < 0 {
		return 0, fmt.Errorf("the row %s is not in ROWS", quote(name))
	}
	return i, nil
}

// readSides reads a line of RHS or RANGES.
func (r *mpsReader) readSides(c *mpsCard) error {
	counts := r.inFirstSet(c[fieldOwner])
	for name, number := range c.pairs {
		i, err := r.findRow(name)
		if err != nil {
			return err
		}
		parse := parseBound
		if i == r.objective && r.section == inRHS {
			parse = parseCoefficient
		}
		v, err := parse(number)
		if err == nil && counts {
			err = r.setSide(&r.rows[i], name, v)
		}
		if err != nil {
			return fmt.Errorf("row %s: %w", quote(name), err)
		}
	}
	return nil
}

func (r *mpsReader) setSide(row *mpsRow, name []byte, v float64) (err error) {
	switch {
	case r.section == inRHS:
		err = setOnce(&row.rhs, v, "right-hand side")
	case row.kind == 'N':
		r.remark("left out the range of %s, which has type N", name)
	default:
		err = setOnce(&row.span, v, "range")
	}
	if lower, upper := row.bounds(); err == nil && row.kind != 'N' && !(lower < math.Inf(1) && upper > math.Inf(-1)) {
		return fmt.Errorf("no number meets a right-hand side of %v; sizes from %g count as infinite", row.rhs, mpsInfinity)
	}
	return err
}

// setOnce fills a place that holds NaN. Other readers disagree on which of two values counts, so that is an error.
func setOnce(place *float64, v float64, what string) error {
	if !math.IsNaN(*place) && *place != v {
		return fmt.Errorf("the %s is given twice, as %v and as %v", what, *place, v)
	}
	*place = v
	return nil
}

func givenOr(v, otherwise float64) float64 {
	if math.IsNaN(v) {
		return otherwise
	}
	return v
}

func (row *mpsRow) bounds() (lower, upper float64) {
	rhs := givenOr(row.rhs, 0)
	switch {
	case row.kind == 'E':
		span := givenOr(row.span, 0)
		return rhs + min(span, 0), rhs + max(span, 0)
	case row.kind == 'L' && math.IsNaN(row.span):
		return math.Inf(-1), rhs
	case row.kind == 'L':
		return rhs - math.Abs(row.span), rhs
	case math.IsNaN(row.span):
		return rhs, math.Inf(1)
	}
	return rhs, rhs + math.Abs(row.span)
}

func (r *mpsReader) finishRows() (err error) {
	p := &r.program
	if p.Names.Rows, err = makeArrays(r.constraints, &p.RowLower, &p.RowUpper); err != nil {
		return err
	}
	for k := range r.rows {
		if i := r.rows[k].constraint; i >= 0 {
			p.RowLower[i], p.RowUpper[i] = r.rows[k].bounds()
			p.Names.Rows[i] = viewString(r.rowNames.name(k))
		}
	}
	if r.objective < 0 {
		r.notef("the objective has no linear term, since no row has type N")
	} else {
		p.Constant = 0 - givenOr(r.rows[r.objective].rhs, 0) // never −0
	}
	return nil
}

// makeArrays gives each array n numbers, and returns room for as many names.
func makeArrays(n int, arrays ...*[]float64) (names []string, err error) {
	for _, array := range arrays {
		if *array, err = memory.New[float64](n); err != nil {
			return nil, err
		}
	}
	if names, err = grow(names, n); err != nil {
		return nil, err
	}
	return names[:n], nil
}
