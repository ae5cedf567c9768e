package kerneltest

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/resolvent/resolvent/kernel"
)

func (s *suite) randomDense(rows, cols int, columnMajor bool) (kernel.Dense, entries) {
	lines, length := rows, cols
	if columnMajor {
		lines, length = cols, rows
	}
	stride := length + s.rng.IntN(2)*3
	data := filled((lines-1)*stride+length, math.NaN())
	for line := range lines {
		copy(data[line*stride:], s.random(length))
	}
	a := entries(func(visit func(i, j int, a float64)) {
		for line := range lines {
			for k, value := range data[line*stride:][:length] {
				visit(line, k, value)
			}
		}
	})
	if columnMajor {
		a = a.transposed()
	}
	return kernel.Dense{Rows: rows, Cols: cols, Stride: stride, ColumnMajor: columnMajor, Data: data}, a
}

func (s *suite) dense() {
	shapes := [][2]int{{130, 257}, {3, 9001}, {9001, 3}, {37, 1100}, {64, 64}, {67, 21}, {5, 65}}
	for n := 1; n <= 70; n++ {
		shapes = append(shapes, [2]int{1 + n%11, n}, [2]int{n, 1 + n%13})
	}
	if !testing.Short() {
		shapes = append(shapes, [2]int{517, 1031}, [2]int{9, 70001}, [2]int{40003, 17})
	}
	for _, shape := range shapes {
		for _, columnMajor := range []bool{false, true} {
			structure, a := s.randomDense(shape[0], shape[1], columnMajor)
			s.verifyMatrix(fmt.Sprintf("%v, column-major %v", shape, columnMajor), structure, a)
		}
	}
}

func (s *suite) randomCSR(rows, cols int, length func(row int) int) (kernel.CSR, entries) {
	m := kernel.CSR{Rows: rows, Cols: cols, RowStart: []int{0}}
	for i := range rows {
		row := make([]int, length(i))
		for k := range row {
			row[k] = s.rng.IntN(cols)
		}
		slices.Sort(row)
		m.Columns = append(m.Columns, slices.Compact(row)...)
		m.RowStart = append(m.RowStart, len(m.Columns))
	}
	m.Values = s.random(len(m.Columns))
	return m, entriesOfCSR(m)
}

// bandedCSR has entries on the given diagonals, but for every 37th row and column.
func (s *suite) bandedCSR(rows, cols int, symmetric bool, offsets ...int) kernel.CSR {
	m, values := kernel.CSR{Rows: rows, Cols: cols, RowStart: []int{0}}, s.random(1009)
	for i := range rows {
		for _, offset := range offsets {
			j := i + offset
			if j < 0 || j >= cols || offset != 0 && (i%37 == 0 || j%37 == 0) {
				continue
			}
			at := i + j
			if !symmetric {
				at += j
			}
			m.Columns, m.Values = append(m.Columns, j), append(m.Values, values[at%len(values)])
		}
		m.RowStart = append(m.RowStart, len(m.Columns))
	}
	return m
}

func entriesOfCSR(m kernel.CSR) entries {
	return func(visit func(i, j int, a float64)) {
		for i := range m.Rows {
			for k := m.RowStart[i]; k < m.RowStart[i+1]; k++ {
				visit(i, m.Columns[k], m.Values[k])
			}
		}
	}
}

func (s *suite) sparse() {
	type shape struct {
		name       string
		rows, cols int
		length     func(row int) int
	}
	shapes := []shape{
		{"empty", 5, 4, func(int) int { return 0 }},
		{"one entry", 1, 1, func(int) int { return 1 }},
		{"every row length", 71, 5000, func(i int) int { return i }},
		{"short rows", 1001, 700, func(i int) int { return i % 4 }},
		{"power law", 900, 3001, func(i int) int { return 6000 / (1 + (i*37)%900) }},
	}
	if !testing.Short() {
		shapes = append(shapes,
			shape{"tall", 12007, 301, func(int) int { return 20 }},
			shape{"tall, with scattered columns", 3001, 9001, func(i int) int { return 40 + 9000/(1+i%1000) }},
			shape{"wide", 5003, 300007, func(int) int { return 50 }},
			shape{"very sparse", 150001, 140009, func(i int) int { return i % 3 }})
	}
	for _, c := range shapes {
		structure, a := s.randomCSR(c.rows, c.cols, c.length)
		s.verifyMatrix(c.name, structure, a)
		structure.SingleCopy = true
		s.verifyMatrix(c.name+", single copy", structure, a)
	}
	for _, c := range []struct {
		name string
		kernel.CSR
	}{
		{"symmetric stencil", s.bandedCSR(8101, 8101, true, -90, -1, 0, 1, 90)},
		{"stencil", s.bandedCSR(2501, 2501, false, -2500, -50, -1, 0, 1, 50, 2499)},
		{"tall band", s.bandedCSR(3001, 1100, true, -1950, -1500, -3, 0, 3)},
		{"wide band", s.bandedCSR(700, 4099, false, -1, 1, 2000, 3700)},
	} {
		s.verifyMatrix(c.name, c.CSR, entriesOfCSR(c.CSR))
	}
}

func (s *suite) diagonal() {
	for _, n := range lengths()[1:] {
		d := s.random(n)
		s.verifyMatrix(fmt.Sprint("length ", n), kernel.Diagonal{Entries: d}, func(visit func(i, j int, a float64)) {
			for i, value := range d {
				visit(i, i, value)
			}
		})
	}
}

func (s *suite) runningSum() {
	for _, n := range lengths()[1:] {
		r := kernel.RunningSum{N: n, Below: s.scalar(), Diagonal: s.scalar()}
		if n <= 1023 {
			s.verifyMatrix(fmt.Sprint("length ", n), r, func(visit func(i, j int, a float64)) {
				for i := range n {
					for j := range i {
						visit(i, j, r.Below)
					}
					visit(i, i, r.Diagonal)
				}
			})
			continue
		}
		// Listing n²/2 entries would take too long. Small integers add up exactly in any order.
		m := s.matrix(kernel.RunningSum{N: n, Below: 2, Diagonal: 1})
		if m == nil {
			continue
		}
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(s.rng.IntN(9) - 4)
		}
		forward, backward := make([]estimate, n), make([]estimate, n)
		var before, after float64
		for i, k := 0, n-1; i < n; i, k = i+1, k-1 {
			forward[i].value, backward[k].value = 2*before+values[i], 2*after+values[k]
			before, after = before+values[i], after+values[k]
		}
		x, dst := s.operand(values), s.stale(n)
		m.Mul(dst.Vector, 1, x.Vector, kernel.Term{})
		s.expectVector("Mul", dst, forward)
		m.MulTrans(dst.Vector, 1, x.Vector, kernel.Term{})
		s.expectVector("MulTrans", dst, backward)
	}
}

func (s *suite) marginals() {
	shapes := [][2]int{{130, 257}, {2, 9001}, {9001, 2}}
	for n := 1; n <= 70; n++ {
		shapes = append(shapes, [2]int{1 + n%7, n})
	}
	if !testing.Short() {
		shapes = append(shapes, [2]int{517, 611})
	}
	for _, shape := range shapes {
		sources, targets := shape[0], shape[1]
		a := entries(func(visit func(i, j int, a float64)) {
			for k := range sources * targets {
				visit(k/targets, k, 1)
				visit(sources+k%targets, k, 1)
			}
		})
		what := fmt.Sprint(shape)
		m := s.verifyMatrix(what, kernel.Marginals{Sources: sources, Targets: targets}, a)
		if m == nil {
			continue
		}

		rows, cols := m.Dims()
		u := update{coefs: s.random(1 + targets%5)}
		var z kernel.Sum
		for k, coef := range u.coefs {
			u.terms = append(u.terms, s.operand(s.random(cols)))
			z[k] = u.terms[k].Times(coef)
		}
		plan, sums, p, alpha := s.stale(cols), s.stale(rows), s.operand(s.random(rows)), s.scalar()
		if targets%2 == 0 {
			plan = u.terms[0]
		}
		m.(kernel.PlanMatrix).Sweep(plan.Vector, sums.Vector, z, alpha, p.Vector)
		sum, adjoint := a.tables(rows, cols)
		want := s.product(adjoint, alpha, exactly(p.host), 0, nil)
		for k, e := range u.reference(cols, s.eps) {
			want[k] = estimate{max(0, want[k].value+e.value), want[k].slack + e.slack}
		}
		s.expectVector(what+": swept plan", plan, want)
		s.expectVector(what+": swept sums", sums, s.product(sum, 1, want, 0, nil))
	}
}
