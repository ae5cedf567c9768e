package dataio

import "fmt"

// An mpsRemark is one kind of decision, which a file may call for on a million lines. It becomes one note.
type mpsRemark struct {
	format      string
	name        string
	line, count int
}

// remark records a decision about the current line. The format has one %s, for the name.
func (r *mpsReader) remark(format string, name []byte) { r.remarkAt(r.text.line, format, name) }

func (r *mpsReader) remarkAt(line int, format string, name []byte) {
	for k := range r.remarks {
		if r.remarks[k].format == format {
			r.remarks[k].count++
			return
		}
	}
	r.remarks = append(r.remarks, mpsRemark{format, quote(name), line, 1})
}

func (r *mpsReader) noteRemarks() {
	for _, m := range r.remarks {
		more := ""
		if m.count > 1 {
			more = fmt.Sprintf(" (and %d more like it)", m.count-1)
		}
		r.notef("line %d: %s%s", m.line, fmt.Sprintf(m.format, m.name), more)
	}
}
