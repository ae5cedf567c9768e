package workload

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// DataSet is a named regression that is made on demand.
type DataSet struct {
	Name string
	Make func() (Regression, error)
}

// Regressions lists the data of the LASSO benchmarks, with the public set if it is in the directory.
func Regressions(directory string) []DataSet {
	const noise = 0.01
	sets := []DataSet{
		{"independent", func() (Regression, error) { return DenseRegression(2048, 8192, 0, 200, noise), nil }},
		{"correlated", func() (Regression, error) { return DenseRegression(2048, 8192, 0.6, 200, noise), nil }},
		{"sparse", func() (Regression, error) { return SparseRegression(20_000, 200_000, 100, 2000, noise) }},
	}
	if _, err := os.Stat(directory); err == nil {
		sets = append(sets, DataSet{"khan", func() (Regression, error) { return Khan(directory) }})
	}
	return sets
}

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
	b, err := dataio.ReadVector(filepath.Join(directory, "khan_y.csv"))
	return Regression{structureOf(mat.DenseCopyOf(a.T())), b}, err
}
