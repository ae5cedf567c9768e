package dataio

import (
	"bytes"
	"fmt"
)

// mpsForm is the evidence on a file's form. Most files read the same in both.
// One is read by position until a line does not fit, and by words from there on.
// That is sound unless a name has had a space, so a file may not have both.
type mpsForm struct{ firstFree, firstSpaced int } // lines, or 0

func (r *mpsReader) split(c *mpsCard, line []byte) error {
	line = r.cutComment(line)
	if r.form.firstFree == 0 {
		if fixed, err := r.tryFixed(c, line); fixed || err != nil {
			return err
		}
		r.form.firstFree = r.text.line
	}
	if r.splitFree(c, line) && c.suits(r.section) {
		return nil
	}
	if spaced, fits := c.splitFixed(line); fits && spaced != nil && c.suits(r.section) {
		return fmt.Errorf("the name %s has a space, but line %d is not in fixed form", quote(spaced), r.form.firstFree)
	}
	words := bytes.Fields(line[:min(len(line), 1024)])
	return fmt.Errorf("expected %s, found %s", cardContents[r.section], quote(bytes.Join(words, []byte(" "))))
}

func (r *mpsReader) tryFixed(c *mpsCard, line []byte) (fixed bool, _ error) {
	spaced, fits := c.splitFixed(line)
	fits = fits && c.suits(r.section)
	switch {
	case !fits && r.form.firstSpaced > 0:
		return false, fmt.Errorf("expected %s in the columns of fixed form, since a name on line %d has a space", cardContents[r.section], r.form.firstSpaced)
	case !fits || r.form.firstSpaced > 0 || c.isMarker():
		return fits, nil
	case spaced == nil && (len(c[fieldOwner]) > 0 && r.section != inBounds || r.makesSense(c)):
		return true, nil
	}
	// The words of free form may share a field, or skip one, by chance.
	var free mpsCard
	if r.splitFree(&free, line) && free.suits(r.section) && r.makesSense(&free) {
		if r.makesSense(c) {
			return false, fmt.Errorf("%s may be one name, in fixed form, or several words; rename it, or move the words apart", quote(spaced))
		}
		return false, nil
	}
	if spaced != nil {
		r.form.firstSpaced = r.text.line
		r.remark("read the file in fixed form, where %s is one name", spaced)
	}
	return true, nil
}

// makesSense reports whether a card refers to known names, and has numbers where they belong.
func (r *mpsReader) makesSense(c *mpsCard) bool {
	names := &r.rowNames
	if r.section == inBounds || r.section == inQuadratic {
		names = &r.columnNames
	}
	for name, number := range c.pairs {
		if _, numeric := parseNumber(number, '.'); names.find(name) < 0 || len(number) > 0 && !numeric {
			return false
		}
	}
	return true
}
