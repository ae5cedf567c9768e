package sweep

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func generalMethods() (general []solvers.Name) {
	for _, m := range solvers.Methods() {
		if !slices.Contains([]string{"Automatic", "Splitting", "Primal-dual", "Alternating directions", "Transport", "Transport on a working set"}, m.Family) {
			general = append(general, m.Name)
		}
	}
	return append(general, "anderson:forward-backward", "anderson:tseng", "anderson:extragradient")
}

func init() {
	general := generalMethods()
	coupled := []solvers.Name{
		solvers.RestartedPrimalDual, solvers.CondatVu, solvers.ChambollePock, solvers.DavisYin, solvers.DouglasRachford, "anderson:davis-yin",
	}
	families = append(families,
		family{name: "vi", cases: 3200, methods: general, try: tryVI},
		family{name: "function", cases: 800, methods: general, try: tryFunction},
		family{name: "coupled", cases: 1200, methods: coupled, try: tryCoupled},
		family{name: "coupled-admm", cases: 600, methods: []solvers.Name{admm}, try: tryCoupled})
}

// admm has a family of its own, since it takes no F but an affine one.
const admm solvers.Name = "admm"

var sets = []string{"free", "box", "box", "l1", "ball", "simplex"}

// shapeFor gives a method the F that it accepts.
func (c *trial) shapeFor() shape {
	s := shape{symmetric: c.IntN(2) == 0, set: sets[c.IntN(len(sets))]}
	switch c.method {
	case solvers.InertialProximalPoint, solvers.ChambollePock, solvers.DouglasRachford:
		s.constant, s.symmetric, c.wellPosed = true, true, false // M = 0 has no condition number
	case solvers.FISTA, solvers.AdaptiveProximalGradient:
		s.symmetric = true
	case solvers.SubgradientExtragradient, solvers.MalitskySemenov:
		s.set = strings.Replace(s.set, "l1", "box", 1)
	}
	return s
}

func tryVI(c *trial) { c.tryInclusion(c.drawInclusion(c.shapeFor()), c.units) }

// tryFunction hides the matrix. Auto cannot equilibrate it then, so it is held to converge in plain units alone.
func tryFunction(c *trial) {
	s := c.shapeFor()
	s.cubic = !s.constant && c.IntN(2) == 0
	v := c.drawInclusion(s)
	v.opaque = true
	c.tryInclusion(v, func(n int) []float64 {
		units := c.units(n)
		for i := range units {
			if s.cubic && c.single {
				units[i] = math.Sqrt(units[i]) // the fourth power must stay in range
			}
		}
		return units
	})
}

func tryCoupled(c *trial) {
	s := c.shapeFor()
	s.rows = 1 + c.IntN(1+c.IntN(20))
	s.identity = !slices.Contains([]solvers.Name{solvers.RestartedPrimalDual, solvers.CondatVu, solvers.ChambollePock}, c.method)
	if c.method == admm {
		s.identity = c.IntN(3) == 0
	}
	c.tryInclusion(c.drawInclusion(s), func(n int) []float64 {
		units := c.units(n)
		for i := 0; s.identity && i < n/2; i++ {
			units[n/2+i] = 1 / units[i]
		}
		return units
	})
}

// autoUnseen is auto on a problem in units that it cannot see. It must be honest, but need not converge.
const autoUnseen solvers.Name = "auto, without sight of the units"

func (c *trial) tryInclusion(drawn *inclusion, drawUnits func(n int) []float64) {
	n, _ := drawn.sizes()
	units := drawUnits(len(drawn.unit))
	// Such a set has one unit for all its variables. Without M and K, nothing relates those of a variable that has no data.
	if drawn.ball+drawn.simplex > 0 || drawn.identity && mat.Norm(drawn.m, 1) == 0 {
		for i := range n {
			if drawn.identity {
				units[n+i] = 1 / units[0]
			}
			units[i] = units[0]
		}
	}
	for k, unit := range [][]float64{drawn.unit, units} {
		v, label, auto := c.restated(drawn, unit), []string{"plain units", "other units"}[k], solvers.Auto
		v.opaque = drawn.opaque
		if v.opaque && k > 0 {
			auto = autoUnseen
		}
		for _, method := range []solvers.Name{auto, c.method} {
			result, err := c.solveInclusion(v, method, drawn.identity)
			c.record(label, method, result, err, func() error { return v.judge(result.X, result.Dual, c.tolerance(), c.dev.Epsilon()) })
		}
	}
}

func (v *inclusion) backward() prox.Operator {
	switch {
	case v.ball > 0:
		return prox.L2Ball(v.ball)
	case v.simplex > 0:
		return prox.Simplex(v.simplex)
	case slices.Max(v.weights) > 0:
		return prox.WeightedL1(1, v.weights)
	}
	return prox.Bounds(v.lower, v.upper)
}

// layout gives a matrix by rows, by columns or as a sparse one.
func (c *trial) layout(a *mat.Dense) mat.Matrix {
	switch c.index / 7 % 3 {
	case 0:
		return mat.DenseCopyOf(a.T()).T()
	case 1:
		csr := &sparse.CSR{}
		csr.Clone(a)
		return csr
	}
	return a
}

func (c *trial) solveInclusion(v *inclusion, method solvers.Name, identity bool) (solvers.Result, error) {
	limit := c.limitFor(method)
	if method == autoUnseen {
		method = solvers.Auto
	}
	options := []solvers.Option{solvers.Tolerance(c.tolerance()), limit, solvers.Start(v.start)}
	constant := mat.Norm(v.m, 1) == 0
	if v.k == nil && !v.opaque && !constant {
		return problems.AffineVI(context.Background(), c.layout(v.m), v.q, v.backward(),
			problems.On(c.dev), problems.Using(method), problems.Solving(options...))
	}
	p := solvers.Problem{Backward: v.backward()}
	var err, couplingErr error
	switch {
	case constant:
		p.Forward, err = forward.Constant(c.dev, v.q)
	case v.opaque:
		p.Forward, err = c.function(v)
	default:
		var m *linop.Operator
		if m, err = linop.FromMatrix(c.dev, c.layout(v.m)); err == nil {
			p.Forward, err = forward.Affine(m, v.q)
		}
	}
	if v.k != nil {
		p.Coupled = prox.Bounds(v.rowLower, v.rowUpper)
	}
	if v.k != nil && !identity {
		p.Coupling, couplingErr = linop.FromMatrix(c.dev, c.layout(v.k))
	}
	if err := errors.Join(err, couplingErr); err != nil {
		return solvers.Result{}, err
	}
	return solvers.Solve(context.Background(), p, method, options...)
}

// function declares a Lipschitz constant that holds around the solution, and in half of the cases the true traits.
func (c *trial) function(v *inclusion) (forward.Operator, error) {
	lipschitz, traits := mat.Norm(v.m, 2), forward.Traits{}
	for i, x := range v.x {
		lipschitz += 12 * v.cubic[i] * x * x
	}
	if c.index/3%2 == 0 {
		traits = forward.Traits{Affine: slices.Max(v.cubic) == 0, Gradient: v.symmetric}
	}
	return forward.Func(c.dev, len(v.q), func(dst, x []float64) {
		for i := range dst {
			dst[i] = floats.Dot(v.m.RawRowView(i), x) + v.q[i] + v.cubic[i]*x[i]*x[i]*x[i]
		}
	}, forward.Lipschitz(lipschitz), forward.Declare(traits))
}
