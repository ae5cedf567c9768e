package dataio

import (
	"fmt"
	"math"
)

// A boundType says which sides of a column a line of BOUNDS sets. Without a value, they become infinite.
type boundType struct {
	lower, upper bool
	hasValue     bool
	integer      bool
	unsupported  string
}

// boundTypeOf is zero for an unknown type.
func boundTypeOf(word []byte) boundType {
	if len(word) != 2 {
		return boundType{}
	}
	const lowerCase = 'a' - 'A'
	switch string([]byte{word[0] &^ lowerCase, word[1] &^ lowerCase}) {
	case "LO":
		return boundType{lower: true, hasValue: true}
	case "UP":
		return boundType{upper: true, hasValue: true}
	case "FX":
		return boundType{lower: true, upper: true, hasValue: true}
	case "MI":
		return boundType{lower: true}
	case "PL":
		return boundType{upper: true}
	case "FR":
		return boundType{lower: true, upper: true}
	case "LI":
		return boundType{lower: true, hasValue: true, integer: true}
	case "UI":
		return boundType{upper: true, hasValue: true, integer: true}
	case "BV":
		return boundType{lower: true, upper: true, integer: true}
	case "SC":
		return boundType{unsupported: "semi-continuous"}
	case "SI":
		return boundType{unsupported: "semi-integer"}
	}
	return boundType{}
}

// lacksBoundSet reports whether the words after a bound's type start with the column.
// A type that needs no number may still have one, so "FR a 0" takes a look at the names.
func (r *mpsReader) lacksBoundSet(kind boundType, words [][]byte) bool {
	if len(words) != 2 {
		return len(words) < 2
	}
	_, numeric := parseNumber(words[1], '.')
	if kind.hasValue {
		return numeric && string(words[0]) != r.sets[inBounds].current || r.columnNames.find(words[0]) >= 0
	}
	return numeric && r.columnNames.find(words[1]) < 0 && r.columnNames.find(words[0]) >= 0
}

func (r *mpsReader) readBound(c *mpsCard) error {
	kind, name := boundTypeOf(c[fieldType]), c[fieldName]
	switch {
	case kind == boundType{}:
		return fmt.Errorf("the type of a bound is LO, UP, FX, FR, MI or PL, not %s", quote(c[fieldType]))
	case !r.inFirstSet(c[fieldOwner]):
		return nil
	case kind.unsupported != "":
		return fmt.Errorf("the bound %s makes the column %s %s, which is not supported", c[fieldType], quote(name), kind.unsupported)
	}
	j, err := r.findColumn(name)
	if err != nil {
		return err
	}
	if kind.integer {
		if err := r.relax(j, "the bound "+string(c[fieldType])); err != nil {
			return err
		}
	}
	if err := r.setBounds(&r.columns[j], kind, c[fieldValue]); err != nil {
		return fmt.Errorf("column %s: %w", quote(name), err)
	}
	return nil
}

func (r *mpsReader) setBounds(column *mpsColumn, kind boundType, number []byte) error {
	lower, upper := math.Inf(-1), math.Inf(1)
	if kind.integer {
		lower, upper = 0, 1
	}
	if len(number) > 0 {
		v, err := parseBound(number)
		if err != nil {
			return err
		}
		if kind.hasValue {
			lower, upper = v, v
		}
	}
	if kind.lower && math.IsInf(lower, 1) || kind.upper && math.IsInf(upper, -1) {
		return fmt.Errorf("no number meets a bound of %s; sizes from %g count as infinite", number, mpsInfinity)
	}
	if kind.lower {
		if err := setOnce(&column.lower, lower, "lower bound"); err != nil {
			return err
		}
	}
	if !kind.upper {
		return nil
	}
	column.line = r.text.line
	return setOnce(&column.upper, upper, "upper bound")
}

// columnBounds supplies the bounds that the file leaves out.
func (r *mpsReader) columnBounds(j int) (lower, upper float64) {
	switch c := &r.columns[j]; {
	case math.IsNaN(c.lower) && c.upper < 0:
		r.remarkAt(c.line, "took the lower bound of %s as −∞, since it has a negative upper bound and no lower one", r.columnNames.name(j))
		return math.Inf(-1), c.upper
	case c.marked && math.IsNaN(c.lower) && math.IsNaN(c.upper):
		r.remarkAt(c.line, "took the integer column %s to lie in [0, 1], since it has no bounds", r.columnNames.name(j))
		return 0, 1
	default:
		return givenOr(c.lower, 0), givenOr(c.upper, math.Inf(1))
	}
}
