package solvers_test

import (
	"errors"
	"io/fs"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func TestALargeVariableHidesNoViolatedRow(t *testing.T) {
	e226, err := dataio.ReadProgram("../../shared/data/programs/netlib/e226.mps.gz")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the public data are absent:", err)
	}
	if err != nil {
		t.Fatal(err)
	}
	cost, a, lower, upper := e226.C, e226.A, e226.RowLower, e226.RowUpper
	p := solvers.Problem{
		Forward: must(forward.Constant(dev, cost)), Backward: prox.Bounds(e226.Lower, nil),
		Coupling: must(linop.FromMatrix(dev, a)), Coupled: prox.Bounds(lower, upper),
	}
	each(t, among(solvers.Auto, solvers.RestartedPrimalDual), func(t *testing.T, method solvers.Name) {
		r := solve(t, p, method)
		if r.Status != solvers.Converged {
			return
		}
		expectEachNear(t, []float64{floats.Dot(cost, r.X)}, []float64{-18.751929066}, 2e-6)
		for i := range lower {
			var image, terms float64
			a.DoRowNonZero(i, func(_, j int, v float64) { image, terms = image+v*r.X[j], terms+math.Abs(v*r.X[j]) })
			if miss := max(lower[i]-image, image-upper[i]); miss > 1e-6*max(1, terms) {
				t.Errorf("row %d is violated by %g", i, miss)
			}
		}
	})
}
