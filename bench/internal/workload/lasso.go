package workload

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// LassoGap is the relative duality gap that every entrant must reach.
const LassoGap = 1e-6

// Regression is the data of a LASSO problem. It is stored by columns, which every entrant prefers.
type Regression struct {
	// Columns is Aᵀ, as a row-major [kernel.Dense] or a [kernel.CSR].
	Columns kernel.Structure
	B       []float64
}

// DenseRegression has normal entries, and the correlation rho between neighbouring columns.
func DenseRegression(rows, cols int, rho float64, nonzeros int, noise float64) Regression {
	rng, entries := rand.New(rand.NewPCG(1, 3)), make([]float64, rows*cols)
	for k := range entries {
		entries[k] = rng.NormFloat64()
		if k >= rows {
			entries[k] = rho*entries[k-rows] + math.Sqrt(1-rho*rho)*entries[k]
		}
	}
	return planted(kernel.Dense{Rows: cols, Cols: rows, Stride: rows, Data: entries}, nonzeros, noise)
}

// SparseRegression has that many normal entries in each row, in random columns.
func SparseRegression(rows, cols, perRow, nonzeros int, noise float64) (Regression, error) {
	columns, err := matrices.Transpose(RandomCSR(rows, cols, Uniform(perRow)))
	return planted(columns, nonzeros, noise), err
}

// planted makes b of a few normal coefficients, and of noise whose norm is that share of the signal's.
func planted(columns kernel.Structure, nonzeros int, noise float64) Regression {
	cols, rows := columns.Dims()
	rng, truth, b := rand.New(rand.NewPCG(2, 3)), make([]float64, cols), make([]float64, rows)
	for _, j := range rng.Perm(cols)[:nonzeros] {
		truth[j] = rng.NormFloat64()
	}
	matrices.Each(columns, func(j, i int, a float64) { b[i] += a * truth[j] })
	errs := Normal(rows, 4)
	floats.AddScaled(b, noise*floats.Norm(b, 2)/floats.Norm(errs, 2), errs)
	return Regression{columns, b}
}

// Khan reads the gene expression data of Khan et al. from a directory.
func Khan(directory string) (Regression, error) {
	a, err := dataio.ReadMatrix(filepath.Join(directory, "khan_x.csv"))
	if err != nil {
		return Regression{}, err
	}
	columns, err := matrices.Describe(mat.DenseCopyOf(a.T()))
	if err != nil {
		return Regression{}, err
	}
	b, err := dataio.ReadVector(filepath.Join(directory, "khan_y.csv"))
	return Regression{columns, b}, err
}

// Matrix returns A.
func (r Regression) Matrix() mat.Matrix {
	if s, ok := r.Columns.(kernel.CSR); ok {
		return sparse.NewCSC(s.Cols, s.Rows, s.RowStart, s.Columns, s.Values)
	}
	s := r.Columns.(kernel.Dense)
	return mat.NewDense(s.Rows, s.Cols, s.Data).T()
}

// column returns the entries of column j, and their rows if it is sparse.
func (r Regression) column(j int) (rows []int, values []float64) {
	if s, ok := r.Columns.(kernel.CSR); ok {
		return s.Columns[s.RowStart[j]:s.RowStart[j+1]:len(s.Columns)], s.Values[s.RowStart[j]:s.RowStart[j+1]]
	}
	s := r.Columns.(kernel.Dense)
	return nil, s.Data[j*s.Stride:][:s.Cols]
}

// dualNorm returns ‖Aᵀv‖∞.
func (r Regression) dualNorm(v []float64) (norm float64) {
	cols, _ := r.Columns.Dims()
	for j := range cols {
		var dot float64
		rows, values := r.column(j)
		if rows == nil {
			dot = floats.Dot(values, v)
		}
		for k, i := range rows {
			dot += values[k] * v[i]
		}
		norm = max(norm, math.Abs(dot))
	}
	return norm
}

// Gap returns the relative duality gap of x at the rescaled residual. It shares no code with any entrant.
func (r Regression) Gap(x []float64, lambda float64) float64 {
	residual := append([]float64(nil), r.B...)
	for j, coef := range x {
		if coef == 0 {
			continue
		}
		rows, values := r.column(j)
		if rows == nil {
			floats.AddScaled(residual, -coef, values)
		}
		for k, i := range rows {
			residual[i] -= coef * values[k]
		}
	}
	squares, scale := floats.Dot(residual, residual), min(1, lambda/r.dualNorm(residual))
	primal := squares/2 + lambda*floats.Norm(x, 1)
	return (primal - scale*floats.Dot(residual, r.B) + scale*scale*squares/2) / primal
}

// Lambdas returns the ratios times λmax.
func (r Regression) Lambdas(ratios ...float64) []float64 {
	return floats.ScaleTo(make([]float64, len(ratios)), r.dualNorm(r.B), ratios)
}

// Lasso is the work of fitting a, which is r's matrix in any layout, at each lambda. Its result is all the coefficients.
func (r Regression) Lasso(a mat.Matrix, lambdas []float64, tolerance float64) Work {
	rows, cols := a.Dims()
	data := map[string]any{"rows": rows, "cols": cols, "b": r.B, "lambdas": lambdas, "gap": tolerance}
	switch s := r.Columns.(type) {
	case kernel.Dense:
		data["values"] = s.Data
	case kernel.CSR:
		data["values"], data["indices"], data["starts"] = s.Values, s.Columns, s.RowStart
	}
	return Work{
		Data: data,
		On: func(dev kernel.Backend) (Entrant, error) {
			var fits []problems.Fit
			return Entrant{
				Run: func() {
					var err error
					fits, err = problems.LassoPath(context.Background(), a, r.B, lambdas, problems.On(dev), problems.Solving(solvers.Tolerance(tolerance)))
					if err != nil {
						panic(err)
					}
				},
				Result: func() (all []float64) {
					for _, fit := range fits {
						all = append(all, fit.X...)
					}
					return all
				},
			}, nil
		},
		Check: func(all []float64) error {
			if len(all) != cols*len(lambdas) {
				return fmt.Errorf("has %d coefficients, want %d", len(all), cols*len(lambdas))
			}
			for k, lambda := range lambdas {
				if gap := r.Gap(all[k*cols:][:cols], lambda); !(gap <= tolerance) {
					return fmt.Errorf("has the gap %.3g at lambda %g", gap, lambda)
				}
			}
			return nil
		},
	}
}
