package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

func init() {
	methods := slices.Clone(deblurCoupledMethods)
	for _, info := range solvers.Methods() {
		_, err := problems.Deblur(context.Background(), problems.Image{Width: 2, Height: 1, Planes: [][]float64{{0.2, 0.7}}},
			mat.NewDense(1, 2, []float64{0.1, 0.9}), problems.Using(info.Name), problems.Solving(solvers.MaxIterations(1)))
		if err == nil && info.Name != solvers.Auto && info.Name != admm {
			methods = append(methods, info.Name)
		}
	}
	families = append(families, family{"deblur", 1000, methods, deblurTry})
}

// deblurCoupledMethods are those for the total variation, which no other takes.
var deblurCoupledMethods = []solvers.Name{solvers.NestedPrimalDual, solvers.CondatVu, solvers.RestartedPrimalDual}

type deblurCase struct {
	height, width int
	spread        *mat.Dense
	boundary      kernel.Boundary
	regulariser   problems.Regulariser
	lambda        float64
	b, planted    []float64 // plane after plane
}

type deblurRun struct {
	label  string
	method solvers.Name
	deblurCase
	got problems.Restoration
	err error
}

func deblurTry(c *trial) {
	p, about := deblurDraw(c)
	var runs []deblurRun
	solve := func(p deblurCase, label string, method solvers.Name, start []float64) []float64 {
		got, err := p.solve(c, method, start)
		runs = append(runs, deblurRun{about + ", " + label, method, p, got, err})
		return got.X
	}
	answer := solve(p, "cold", solvers.Auto, nil)
	solve(p.inUnits(c, c.units(1)[0]), "in other units", solvers.Auto, nil)
	label, start := "from the answer", answer
	if size := []float64{0, 1, 1e12}[c.IntN(3)]; size > 0 {
		label, start = fmt.Sprint("from a start of size ", size), c.normal(len(p.b))
		floats.Scale(size, start)
	}
	solve(p, label, solvers.Auto, start)
	method := c.method
	if p.regulariser == problems.TotalVariation && !slices.Contains(deblurCoupledMethods, method) {
		method = deblurCoupledMethods[c.IntN(len(deblurCoupledMethods))]
	}
	solve(p, "cold", method, nil)
	solve(p, label, method, start)

	// Any point of the box is a witness against an answer, and the planted one is optimal up to the rounding of b.
	witnesses := [][]float64{p.planted}
	for _, r := range runs {
		if r.err == nil {
			witnesses = append(witnesses, r.got.X)
		}
	}
	for _, r := range runs {
		c.record(r.label, r.method, r.got.Result, r.err, func() error { return r.judge(c, witnesses) })
	}
}

func (p deblurCase) solve(c *trial, method solvers.Name, start []float64) (problems.Restoration, error) {
	options := []solvers.Option{solvers.Tolerance(c.tolerance())}
	if method != solvers.Auto || !c.wellPosed || c.single {
		limit := 3000
		if p.regulariser == problems.TotalVariation && (method == solvers.Auto || method == solvers.NestedPrimalDual) {
			limit /= 20 // these are rounds
		}
		options = append(options, solvers.MaxIterations(limit))
	}
	if start != nil {
		options = append(options, solvers.Start(start))
	}
	blurred := problems.Image{Width: p.width, Height: p.height, Planes: slices.Collect(slices.Chunk(p.b, p.width*p.height))}
	return problems.Deblur(context.Background(), blurred, p.spread, problems.Edges(p.boundary), problems.Regularise(p.regulariser),
		problems.Strength(p.lambda), problems.On(c.dev), problems.Using(method), problems.Solving(options...))
}

func (p deblurCase) inUnits(c *trial, unit float64) deblurCase {
	p.spread, p.b, p.lambda = mat.DenseCopyOf(p.spread), slices.Clone(p.b), p.lambda*unit*unit
	p.spread.Scale(unit, p.spread)
	floats.Scale(unit, p.b)
	c.stored(p.spread.RawMatrix().Data)
	c.stored(p.b)
	return p
}

func (r deblurRun) judge(c *trial, witnesses [][]float64) error {
	x := r.got.X
	if !(slices.Min(x) >= 0 && slices.Max(x) <= 1) {
		return fmt.Errorf("the answer runs from %g to %g", slices.Min(x), slices.Max(x))
	}
	share, size := 1e-8, exactDot(r.b, r.b).float()
	if c.single && r.lambda == 0 {
		share = 0x1p-17
	}
	if size == 0 {
		size = math.Pow(floats.Norm(r.spread.RawMatrix().Data, 1), 2)
	}
	h := r.exactBlur()
	objective := r.objective(h, x)
	slack := c.tolerance() * max(objective.float(), share*size)
	if off := math.Abs(r.got.Objective - objective.float()); !(off <= 10*slack) {
		return fmt.Errorf("the objective is %g, but %g is reported", objective.float(), r.got.Objective)
	}
	for _, w := range witnesses {
		if !(slices.Min(w) >= 0 && slices.Max(w) <= 1) {
			continue
		}
		if excess := objective.minus(r.objective(h, w)).float(); !(excess <= slack) {
			return fmt.Errorf("the objective %g is at least %g above the least, where %g is allowed", objective.float(), excess, slack)
		}
	}
	return nil
}

// source returns the pixel of an axis that stands at a position, or −1.
func (p deblurCase) source(at, n int) int {
	for at < 0 || at >= n {
		switch {
		case p.boundary == kernel.Zero:
			return -1
		case p.boundary == kernel.Periodic:
			return (at%n + n) % n
		case at < 0:
			at = -1 - at
		default:
			at = 2*n - 1 - at
		}
	}
	return at
}

// eachTap visits the terms of the convolution of one plane.
func (p deblurCase) eachTap(visit func(to, from int, tap float64)) {
	rows, cols := p.spread.Dims()
	for to := range p.height * p.width {
		for k, tap := range p.spread.RawMatrix().Data {
			i, j := p.source(to/p.width+rows/2-k/cols, p.height), p.source(to%p.width+cols/2-k%cols, p.width)
			if i >= 0 && j >= 0 && tap != 0 {
				visit(to, i*p.width+j, tap)
			}
		}
	}
}

func (p deblurCase) blur() *mat.Dense {
	h := mat.NewDense(p.height*p.width, p.height*p.width, nil)
	p.eachTap(func(to, from int, tap float64) { h.Set(to, from, h.At(to, from)+tap) })
	return h
}

// exactBlur has no number where no tap falls.
func (p deblurCase) exactBlur() []exact {
	n := p.height * p.width
	h := make([]exact, n*n)
	p.eachTap(func(to, from int, tap float64) {
		sum := lift(tap)
		if before := h[to*n+from]; before.Float != nil {
			sum = sum.plus(before)
		}
		h[to*n+from] = sum
	})
	return h
}

// neighbours returns the pixels below and to the right of k, or k itself at an edge.
func (p deblurCase) neighbours(k int) (below, right int) {
	below, right = k, k
	if k/p.width%p.height+1 < p.height {
		below += p.width
	}
	if k%p.width+1 < p.width {
		right++
	}
	return below, right
}

func (p deblurCase) objective(h []exact, point []float64) exact {
	n, squares, penalty, x := p.height*p.width, lift(0), lift(0), make([]exact, len(point))
	for k, pixel := range point {
		x[k] = lift(pixel)
	}
	for k, pixel := range x {
		misfit := lift(-p.b[k])
		for from, entry := range h[k%n*n:][:n] {
			if entry.Float != nil {
				misfit = misfit.plus(entry.times(x[k/n*n+from]))
			}
		}
		squares = squares.plus(misfit.times(misfit))
		if p.regulariser == problems.TotalVariation {
			below, right := p.neighbours(k)
			down, across := x[below].minus(pixel), x[right].minus(pixel)
			pixel = exact{blank().Sqrt(down.times(down).plus(across.times(across)).Float)}
		}
		penalty = penalty.plus(pixel)
	}
	return squares.over(lift(2)).plus(penalty.times(lift(p.lambda)))
}

func deblurSpread(c *trial) *mat.Dense {
	var spread *mat.Dense
	switch kind := c.IntN(12); {
	case kind < 3:
		spread, _ = linop.GaussianSpread(1+c.IntN(7), 0.3+1.5*c.Float64())
	case kind < 4: // larger than the picture
		spread, _ = linop.GaussianSpread(15+c.IntN(10), 0.5+3*c.Float64())
	case kind < 6:
		spread, _ = linop.MotionSpread(1+5*c.Float64(), 15*float64(c.IntN(12)))
	case kind < 7:
		spread = mat.NewDense(1, 2, slices.Repeat([]float64{float64(min(c.IntN(5), 1)) / 2}, 2)) // singular, or even 0
	default:
		rows, cols := 1+c.IntN(4), 1+c.IntN(4)
		taps := c.normal(rows * cols)
		for k := 0; k < len(taps) && kind < 11; k++ {
			taps[k] = math.Abs(taps[k])
		}
		taps[rows/2*cols+cols/2] += 20 * c.Float64() * float64(c.IntN(2))
		floats.Scale(1/floats.Norm(taps, 1), taps)
		spread = mat.NewDense(rows, cols, taps)
	}
	c.stored(spread.RawMatrix().Data)
	return spread
}

// deblurDraw holds the condition number of HᵀH to 1e6 in a well-posed case.
func deblurDraw(c *trial) (p deblurCase, about string) {
	var h *mat.Dense
	for h == nil || c.wellPosed && !(mat.Cond(h, 2) <= 1e3) {
		p = deblurCase{height: 1 + c.IntN(7), width: 1 + c.IntN(7), spread: deblurSpread(c), boundary: kernel.Boundary(c.IntN(3))}
		h = p.blur()
	}
	p.regulariser = []problems.Regulariser{problems.BoxOnly, problems.SparsePixels, problems.TotalVariation}[c.IntN(3)]
	switch {
	case slices.Contains(deblurCoupledMethods, c.method):
		p.regulariser = problems.TotalVariation
	case c.method == solvers.SubgradientExtragradient || c.method == solvers.MalitskySemenov: // these need a set
		p.regulariser = problems.BoxOnly
	}
	brightness := 1.0
	if c.IntN(3) == 0 {
		brightness = math.Pow(10, -8*c.Float64())
	}
	levels, n := []float64{0, brightness, brightness * c.Float64(), brightness * c.Float64()}, p.height*p.width
	p.planted = make([]float64, n*(1+c.IntN(4)/3))
	for k := range p.planted {
		p.planted[k] = levels[c.IntN(4)]
		if k > 0 && c.IntN(2) == 0 {
			p.planted[k] = p.planted[k-1]
		}
	}
	kind := []string{"planted", "planted", "planted", "noisy", "noisy", "exact", "hot pixel", "too bright", "blank"}[c.IntN(9)]
	noise := brightness * math.Pow(10, -1-5*c.Float64())
	if p.regulariser != problems.BoxOnly && c.IntN(8) > 0 {
		p.lambda = noise * math.Pow(10, 3*c.Float64()-2)
	}
	if kind == "blank" {
		copy(p.planted, slices.Repeat(levels[c.IntN(3):][:1], len(p.planted)))
	}
	misfit := c.normal(len(p.planted))
	floats.Scale(noise, misfit)
	switch kind {
	case "planted":
		p.plant(c, h, misfit, noise)
	case "exact", "blank":
		clear(misfit)
	case "hot pixel":
		misfit[c.IntN(n)] = -math.Pow(10, 8*c.Float64())
	}
	p.b = make([]float64, len(misfit))
	for lo := 0; lo < len(p.b); lo += n {
		mat.NewVecDense(n, p.b[lo:][:n]).MulVec(h, mat.NewVecDense(n, p.planted[lo:][:n]))
	}
	floats.Sub(p.b, misfit)
	if kind == "too bright" {
		floats.Scale(255, p.b)
	}
	c.stored(p.b)
	return p, fmt.Sprintf("%s, %s, λ = %.2g, brightness %.2g", kind, p.regulariser, p.lambda, brightness)
}

// plant sets the misfit, and scales λ, so that the planted picture is optimal: −Hᵀ·misfit is a subgradient of the rest.
func (p *deblurCase) plant(c *trial, h *mat.Dense, misfit []float64, noise float64) {
	x, n := p.planted, p.height*p.width
	slope := make([]float64, len(x))
	for k, pixel := range x {
		if pixel == 0 || pixel == 1 {
			slope[k] += (2*pixel - 1) * noise * max(c.NormFloat64(), 0)
		}
		if p.regulariser != problems.TotalVariation {
			slope[k] += p.lambda
			continue
		}
		below, right := p.neighbours(k)
		down, across := x[below]-pixel, x[right]-pixel
		length := math.Hypot(down, across)
		if length == 0 {
			down, across, length = c.Float64()-0.5, c.Float64()-0.5, 1
		}
		slope[below] += p.lambda * down / length
		slope[right] += p.lambda * across / length
		slope[k] -= p.lambda * (down + across) / length
	}
	var solved mat.Dense
	err := solved.Solve(h.T(), mat.NewDense(len(x)/n, n, slope).T())
	if size := mat.Norm(&solved, 2); err == nil && size > 0 {
		scale := noise * math.Sqrt(float64(len(x))) / size
		mat.NewDense(len(x)/n, n, misfit).Scale(-scale, solved.T())
		p.lambda *= scale
	}
}
