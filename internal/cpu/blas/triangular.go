package blas

// Diagonal says whether the diagonal of a triangle is read.
type Diagonal bool

// A Unit diagonal is taken to hold ones.
const (
	Unit    Diagonal = true
	NonUnit Diagonal = false
)

// SolveLower sets B = L⁻¹B for the lower triangle L of l. For B·U⁻¹, pass both transposed.
func (e *Engine) SolveLower(b, l Matrix, diagonal Diagonal) {
	e.solve(solve{b: b, t: l, diagonal: diagonal})
}

// SolveUpper sets B = U⁻¹B for the upper triangle U of u. For B·L⁻¹, pass both transposed.
func (e *Engine) SolveUpper(b, u Matrix, diagonal Diagonal) {
	e.solve(solve{b: b, t: u, diagonal: diagonal, upper: true})
}

// solveOrder is the largest triangle that is solved without halving it.
const solveOrder = 128

// solve is B = T⁻¹B for a triangle of t. If d is not nil, it multiplies the columns of T, but not their diagonal.
type solve struct {
	b, t     Matrix
	d        []float64
	diagonal Diagonal
	upper    bool
}

func (e *Engine) solve(s solve) {
	s.b.require(s.t.Rows, s.b.Cols)
	s.t.require(s.b.Rows, s.b.Rows)
	e.requireRoom(max(s.b.Rows, s.b.Cols))
	if !s.b.empty() {
		e.solveByHalves(&s)
	}
}

func (e *Engine) solveByHalves(s *solve) {
	n, thin := s.b.Rows, s.b.Cols <= thinCols && s.b.Down == 1 && s.d == nil
	switch {
	case thin && n <= group:
		s.substitute()
	case thin || n > solveOrder:
		i, j, h := 0, half(n), half(n)
		if s.upper {
			i, j = n-h, 0
		}
		first, second := s.block(i, h), s.block(j, n-h)
		e.solveByHalves(&first)
		e.multiplyAll(&product{c: second.b, mode: Subtract, a: s.t.Block(j, i, n-h, h), d: first.d, b: first.b})
		e.solveByHalves(&second)
	default:
		if parts := e.partsFor(float64(n*(n+2*group)/2) * float64(s.b.Cols)); parts > 1 {
			e.shared.solve = *s
			e.share(&e.shared.solve, parts)
		} else {
			s.run(e, 0, 1)
		}
	}
}

// block returns the solve for n unknowns from i on.
func (s *solve) block(i, n int) solve {
	return solve{s.b.Block(i, 0, n, s.b.Cols), s.t.Block(i, i, n, n), part(s.d, i, i+n), s.diagonal, s.upper}
}

// order returns the first of n unknowns to be found, and the step to the next.
func (s *solve) order(n int) (first, step int) {
	if s.upper {
		return n - 1, -1
	}
	return 0, 1
}

// substitute solves a small triangle for too few right-hand sides to fill a vector.
func (s *solve) substitute() {
	n, t := s.b.Rows, s.t.Data
	first, step := s.order(n)
	for column := range s.b.Cols {
		x := s.b.Column(column)
		for i := first; 0 <= i && i < n; i += step {
			sum, row := x[i], i*s.t.Down
			for j := first; j != i; j += step {
				sum -= t[row+j*s.t.Across] * x[j]
			}
			if s.diagonal == NonUnit {
				sum /= t[row+i*s.t.Across]
			}
			x[i] = sum
		}
	}
}

// run solves for a part of the right-hand sides. It works on X = Bᵀ, so that a vector holds one unknown of several
// systems, and finds a group of unknowns at a time.
func (s *solve) run(e *Engine, part, parts int) {
	n, top, bottom := s.b.Rows, cut(s.b.Cols, strip, part, parts), cut(s.b.Cols, strip, part+1, parts)
	if top == bottom || e.cancelled() {
		return
	}
	var room [solveOrder / group]tiling
	updates := room[:(n+group-1)/group]
	for k := range updates {
		s.prepare(e, &updates[k], k*group, bottom-top)
	}
	moved := s.b.Across != 1 || n > 4*group && n*s.b.Down > blockOfA
	for i, height := top, blockRows(n); i < bottom; i += height {
		m, x := min(height, bottom-i), columns{s.b.Data[i*s.b.Across:], s.b.Down}
		home := Matrix{x.data, m, n, s.b.Across, s.b.Down}
		if moved {
			x = columns{e.packedA, roundUp(m, group)}
			e.copy(Columns(x.data, m, n, x.stride), home)
		}
		for k := range updates {
			start, count, known := s.group(k * group)
			if t := &updates[k]; k > 0 {
				t.c, t.a = x.from(0, start), x.from(0, known)
				e.tiles(t, 0, 0, m, count)
			}
			first, step := s.order(count)
			e.kernels.Substitute(x.data, e.triangles[k*group*group:], (start+first)*x.stride, m, count, step*x.stride)
		}
		if moved {
			e.copy(home, Columns(x.data, m, n, x.stride))
		}
	}
}

// group returns the unknowns to find once some are done, and the first of those that are.
func (s *solve) group(done int) (start, count, known int) {
	count = min(group, s.b.Rows-done)
	if s.upper {
		return s.b.Rows - done - count, count, s.b.Rows - done
	}
	return done, count, 0
}

// prepare puts what a group needs of T into the workspace: its update by the known unknowns, and its own triangle as
// Substitute reads it.
func (s *solve) prepare(e *Engine, update *tiling, done, systems int) {
	start, count, known := s.group(done)
	if done > 0 {
		update.depth, update.mode = done, Subtract
		beside := corner{s.t.from(start, known).data, s.t.Across, s.t.Down}
		e.setRight(update, e.packedB[done*(done-group+2)/2:], beside, part(s.d, known, known+done), systems, count)
	}
	triangle := e.triangles[done*group:]
	first, step := s.order(count)
	for j := range count {
		column, scale := start+first+j*step, 1.0
		if s.d != nil {
			scale = s.d[column]
		}
		at := column * (s.t.Down + s.t.Across)
		triangle[j*group+j] = 1
		if s.diagonal == NonUnit {
			triangle[j*group+j] /= s.t.Data[at]
		}
		for i := j + 1; i < count; i++ {
			at += step * s.t.Down
			triangle[i*group+j] = scale * s.t.Data[at]
		}
	}
}
