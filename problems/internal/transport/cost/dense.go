package cost

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// dense is stored by rows.
type dense struct {
	m, n, stride int
	data         []float64
}

// Of reads a dense matrix in place, and so returns its transpose if it lies by columns. It writes any other out in full.
func Of(a mat.Matrix) (c Matrix, transposed bool, err error) {
	s, err := matrices.Describe(a)
	if err != nil {
		return nil, false, err
	}
	m, n := s.Dims()
	if d, ok := s.(kernel.Dense); ok {
		if d.ColumnMajor {
			m, n = n, m
		}
		return &dense{m, n, d.Stride, d.Data}, d.ColumnMajor, nil
	}
	if err := memory.Fits(8 * float64(m) * float64(n)); err != nil {
		return nil, false, fmt.Errorf("every entry is an edge, also one that a sparse matrix leaves out: %w", err)
	}
	data := make([]float64, m*n)
	matrices.Each(s, func(i, j int, v float64) { data[i*n+j] = v })
	return &dense{m, n, n, data}, false, nil
}

func (d *dense) Dims() (rows, columns int)        { return d.m, d.n }
func (d *dense) At(i, j int) float64              { return d.data[i*d.stride+j] }
func (d *dense) Row(_ []float64, i int) []float64 { return d.data[i*d.stride:][:d.n] }
func (d *dense) Stored() bool                     { return true }

func (d *dense) Restrict(period *grace.Period, rows, columns []int, ceiling float64) (Matrix, error) {
	data, err := memory.New[float64](len(rows) * len(columns))
	if err != nil {
		return nil, err
	}
	part := &dense{len(rows), len(columns), len(columns), data}
	for i := 0; i < len(rows) && !period.Over(); i++ {
		dst, src := part.Row(nil, i), d.Row(nil, rows[i])
		for j, column := range columns {
			dst[j] = src[column]
			if dst[j] > ceiling {
				dst[j] = ceiling
			}
		}
	}
	return part, nil
}
