package dataio

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

type mpsSection int

const (
	inPreamble mpsSection = iota
	inSense
	inObjectiveName
	inRows
	inColumns
	inRHS
	inRanges
	inBounds
	inQuadratic
	atEnd
	mpsSections
)

// An mpsHeading is the keyword that opens a section.
type mpsHeading struct {
	section      mpsSection
	hasArguments bool
	unsupported  string // what the section holds, if a Program cannot
}

var mpsHeadings = map[string]mpsHeading{
	"NAME":     {section: inPreamble, hasArguments: true},
	"OBJSENSE": {section: inSense, hasArguments: true},
	"OBJSENS":  {section: inSense, hasArguments: true},
	"OBJNAME":  {section: inObjectiveName, hasArguments: true},
	"ROWS":     {section: inRows},
	"COLUMNS":  {section: inColumns},
	"RHS":      {section: inRHS},
	"RANGES":   {section: inRanges},
	"BOUNDS":   {section: inBounds},
	"QUADOBJ":  {section: inQuadratic},
	"QMATRIX":  {section: inQuadratic},
	"QSECTION": {section: inQuadratic, hasArguments: true},
	"ENDATA":   {section: atEnd},

	"QCMATRIX":    {unsupported: "quadratic constraints", hasArguments: true},
	"CSECTION":    {unsupported: "cones", hasArguments: true},
	"SOS":         {unsupported: "special ordered sets"},
	"SETS":        {unsupported: "special ordered sets"},
	"INDICATORS":  {unsupported: "indicator constraints"},
	"GENCONS":     {unsupported: "general constraints"},
	"PWLOBJ":      {unsupported: "piecewise linear functions"},
	"PWLNAM":      {unsupported: "piecewise linear functions"},
	"PWLCON":      {unsupported: "piecewise linear functions"},
	"LAZYCONS":    {unsupported: "lazy constraints"},
	"DELAYEDROWS": {unsupported: "lazy constraints"},
	"USERCUTS":    {unsupported: "cuts"},
	"MODELCUTS":   {unsupported: "cuts"},
	"SCENARIOS":   {unsupported: "scenarios"},
}

func (r *mpsReader) readLine(line []byte) error {
	line = trimEnd(line)
	first, rest := cutWord(line)
	if len(first) == 0 {
		return nil
	}
	if line[0] == '*' || string(first) == "*" {
		if string(line) == "*SENSE:Maximize" { // PuLP's only record of the sense
			r.senseComment = r.text.line
		}
		return nil
	}
	indented, amongData := isBlank(line[0]), r.section >= inRows && r.section < atEnd
	if !indented || !amongData || len(rest) == 0 {
		// A keyword may also be the name that a line of data starts with.
		keyword := strings.ToUpper(string(first[:min(len(first), 16)]))
		h, known := mpsHeadings[keyword]
		_, rest = cutWord(cutSequenceNumber(line))
		if known && (len(rest) == 0 || !amongData || h.hasArguments && keyword != "NAME") {
			return r.openSection(keyword, h, bytes.TrimSpace(rest))
		}
		if amongData && !indented && len(rest) == 0 {
			return fmt.Errorf("unknown section %s", quote(first))
		}
	}
	return r.readData(line)
}

func (r *mpsReader) openSection(keyword string, h mpsHeading, argument []byte) error {
	if h.unsupported != "" {
		return fmt.Errorf("the section %s holds %s, which are not supported", keyword, h.unsupported)
	}
	if err := r.checkOrder(keyword, h.section); err != nil {
		return err
	}
	r.section = h.section
	switch h.section {
	case inRows, inColumns, atEnd:
		r.reached = h.section
	case inQuadratic:
		return r.openQuadratic(keyword, argument)
	case inPreamble:
		if r.reached < inRows {
			r.program.Name = string(argument)
		}
	case inSense, inObjectiveName:
		if len(argument) > 0 {
			return r.readData(argument)
		}
	}
	return nil
}

func (r *mpsReader) checkOrder(keyword string, next mpsSection) error {
	switch {
	case r.section == inSense && !r.senseGiven:
		return errors.New("OBJSENSE is not followed by MIN or MAX")
	case r.section == inObjectiveName && r.objectiveName == "":
		return errors.New("OBJNAME is not followed by a name")
	case r.reached == atEnd:
		// Some files append the quadratic term, under a NAME and an ENDATA of its own.
		if next != inPreamble && next != inQuadratic && next != atEnd {
			return fmt.Errorf("%s comes after ENDATA; a file holds one program", keyword)
		}
	case next > inRows && r.reached < inRows:
		return fmt.Errorf("%s comes before ROWS", keyword)
	case next > inColumns && r.reached < inColumns:
		return fmt.Errorf("%s comes before COLUMNS", keyword)
	case next == inRows && r.reached >= inRows, next == inColumns && r.reached >= inColumns:
		return fmt.Errorf("a second %s section", keyword)
	case (next == inPreamble || next == inObjectiveName) && r.reached >= inRows:
		return fmt.Errorf("%s comes after ROWS", keyword)
	case next == inColumns && r.objectiveName != "" && r.objective < 0:
		return fmt.Errorf("OBJNAME asks for %s, which is not an N row", quote(r.objectiveName))
	}
	return nil
}

func (r *mpsReader) readData(line []byte) error {
	switch r.section {
	case inPreamble:
		return fmt.Errorf("expected a section of an MPS file, such as NAME or ROWS, found %s", quote(line))
	case inSense:
		return r.readSense(bytes.TrimSpace(line))
	case inObjectiveName:
		if r.objectiveName != "" {
			return fmt.Errorf("expected a section after OBJNAME's name, found %s", quote(line))
		}
		r.objectiveName = string(bytes.TrimSpace(line))
		return nil
	case atEnd:
		r.remark("left out %s, which comes after ENDATA", line)
		return nil
	}
	var c mpsCard
	if err := r.split(&c, line); err != nil {
		return err
	}
	switch r.section {
	case inRows:
		return r.readRow(&c)
	case inColumns:
		return r.readColumn(&c)
	case inBounds:
		return r.readBound(&c)
	case inQuadratic:
		return r.readQuadratic(&c)
	}
	return r.readSides(&c)
}

func (r *mpsReader) readSense(word []byte) error {
	maximize := false
	switch strings.ToUpper(string(word)) {
	case "MAX", "MAXIMIZE", "MAXIMISE":
		maximize = true
	case "MIN", "MINIMIZE", "MINIMISE":
	default:
		return fmt.Errorf("expected MIN or MAX under OBJSENSE, found %s", quote(word))
	}
	if r.senseGiven && maximize != r.program.Maximize {
		return errors.New("OBJSENSE is both MIN and MAX")
	}
	r.program.Maximize, r.senseGiven = maximize, true
	return nil
}

// An mpsSet follows the named alternatives in RHS, RANGES or BOUNDS, of which the first counts.
type mpsSet struct {
	first, current string
	begun          bool
}

// inFirstSet reports whether a line of the named set counts. One without a name continues the set above it.
func (r *mpsReader) inFirstSet(name []byte) bool {
	set := &r.sets[r.section]
	if len(name) > 0 && string(name) != set.current {
		set.current = string(name)
		if !set.begun {
			set.first = set.current
		} else if set.current != set.first {
			r.remark(setLeftOut[r.section], name)
		}
	}
	set.begun = true
	return set.current == set.first
}

var setLeftOut = [mpsSections]string{
	inRHS:    "took the first set in RHS and left out %s",
	inRanges: "took the first set in RANGES and left out %s",
	inBounds: "took the first set in BOUNDS and left out %s",
}
