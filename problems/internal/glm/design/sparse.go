package design

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// sparseSource reads a sparse matrix by columns. One that is stored by rows is copied when a column is first needed.
type sparseSource struct {
	*Machine
	stored     kernel.CSR
	transposed bool // stored is Aᵀ
	operands
}

func (a *sparseSource) byColumns() *kernel.CSR {
	if !a.transposed {
		a.stored, a.transposed = a.transpose(a.stored), true
	}
	return &a.stored
}

func (a *sparseSource) Work() int {
	return sparseCost*len(a.stored.Values) + ColumnCost*a.stored.Rows
}

func line(s *kernel.CSR, j int) (indices []int, values []float64) {
	lo, hi := s.RowStart[j], s.RowStart[j+1]
	return s.Columns[lo:hi], s.Values[lo:hi]
}

func (a *sparseSource) measure(s *Statistics, v, r []float64) {
	s.Abs = Zeros(nil, len(v))
	if !a.transposed {
		a.measureRows(s, v, r)
		return
	}
	Split(a.Machine, a, len(v), a.Work(), func(a *sparseSource, own Range) {
		for j := own.Lo; j < own.Hi; j++ {
			var dot, squares, sum, abs float64
			rows, values := line(&a.stored, j)
			for k, i := range rows {
				value := values[k]
				dot, squares, sum, abs = dot+value*r[i], squares+value*value, sum+value, abs+math.Abs(value)
			}
			v[j], s.Squares[j], s.Abs[j] = dot, squares, abs
			if s.Sums != nil {
				s.Sums[j] = sum
			}
		}
	})
}

func (a *sparseSource) measureRows(s *Statistics, v, r []float64) {
	sums := Zeros(nil, 4*len(v)) // those of a column share a cache line
	for i, weight := range r {
		a.Checkpoint()
		cols, values := line(&a.stored, i)
		for k, j := range cols {
			value, own := values[k], (*[4]float64)(sums[4*j:])
			own[0], own[1], own[2], own[3] = own[0]+value*weight, own[1]+value*value, own[2]+math.Abs(value), own[3]+value
		}
	}
	for j := range v {
		v[j], s.Squares[j], s.Abs[j] = sums[4*j], sums[4*j+1], sums[4*j+2]
		if s.Sums != nil {
			s.Sums[j] = sums[4*j+3]
		}
	}
}

func (a *sparseSource) Correlate(v, r []float64, among []int) bool {
	a.byColumns()
	a.out, a.in, a.among = v, r, among
	Split(a.Machine, a, len(among), int(float64(a.Work())*float64(len(among))/float64(len(v))), func(a *sparseSource, own Range) {
		s, v, r := &a.stored, a.out, a.in
		for _, j := range a.among[own.Lo:own.Hi] {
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

func (a *sparseSource) Fetch(among []int, old Columns) Columns {
	s := a.byColumns()
	p := reuseSparse(old, a.Machine, s.Cols)
	p.lay(len(among), func(k int) int { return s.RowStart[among[k]+1] - s.RowStart[among[k]] })
	p.stored, p.among = s, among
	p.fill(func(p *sparseColumns, k int, indices []int32, entries []float64) {
		rows, values := line(p.stored, p.among[k])
		for at, i := range rows {
			indices[at], entries[at] = int32(i), values[at]
		}
	})
	return p
}
