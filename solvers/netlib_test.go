package solvers_test

import (
	"compress/gzip"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// readE226 reads as much of the MPS format as that one program of Netlib uses. Its first row is the cost.
func readE226(t *testing.T) (cost []float64, a *sparse.CSR, lower, upper []float64) {
	file, err := os.Open("../../shared/data/programs/netlib/e226.mps.gz")
	if err != nil {
		t.Skip("the public data are absent:", err)
	}
	defer file.Close()
	const rows, columns = 223, 282
	cost, lower, upper = make([]float64, columns), make([]float64, rows), make([]float64, rows)
	entries, row, column, section := sparse.NewDOK(rows, columns), map[string]int{}, map[string]int{}, ""
	for line := range strings.Lines(string(must(io.ReadAll(must(gzip.NewReader(file)))))) {
		fields := strings.Fields(line)
		switch {
		case line[0] != ' ':
			section = fields[0]
		case section == "ROWS":
			i := len(row) - 1
			row[fields[1]] = i
			switch fields[0] {
			case "L":
				lower[i] = math.Inf(-1)
			case "G":
				upper[i] = math.Inf(1)
			}
		default:
			if _, known := column[fields[0]]; !known {
				column[fields[0]] = len(column)
			}
			for k := 1; k < len(fields); k += 2 {
				switch i, j, v := row[fields[k]], column[fields[0]], must(strconv.ParseFloat(fields[k+1], 64)); {
				case section == "RHS" && i >= 0:
					lower[i], upper[i] = lower[i]+v, upper[i]+v
				case section == "COLUMNS" && i >= 0:
					entries.Set(i, j, v)
				case section == "COLUMNS":
					cost[j] = v
				}
			}
		}
	}
	return cost, entries.ToCSR(), lower, upper
}

func TestALargeVariableHidesNoViolatedRow(t *testing.T) {
	cost, a, lower, upper := readE226(t)
	p := solvers.Problem{
		Forward: must(forward.Constant(dev, cost)), Backward: prox.Bounds(make([]float64, len(cost)), nil),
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
