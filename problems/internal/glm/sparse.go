package glm

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// sparseSource reads a sparse matrix by columns. One that is stored by rows is copied when a column is first needed.
type sparseSource struct {
	machine
	stored     kernel.CSR
	transposed bool // stored is Aᵀ
}

func (a *sparseSource) byColumns() *kernel.CSR {
	if !a.transposed {
		a.stored, a.transposed = a.transpose(a.stored), true
	}
	return &a.stored
}

func (a *sparseSource) work() int {
	return sparseCost*len(a.stored.Values) + columnCost*a.stored.Rows
}

func line(s *kernel.CSR, j int) (indices []int, values []float64) {
	lo, hi := s.RowStart[j], s.RowStart[j+1]
	return s.Columns[lo:hi], s.Values[lo:hi]
}

func (a *sparseSource) survey(s *survey, v, r []float64) {
	s.abs = zeros(nil, len(v))
	if !a.transposed {
		a.surveyRows(s, v, r)
		return
	}
	a.split(len(v), a.work(), func(lo, hi int) {
		for j := lo; j < hi; j++ {
			var dot, squares, sum, abs float64
			rows, values := line(&a.stored, j)
			for k, i := range rows {
				value := values[k]
				dot, squares, sum, abs = dot+value*r[i], squares+value*value, sum+value, abs+math.Abs(value)
			}
			v[j], s.squares[j], s.abs[j] = dot, squares, abs
			if s.sums != nil {
				s.sums[j] = sum
			}
		}
	})
}

func (a *sparseSource) surveyRows(s *survey, v, r []float64) {
	sums := zeros(nil, 4*len(v)) // those of a column share a cache line
	for i, weight := range r {
		a.checkpoint()
		cols, values := line(&a.stored, i)
		for k, j := range cols {
			value, own := values[k], (*[4]float64)(sums[4*j:])
			own[0], own[1], own[2], own[3] = own[0]+value*weight, own[1]+value*value, own[2]+math.Abs(value), own[3]+value
		}
	}
	for j := range v {
		v[j], s.squares[j], s.abs[j] = sums[4*j], sums[4*j+1], sums[4*j+2]
		if s.sums != nil {
			s.sums[j] = sums[4*j+3]
		}
	}
}

func (a *sparseSource) correlate(v, r []float64, among []int) bool {
	s := a.byColumns()
	a.split(len(among), int(float64(a.work())*float64(len(among))/float64(len(v))), func(lo, hi int) {
		for _, j := range among[lo:hi] {
			var dot float64
			rows, values := line(s, j)
			for k, i := range rows {
				dot += values[k] * r[i]
			}
			v[j] = dot
		}
	})
	return false
}

func (a *sparseSource) fetch(among []int, old columns) columns {
	s := a.byColumns()
	p := reuseSparse(old, a.machine, s.Cols)
	p.lay(len(among), func(k int) int { return s.RowStart[among[k]+1] - s.RowStart[among[k]] })
	p.fill(func(k int, indices []int32, entries []float64) {
		rows, values := line(s, among[k])
		for at, i := range rows {
			indices[at], entries[at] = int32(i), values[at]
		}
	})
	return p
}
