package dataio

import (
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
)

// mpsQuadratic is the quadratic section as written. QMATRIX has both triangles of P, and the others have one.
type mpsQuadratic struct {
	keyword string
	entries mpsEntries
	places  pile[uint64] // each entry's key and line, for messages
}

func (r *mpsReader) openQuadratic(keyword string, row []byte) error {
	if len(row) > 0 {
		i, err := r.findRow(row)
		if err != nil {
			return err
		}
		if i != r.objective {
			return fmt.Errorf("%s is for the row %s, not the objective, and quadratic constraints are not supported", keyword, quote(row))
		}
	}
	if r.quadratic.keyword != "" {
		return fmt.Errorf("%s comes after %s; the objective has one quadratic section", keyword, r.quadratic.keyword)
	}
	r.quadratic.keyword = keyword
	return nil
}

func (r *mpsReader) readQuadratic(c *mpsCard) error {
	i, err := r.findColumn(c[fieldOwner])
	if err != nil {
		return err
	}
	for name, number := range c.pairs {
		j, err := r.findColumn(name)
		if err != nil {
			return err
		}
		v, err := parseCoefficient(number)
		if err != nil {
			return fmt.Errorf("columns %s and %s: %w", quote(c[fieldOwner]), quote(name), err)
		}
		if v == 0 {
			continue
		}
		if err := r.quadratic.entries.add(i, j, v); err != nil {
			return err
		}
		if err := r.quadratic.places.add(entryKey(i, j), uint64(r.text.line)); err != nil {
			return err
		}
	}
	return nil
}

func (r *mpsReader) finishQuadratic() error {
	q, n := &r.quadratic, len(r.columns)
	count := q.entries.keys.count
	if count == 0 {
		return nil
	}
	written, err := q.entries.toCSR(n, n)
	if err != nil {
		return err
	}
	if repeats := count - written.NNZ(); repeats > 0 {
		r.notef("summed the entries of %s that share a place (%d repeated)", q.keyword, repeats)
	}
	full, err := r.symmetrize(written)
	if err != nil {
		return err
	}
	p, err := full.toCSR(n, n)
	if err != nil {
		return err
	}
	dropZeros(p)
	if p.NNZ() > 0 {
		r.program.P = p
	}
	return nil
}

// symmetrize returns both triangles of P. Readers disagree by a factor of 2 on
// a section whose triangles are not as its keyword says, so that is an error.
func (r *mpsReader) symmetrize(written *sparse.CSR) (full mpsEntries, _ error) {
	raw, keyword, unequal := written.RawMatrix(), r.quadratic.keyword, 0
	for i := range raw.I {
		for k := raw.Indptr[i]; k < raw.Indptr[i+1]; k++ {
			j, v := raw.Ind[k], raw.Data[k]
			at, mirrored := slices.BinarySearch(raw.Ind[raw.Indptr[j]:raw.Indptr[j+1]], i)
			var err error
			switch {
			case i == j:
			case mirrored && keyword != "QMATRIX":
				err = r.atPair(i, j, "in both orders, but "+keyword+" holds one triangle; name the section QMATRIX if it holds both")
			case !mirrored && keyword == "QMATRIX":
				err = r.atPair(i, j, "in one order only, but QMATRIX holds both triangles; name the section QUADOBJ if it holds one")
			case !mirrored:
				err = full.add(j, i, v)
			case raw.Data[raw.Indptr[j]+at] != v:
				v = v/2 + raw.Data[raw.Indptr[j]+at]/2
				unequal++
			}
			if err == nil {
				err = full.add(i, j, v)
			}
			if err != nil {
				return full, err
			}
		}
	}
	if unequal > 0 {
		r.notef("took the symmetric part of QMATRIX, which gives the same objective (%d entries differ from their mirror images)", unequal)
	}
	return full, nil
}

// atPair is an error at the last line that pairs two columns.
func (r *mpsReader) atPair(i, j int, fault string) error {
	places, err := r.quadratic.places.join()
	if err != nil {
		return err
	}
	line := 0
	for place := range slices.Chunk(places, 2) {
		if place[0] == entryKey(i, j) || place[0] == entryKey(j, i) {
			line = int(place[1])
		}
	}
	return atLine(line, fmt.Errorf("the columns %s and %s are paired %s", quote(r.columnNames.name(i)), quote(r.columnNames.name(j)), fault))
}
