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
		e.scaledProduct(second.b, Subtract, s.t.Block(j, i, n-h, h), first.d, first.b)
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

// stage finds a group of unknowns from those that are known.
type stage struct {
	start, count      int
	known, knownCount int
	coefficients      panels
}

// run solves for a part of the right-hand sides. It works on Bᵀ, so that a vector holds one unknown of several systems.
func (s *solve) run(e *Engine, part, parts int) {
	n, top, bottom := s.b.Rows, cut(s.b.Cols, strip, part, parts), cut(s.b.Cols, strip, part+1, parts)
	if top == bottom || e.cancelled() {
		return
	}
	var all [solveOrder / group]stage
	stages := all[:(n+group-1)/group]
	for k := range stages {
		stages[k] = s.stage(e, k*group, bottom-top)
	}
	for i, height := top, blockRows(n); i < bottom; i += height {
		home := s.b.T().Block(i, 0, min(height, bottom-i), n)
		x, moved := home, home.Down != 1 || n > 4*group && n*home.Across > blockOfA
		if moved {
			x = e.packed(home)
		}
		for k := range stages {
			g := &stages[k]
			e.tiles(x.Block(0, g.start, x.Rows, g.count), Subtract, x.Block(0, g.known, x.Rows, g.knownCount), g.coefficients)
			first, step := s.order(g.count)
			e.kernels.Substitute(x.Data, e.triangles[k*group*group:], (g.start+first)*x.Across, x.Rows, g.count, step*x.Across)
		}
		if moved {
			e.copy(home, x)
		}
	}
}

// stage prepares, in the workspace, the group that follows some unknowns.
func (s *solve) stage(e *Engine, done, systems int) stage {
	n := s.b.Rows
	g := stage{start: done, count: min(group, n-done), knownCount: done}
	if s.upper {
		g.start, g.known = n-done-g.count, n-done
	}
	if done > 0 {
		beside := s.t.Block(g.start, g.known, g.count, done).T()
		g.coefficients = e.rightOperand(e.packedB[done*(done-group)/2:], beside, part(s.d, g.known, g.known+done), systems)
	}
	corner := s.block(g.start, g.count)
	corner.packTriangle(e.triangles[done*group:])
	return g
}

// packTriangle writes a triangle of at most a group as Substitute reads it.
func (s *solve) packTriangle(to []float64) {
	n, t := s.t.Rows, s.t.Data
	first, step := s.order(n)
	for j := range n {
		column, scale := first+j*step, 1.0
		if s.d != nil {
			scale = s.d[column]
		}
		at := column * (s.t.Down + s.t.Across)
		to[j*group+j] = 1
		if s.diagonal == NonUnit {
			to[j*group+j] /= t[at]
		}
		for i := j + 1; i < n; i++ {
			at += step * s.t.Down
			to[i*group+j] = scale * t[at]
		}
	}
}
