package sweep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// inclusion is 0 ∈ Mx + q + cubic∘x³ + G(x) + KᵀH(Kx), with a planted solution. G is l1 weights on a box, or a ball or
// a simplex, and H is a box. It is drawn with entries of about 1, and then restated in other units.
type inclusion struct {
	m, k                  *mat.Dense
	q, cubic              []float64
	weights, lower, upper []float64
	ball, simplex         float64 // the radius or the total, if not 0
	rowLower, rowUpper    []float64
	symmetric, unsolvable bool
	identity              bool // K = I, and is posed as nil
	opaque                bool // F is posed as a function

	x, p, start []float64
	// A residual in a row, over the row's unit, compares with the data of the row's own block as it was drawn.
	unit, data []float64
}

func (v *inclusion) sizes() (n, rows int) { return len(v.q), len(v.rowLower) }

// spectral returns a monotone matrix with singular values from 1 down to 1/condition, or to 0 for the last few.
// Pairs of them are rotations with the given share.
func (c *trial) spectral(n int, condition float64, nullity int, rotation float64) (m, basis *mat.Dense, values []float64) {
	var qr mat.QR
	qr.Factorize(mat.NewDense(n, n, c.normal(n*n)))
	basis, m, values = &mat.Dense{}, mat.NewDense(n, n, nil), make([]float64, n)
	qr.QTo(basis)
	for i := range n - nullity {
		values[i] = math.Pow(condition, -float64(i)/float64(max(n-nullity-1, 1)))
		m.Set(i, i, values[i])
	}
	for i := 1; i < n-nullity && rotation > 0; i += 2 {
		values[i-1] = values[i]
		if i == 1 && n-nullity > 3 {
			values[0], values[1] = 1, 1
		}
		straight, turned := values[i]*math.Sqrt(1-rotation*rotation), values[i]*rotation
		m.Slice(i-1, i+1, i-1, i+1).(*mat.Dense).Copy(mat.NewDense(2, 2, []float64{straight, turned, -turned, straight}))
	}
	m.Product(basis, mat.DenseCopyOf(m), basis.T())
	if largest := values[0]; largest > 0 {
		m.Scale(1/largest, m)
		floats.Scale(1/largest, values)
	}
	for i := range n {
		for j := 0; j <= i && rotation == 0; j++ {
			m.Set(i, j, m.At(j, i))
		}
	}
	return m, basis, values
}

// chain returns the matrix of diffusion along a line, with convection unless it is to be symmetric.
func (c *trial) chain(n int, symmetric bool) *mat.Dense {
	m, drift := mat.NewDense(n, n, nil), c.Float64()
	if symmetric {
		drift = 0
	}
	for i := range n {
		m.Set(i, i, 1)
		if i > 0 {
			m.Set(i, i-1, -0.5-drift)
			m.Set(i-1, i, -0.5+drift)
		}
	}
	return m
}

// shape says what a drawn inclusion has.
type shape struct {
	symmetric, constant, cubic bool
	set                        string // "free", "box", "l1", "ball" or "simplex"
	rows                       int
	identity                   bool // K = I
}

// drawBlock plants a solution, a quarter of whose constraints hold without a force.
func (c *trial) drawBlock(n int, s shape) *inclusion {
	v := &inclusion{symmetric: s.symmetric, x: c.normal(n), m: mat.NewDense(n, n, nil), cubic: make([]float64, n)}
	var push []float64
	switch rotation := []float64{0.5, 0.99, 1}[c.IntN(3)]; {
	case s.constant:
	case c.IntN(5) == 0:
		v.m = c.chain(n, s.symmetric)
	default:
		nullity := 0
		if !c.wellPosed && c.IntN(2) == 0 {
			nullity = 1 + c.IntN(max(n/3, 1))
		}
		if s.symmetric {
			rotation = 0
		}
		var basis *mat.Dense
		var values []float64
		v.m, basis, values = c.spectral(n, c.condition(), nullity, rotation)
		if c.IntN(3) == 0 && !s.cubic && s.rows == 0 { // data of about 1, and so a solution that is as large as the condition number
			for i, value := range values[:n-nullity] {
				floats.AddScaled(v.x, c.NormFloat64()/value, mat.Col(nil, i, basis))
			}
		}
		v.unsolvable = nullity > 0 && s.set == "free" && s.rows == 0 && !s.cubic && c.IntN(2) == 0
		if v.unsolvable {
			push = mat.Col(nil, n-1, basis)
		}
	}
	force := c.plantSet(v, s.set)
	c.plantRows(v, s)
	v.q = make([]float64, n)
	for i := range n {
		if s.cubic {
			v.cubic[i] = c.Float64()
		}
		sum := exactDot(v.m.RawRowView(i), v.x).float() + v.cubic[i]*v.x[i]*v.x[i]*v.x[i] + force[i]
		if v.k != nil {
			sum += floats.Dot(mat.Col(nil, i, v.k), v.p)
		}
		v.q[i] = -sum
	}
	if push != nil {
		floats.AddScaled(v.q, floats.Norm(v.q, 2)+1, push)
	}
	v.unit = slices.Repeat([]float64{1}, n+len(v.p))
	v.data = slices.Repeat([]float64{v.largestDatum()}, len(v.unit))
	return v
}

func (c *trial) pressure() float64 {
	if c.IntN(4) == 0 {
		return 0
	}
	return 0.1 + c.Float64()
}

// plantInterval returns bounds around x, and an element of their normal cone at it.
func (c *trial) plantInterval(x float64) (lower, upper, force float64) {
	lower, upper = x-0.1-c.Float64(), x+0.1+c.Float64()
	if c.IntN(2) == 0 {
		lower = math.Inf(-1)
	}
	if c.IntN(2) == 0 {
		upper = math.Inf(1)
	}
	switch c.IntN(12) {
	case 0, 1:
		return x, upper, -c.pressure()
	case 2, 3:
		return lower, x, c.pressure()
	case 4:
		return x, x, c.NormFloat64()
	}
	return lower, upper, 0
}

// plantSet chooses G, and returns an element of G(x).
func (c *trial) plantSet(v *inclusion, set string) (force []float64) {
	n := len(v.x)
	force, v.weights = make([]float64, n), make([]float64, n)
	v.lower, v.upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	for i := range n {
		if i > 1 && c.IntN(4) == 0 { // nothing would give the second variable of a rotation a scale
			v.x[i] = 0
		}
	}
	switch set {
	case "box":
		for i, x := range v.x {
			v.lower[i], v.upper[i], force[i] = c.plantInterval(x)
		}
	case "l1":
		for i, x := range v.x {
			v.weights[i] = c.pressure()
			force[i] = math.Copysign(v.weights[i], x)
			if x == 0 {
				force[i] *= min(1, 3*c.Float64()-1)
			}
		}
	case "ball":
		v.ball = floats.Norm(v.x, 2)
		floats.ScaleTo(force, c.pressure()/v.ball, v.x)
	case "simplex":
		level := c.NormFloat64()
		for i, x := range v.x {
			v.x[i], force[i] = math.Abs(x), level
			if x == 0 {
				force[i] -= c.pressure()
			}
		}
		v.simplex = floats.Sum(v.x)
	}
	return force
}

func (c *trial) plantRows(v *inclusion, s shape) {
	n := len(v.x)
	if s.rows == 0 {
		return
	}
	if s.identity {
		s.rows = n
	}
	v.k = mat.NewDense(s.rows, n, nil)
	v.p, v.rowLower, v.rowUpper = make([]float64, s.rows), make([]float64, s.rows), make([]float64, s.rows)
	density := 0.3 + c.Float64()
	for i := range s.rows {
		row := v.k.RawRowView(i)
		for j := range row {
			if !s.identity && c.Float64() < density {
				row[j] = c.NormFloat64()
			}
		}
		row[i%n] = 1
		floats.Scale(1/floats.Norm(row, 2), row)
		v.rowLower[i], v.rowUpper[i], v.p[i] = c.plantInterval(exactDot(row, v.x).float())
	}
	v.unsolvable = !c.wellPosed && s.rows > 1 && !s.identity && c.IntN(3) == 0
	if v.unsolvable {
		v.k.SetRow(1, v.k.RawRowView(0))
		v.rowLower[0], v.rowUpper[0], v.rowLower[1], v.rowUpper[1] = math.Inf(-1), 0.8, 1.2, math.Inf(1)
	}
}

// largestDatum covers q, and whatever G and H hold the variables away from the origin by.
func (v *inclusion) largestDatum() float64 {
	largest := max(floats.Norm(v.q, math.Inf(1)), v.simplex)
	lower, upper := slices.Concat(v.lower, v.rowLower), slices.Concat(v.upper, v.rowUpper)
	for i := range lower {
		largest = max(largest, lower[i], -upper[i])
	}
	return largest
}

func beside(a, b *mat.Dense) *mat.Dense {
	if a == nil {
		return nil
	}
	rows, cols := a.Dims()
	moreRows, moreCols := b.Dims()
	both := mat.NewDense(rows+moreRows, cols+moreCols, nil)
	both.Slice(0, rows, 0, cols).(*mat.Dense).Copy(a)
	both.Slice(rows, rows+moreRows, cols, cols+moreCols).(*mat.Dense).Copy(b)
	return both
}

// joined puts two problems side by side, with the solution of the second times a factor, which no scaling of M undoes.
func (v *inclusion) joined(w *inclusion, factor float64) *inclusion {
	n, _ := v.sizes()
	k, _ := w.sizes()
	join := func(a, b []float64, factor float64) []float64 {
		return slices.Concat(a, floats.ScaleTo(make([]float64, len(b)), factor, b))
	}
	interleave := func(a, b []float64, factor float64) []float64 {
		return slices.Concat(join(a[:n], b[:k], factor), join(a[n:], b[k:], factor))
	}
	return &inclusion{
		m: beside(v.m, w.m), k: beside(v.k, w.k), symmetric: v.symmetric, unsolvable: v.unsolvable || w.unsolvable,
		q: join(v.q, w.q, factor), cubic: join(v.cubic, w.cubic, 1/factor/factor), weights: join(v.weights, w.weights, factor),
		lower: join(v.lower, w.lower, factor), upper: join(v.upper, w.upper, factor),
		rowLower: join(v.rowLower, w.rowLower, factor), rowUpper: join(v.rowUpper, w.rowUpper, factor),
		x: join(v.x, w.x, factor), p: join(v.p, w.p, factor),
		unit: interleave(v.unit, w.unit, 1), data: interleave(v.data, w.data, factor),
	}
}

// restated returns the problem with DMD, Dq and EKD, where unit holds D and then E, at the precision of the case.
func (c *trial) restated(v *inclusion, unit []float64) *inclusion {
	n, _ := v.sizes()
	d, e := unit[:n], unit[n:]
	scaled := func(x, by []float64, power float64) []float64 {
		x = slices.Clone(x)
		for i := range x {
			x[i] *= math.Pow(by[i], power)
		}
		return c.stored(x)
	}
	between := func(left []float64, a *mat.Dense) *mat.Dense {
		if a == nil {
			return nil
		}
		var b mat.Dense
		b.Apply(func(i, j int, x float64) float64 { return x * (left[i] * d[j]) }, a)
		c.stored(b.RawMatrix().Data)
		return &b
	}
	sets := c.stored([]float64{v.ball / d[0], v.simplex / d[0]})
	return &inclusion{
		m: between(d, v.m), k: between(e, v.k), symmetric: v.symmetric, unsolvable: v.unsolvable, ball: sets[0], simplex: sets[1],
		q: scaled(v.q, d, 1), cubic: scaled(v.cubic, d, 4), weights: scaled(v.weights, d, 1),
		lower: scaled(v.lower, d, -1), upper: scaled(v.upper, d, -1), rowLower: scaled(v.rowLower, e, 1), rowUpper: scaled(v.rowUpper, e, 1),
		x: scaled(v.x, d, -1), p: scaled(v.p, e, -1), start: scaled(v.start, d, -1), unit: unit, data: v.data,
	}
}

// drawInclusion adds a second block to a third of the problems, and a start to half of them.
func (c *trial) drawInclusion(s shape) *inclusion {
	v := c.drawBlock(2+c.IntN(1+c.IntN(24)), s)
	if s.set != "ball" && s.set != "simplex" && c.IntN(3) == 0 {
		factor := c.units(1)[0]
		if s.cubic && c.single {
			factor = math.Sqrt(factor)
		}
		v = v.joined(c.drawBlock(1+c.IntN(6), s), factor)
	}
	n, _ := v.sizes()
	v.identity = s.identity
	if distance := []float64{0, 1e-3, 1, 1e7, -1, -1, -1, -1}[c.IntN(8)]; distance >= 0 {
		if s.cubic {
			distance = min(distance, 3)
		}
		v.start = c.normal(n)
		for i := range v.start {
			v.start[i] = v.x[i] + distance*v.data[i]*v.start[i]
		}
	}
	return v
}
