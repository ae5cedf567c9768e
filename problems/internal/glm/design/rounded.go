package design

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// Rounded keeps float32 copies of dense columns.
type Rounded struct {
	copies  [][]float32
	missing []int
}

// Fetch returns the copies of the given columns of A, which p holds, or nil if those are not dense or float32 lacks the
// range for them. It may reuse the memory of old.
func (s *Rounded) Fetch(a *Matrix, p Columns, among []int, old Columns) Columns {
	exact, dense := p.(*denseColumns[float64])
	if !dense || slices.ContainsFunc(among, func(j int) bool { return a.Sizes[j] > 1e30 || a.Sizes[j] < 1e-25 }) {
		return nil
	}
	if s.copies == nil {
		s.copies = make([][]float32, a.Cols)
	}
	s.missing = s.missing[:0]
	for k, j := range among {
		if s.copies[j] == nil {
			s.missing = append(s.missing, k)
		}
	}
	if len(s.missing) > 0 {
		stride := simd.Padded(a.Rows)
		memory := Resize[float32](nil, len(s.missing)*stride)
		Split(a.Machine, s, len(s.missing), 4*len(memory), func(s *Rounded, r Range) {
			for at := r.Lo; at < r.Hi; at++ {
				k, line := s.missing[at], memory[at*stride:][:a.Rows]
				for i, v := range exact.lines[k][:len(line)] {
					line[i] = float32(v)
				}
				s.copies[among[k]] = line
			}
		})
	}
	q := reuseDense[float32](old, a.Machine, a.Rows)
	for _, j := range among {
		q.lines = append(q.lines, s.copies[j])
	}
	return q
}
