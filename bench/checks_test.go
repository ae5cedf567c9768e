package bench_test

import (
	"math"
	"testing"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
)

// The columns of A are (1, 0, 0) and (0, 2, 0), so λmax is 8, and at λ = 2 the solution is soft(Aᵀb, 2) over (1, 4).
func TestTheLassoCheckPassesTheSolutionAlone(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for _, columns := range []kernel.Structure{
		kernel.Dense{Rows: 2, Cols: 3, Stride: 3, Data: []float64{1, 0, 0, 0, 2, 0}},
		kernel.CSR{Rows: 2, Cols: 3, RowStart: []int{0, 1, 2}, Columns: []int{0, 1}, Values: []float64{1, 2}},
	} {
		data := workload.DataSet{Make: func() (workload.Regression, error) {
			return workload.Regression{Columns: columns, B: []float64{3, -4, 1}}, nil
		}}
		work := orFatal(data.Case("", workload.LassoGap, 0.25).Make())(t)
		if err := work.Check([]float64{1, -1.5}); err != nil {
			t.Errorf("%T: the solution %v", columns, err)
		}
		if work.Check([]float64{1, -1.49}) == nil {
			t.Errorf("%T: another point has passed", columns)
		}
		if err := work.Verify([]workload.Entrant{orFatal(work.Enter(dev))(t)}); err != nil {
			t.Errorf("%T: %v", columns, err)
		}
	}
}

// In matching pennies F(x, y) = (Ay, −Aᵀx). At x = (1, 0) and y = (½, ½) only y has a force, which is (−1, 1).
func TestTheNaturalResidualOfMatchingPennies(t *testing.T) {
	m := kernel.Dense{Rows: 4, Cols: 4, Stride: 4, Data: []float64{0, 0, 1, -1, 0, 0, -1, 1, -1, 1, 0, 0, 1, -1, 0, 0}}
	v := workload.VI{M: m, Q: make([]float64, 4), Simplices: true}
	for _, c := range []struct{ first, step, want float64 }{{0.5, 1, 0}, {1, 0.25, math.Sqrt2}, {1, 1, math.Sqrt2 / 2}} {
		if got := v.Residual([]float64{c.first, 1 - c.first, 0.5, 0.5}, c.step); !(math.Abs(got-c.want) <= 1e-15) {
			t.Errorf("%+v: the residual is %g", c, got)
		}
	}
}
