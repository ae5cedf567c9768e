package kerneltest

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/kernel"
)

// entries lists a matrix by calling visit for each of its entries. Entries at one place add up.
type entries func(visit func(i, j int, a float64))

func (a entries) transposed() entries {
	return func(visit func(i, j int, a float64)) {
		a(func(i, j int, value float64) { visit(j, i, value) })
	}
}

// table holds the entries of a matrix row by row, so that its many reference products are plain loops.
type table struct {
	starts  []int
	columns []int32
	values  []float64
}

// tables returns the tables of the matrix and of its transpose.
func (a entries) tables(rows, cols int) (table, table) {
	// Counting two places ahead lets starts[i+1] serve as row i's cursor and end up as its end.
	t, u := table{starts: make([]int, rows+2)}, table{starts: make([]int, cols+2)}
	a(func(i, j int, _ float64) {
		t.starts[i+2]++
		u.starts[j+2]++
	})
	for _, t := range []*table{&t, &u} {
		total := 0
		for i, count := range t.starts {
			total += count
			t.starts[i] = total
		}
		t.columns, t.values = make([]int32, total), make([]float64, total)
	}
	a(func(i, j int, value float64) {
		t.append(i, j, value)
		u.append(j, i, value)
	})
	t.starts, u.starts = t.starts[:rows+1], u.starts[:cols+1]
	return t, u
}

func (t *table) append(i, j int, value float64) {
	at := t.starts[i+1]
	t.columns[at], t.values[at], t.starts[i+1] = int32(j), value, at+1
}

// product returns alpha·Ax + beta·add. Its slack is the textbook bound for a sum in any order, but with the square
// root of the number of terms, which is all that random data needs, plus what the slack of x contributes.
func (s *suite) product(a table, alpha float64, x []estimate, beta float64, add []float64) []estimate {
	y := make([]estimate, len(a.starts)-1)
	if s.normwise {
		x = spread(x, s.eps)
	}
	for i := range y {
		var sum, slack, size float64
		values := a.values[a.starts[i]:a.starts[i+1]]
		for k, j := range a.columns[a.starts[i]:][:len(values)] {
			value := alpha * values[k]
			sum += value * x[j].value
			slack += math.Abs(value) * x[j].slack
			size += math.Abs(value * x[j].value)
		}
		if beta != 0 {
			sum += beta * add[i]
			size += math.Abs(beta * add[i])
		}
		y[i] = estimate{sum, slack + (4+math.Sqrt(float64(len(values))))*s.eps*size}
	}
	return y
}

// spread gives every entry the rounding of the largest.
func spread(x []estimate, eps float64) []estimate {
	var largest float64
	for _, e := range x {
		largest = max(largest, math.Abs(e.value))
	}
	x = slices.Clone(x)
	for i := range x {
		x[i].slack += eps * largest
	}
	return x
}

// mostlyZero is like the output of a resolvent, whose zeros a backend may skip.
func (s *suite) mostlyZero(n int) []float64 {
	x, gap := make([]float64, n), []int{16, 200}[s.rng.IntN(2)]
	for i := s.rng.IntN(min(n, gap)); i < n; i += 1 + s.rng.IntN(gap) {
		x[i] = s.scalar()
	}
	return x
}

// verifyMatrix checks every product of the matrix that structure describes and list lists. It returns nil for a refusal.
func (s *suite) verifyMatrix(what string, structure kernel.Structure, list entries) kernel.Matrix {
	m := s.matrix(structure)
	if m == nil {
		return nil
	}
	rows, cols := structure.Dims()
	if r, c := m.Dims(); r != rows || c != cols {
		s.Fatalf("%s: Dims = %d × %d, want %d × %d", what, r, c, rows, cols)
	}
	a, transpose := list.tables(rows, cols)
	s.verifyMul(what+": Mul", m.Mul, a, rows, cols)
	s.verifyMul(what+": MulTrans", m.MulTrans, transpose, cols, rows)

	for round, values := range [][]float64{s.random(cols), s.mostlyZero(cols), s.random(cols)} {
		x, dst := s.operand(values), s.stale(cols)
		var b, residual operand
		var beta float64
		if round != 2 {
			b, beta = s.operand(s.random(rows)), -1
		}
		if round != 1 {
			residual = s.stale(rows)
		}
		m.Gradient(dst.Vector, residual.Vector, x.Vector, b.Vector)
		r := s.product(a, 1, exactly(values), beta, b.host)
		if !residual.Absent() {
			s.expectVector(what+": residual", residual, r)
		}
		s.expectVector(what+": Gradient", dst, s.product(transpose, 1, r, 0, nil))
		s.expectVector(what+": x after Gradient", x, exactly(values))
	}
	switch structure.(type) {
	case kernel.Dense, kernel.CSR, kernel.Diagonal:
		s.verifyPullBack(what, m, a, transpose)
	}
	return m
}

func (s *suite) verifyMul(what string, mul func(kernel.Vector, float64, kernel.Vector, kernel.Term), a table, rows, cols int) {
	x := s.operand(s.random(cols))
	dst := s.stale(rows)
	mul(dst.Vector, 1, x.Vector, dst.Times(0))
	s.expectVector(what+" over NaN", dst, s.product(a, 1, exactly(x.host), 0, nil))

	alpha, beta := s.scalar(), s.scalar()
	add := s.operand(s.random(rows))
	dst = s.stale(rows)
	mul(dst.Vector, alpha, x.Vector, add.Times(beta))
	s.expectVector(what+" plus a vector", dst, s.product(a, alpha, exactly(x.host), beta, add.host))

	x = s.operand(s.mostlyZero(cols))
	mul(add.Vector, alpha, x.Vector, add.Times(beta))
	s.expectVector(what+" plus the destination", add, s.product(a, alpha, exactly(x.host), beta, add.host))

	mul(dst.Vector, 0, s.stale(cols).Vector, kernel.Term{})
	s.expectVector(what+" times 0", dst, make([]estimate, rows))

	// A backend may spread a NaN further than the entries do, but must not lose it.
	values := s.random(cols)
	spoiled := s.rng.IntN(cols)
	values[spoiled] = math.NaN()
	mul(dst.Vector, 1, s.operand(values).Vector, kernel.Term{})
	got := s.read(dst)
	for i := range got {
		for k := a.starts[i]; k < a.starts[i+1]; k++ {
			if int(a.columns[k]) == spoiled && a.values[k] != 0 && !math.IsNaN(got[i]) {
				s.Fatalf("%s: NaN at %d did not reach entry %d", what, spoiled, i)
			}
		}
	}
}
