package solvers_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func diagonal(entries ...float64) *mat.DiagDense { return mat.NewDiagDense(len(entries), entries) }

// everyForm poses Mx + q with its matrix, as a function that is declared affine, and as a bare function.
func everyForm(t *testing.T, m mat.Matrix, q []float64, run func(t *testing.T, f forward.Operator)) {
	apply := func(dst, x []float64) { floats.AddTo(dst, times(m, x), q) }
	lipschitz := forward.Lipschitz(mat.Norm(m, 1))
	t.Run("matrix", func(t *testing.T) { run(t, affine(dev, m, q)) })
	t.Run("declared", func(t *testing.T) {
		run(t, function(len(q), apply, lipschitz, forward.Declare(forward.Traits{Affine: true, Gradient: mat.Equal(m, m.T())})))
	})
	t.Run("bare", func(t *testing.T) { run(t, function(len(q), apply, lipschitz)) })
}

// expectEachNear holds each entry to its own size.
func expectEachNear(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	for i, w := range want {
		if !(math.Abs(got[i]-w) <= tolerance*math.Abs(w)) {
			t.Fatalf("entry %d is %.9g, want %.9g", i, got[i], w)
		}
	}
}

// rightOrHonest has auto find the answer, and lets any other method fall short only if it says so.
func rightOrHonest(t *testing.T, p solvers.Problem, methods func(solvers.Info) bool, want []float64, tolerance float64) {
	r := solve(t, p, solvers.Auto)
	expectStatus(t, r, solvers.Converged)
	expectEachNear(t, r.X, want, tolerance)
	each(t, methods, func(t *testing.T, method solvers.Name) {
		if r := solve(t, p, method, solvers.MaxIterations(300)); r.Status == solvers.Converged {
			expectEachNear(t, r.X, want, tolerance)
		}
	})
}

func TestEquationsInDifferentUnits(t *testing.T) {
	for _, unit := range []float64{1e7, 1e-7, 1e9} {
		everyForm(t, diagonal(1, unit), []float64{-1, -unit}, func(t *testing.T, f forward.Operator) {
			rightOrHonest(t, solvers.Problem{Forward: f, Backward: prox.NonNegative()}, general, []float64{1, 1}, 3e-6)
		})
	}
	for _, g := range []prox.Operator{prox.L2Ball(5), prox.Simplex(2), prox.L1Ball(3)} {
		rightOrHonest(t, solvers.Problem{Forward: affine(dev, diagonal(1, 1e7), []float64{-1, -1e7}), Backward: g}, general, []float64{1, 1}, 3e-6)
	}
}

func TestVariablesOfDifferentSizes(t *testing.T) {
	for _, size := range []float64{1e7, 1e20, 1e-40} {
		p := solvers.Problem{Forward: affine(dev, diagonal(1, 0.3), []float64{-size, -0.3})}
		rightOrHonest(t, p, general, []float64{size, 1}, 3e-6)
	}
}

func TestAPenaltyRow(t *testing.T) {
	const n = 200
	for _, c := range []struct{ penalty, load float64 }{{1e8, 1e-3}, {1e8, 0}, {1e30, 1e-3}} {
		m, q := mat.NewBandDense(n, n, 1, 1, slices.Repeat([]float64{-1, 2, -1}, n)), slices.Repeat([]float64{-c.load}, n)
		m.SetBand(0, 0, 2+c.penalty)
		q[0] = -c.penalty
		// The penalty holds x₀ at 1, from where the solution is a line and a parabola down to 0.
		want := make([]float64, n)
		for i := range want {
			want[i] = float64(n-i) * (1.0/n + c.load*float64(i)/2)
		}
		// The inverse has the norm n²/8, and each row holds to 1e-8 of terms of about 4.
		rightOrHonest(t, solvers.Problem{Forward: affine(dev, m, q)}, among(solvers.FISTA, solvers.Anderson, solvers.Tseng), want, 5e-4)
	}
}

func TestNothingHidesThatThereIsNoSolution(t *testing.T) {
	beside := mat.NewDense(4, 4, []float64{1, -1, 0, 0, -1, 1, 0, 0, 0, 0, 2, 1, 0, 0, 1, 2})
	never := func(t *testing.T, f forward.Operator, starts ...[]float64) {
		each(t, general, func(t *testing.T, method solvers.Name) {
			for _, start := range starts {
				r := solve(t, solvers.Problem{Forward: f}, method, solvers.Start(start), solvers.MaxIterations(400))
				expectStatus(t, r, solvers.IterationLimit, solvers.Diverged, solvers.Stalled)
			}
		})
	}
	t.Run("a large entry", func(t *testing.T) {
		everyForm(t, diagonal(1, 0), []float64{-1e9, 1}, func(t *testing.T, f forward.Operator) { never(t, f, nil) })
	})
	t.Run("a large candidate", func(t *testing.T) {
		everyForm(t, beside.Slice(0, 2, 0, 2), []float64{-1, -1}, func(t *testing.T, f forward.Operator) {
			never(t, f, nil, []float64{1e7, 1e7}, []float64{1e17, 1e17})
		})
	})
	t.Run("both, without sight of the blocks", func(t *testing.T) {
		for _, load := range []float64{1e7, 1e9} {
			linked := mat.NewDense(3, 3, []float64{1, 1e-12, -1e-12, 1e-12, 1, -1, -1e-12, -1, 1})
			everyForm(t, linked, []float64{-load, -1, -1}, func(t *testing.T, f forward.Operator) {
				never(t, f, []float64{load, 1e9, 1e9})
				r := solve(t, solvers.Problem{Forward: f}, solvers.Auto, solvers.MaxIterations(40_000))
				expectStatus(t, r, solvers.IterationLimit, solvers.Diverged, solvers.Stalled)
			})
		}
	})
	t.Run("both", func(t *testing.T) {
		never(t, affine(dev, beside, []float64{-1, -1, -3e12, -3e12}), nil, []float64{1e7, 1e7, 1e12, 1e12}, []float64{1e12, 1e12, 1e12, 1e12})
	})
}

var takesK = among(solvers.Auto, solvers.CondatVu, solvers.RestartedPrimalDual)

func TestALargeInactiveRowHidesNothing(t *testing.T) {
	inf := math.Inf(1)
	everyForm(t, identity(2, 1), []float64{-1, -1}, func(t *testing.T, f forward.Operator) {
		p := solvers.Problem{Forward: f, Coupling: must(linop.FromMatrix(dev, diagonal(1e6, 1))), Coupled: prox.Bounds(nil, []float64{1e7, 0.5})}
		rightOrHonest(t, p, takesK, []float64{1, 0.5}, 3e-6)
		expectNear(t, solve(t, p, solvers.Auto).Dual, []float64{0, 0.5}, 3e-6)

		p.Coupling = must(linop.FromMatrix(dev, mat.NewDense(3, 2, []float64{1e6, 0, 0, 1, 0, 1})))
		p.Coupled = prox.Bounds([]float64{-inf, -inf, 1.2}, []float64{1e7, 0.8, inf})
		each(t, takesK, func(t *testing.T, method solvers.Name) {
			expectStatus(t, solve(t, p, method, solvers.MaxIterations(3000)), solvers.IterationLimit, solvers.Diverged, solvers.Stalled)
		})
	})
}

func TestNoScaleIsLeftFromEarlierData(t *testing.T) {
	var q, steepness float64
	apply := func(dst, x []float64) { dst[0], dst[1] = steepness*(x[0]-q), steepness*(10*x[1]-q) }
	for _, traits := range []forward.Traits{{Affine: true}, {Affine: true, Gradient: true}, {}} {
		p := solvers.Problem{Forward: function(2, apply, forward.Declare(traits))}
		q, steepness = 1e6, 1e12
		s := must(solvers.New(p, solvers.Auto))
		expectEachNear(t, must(s.Run(t.Context())).X, []float64{1e6, 1e5}, 3e-6)
		q, steepness = 1, 1
		if err := s.Reset(nil, nil); err != nil {
			t.Fatal(err)
		}
		again, fresh := must(s.Run(t.Context())), solve(t, p, solvers.Auto)
		expectStatus(t, again, solvers.Converged)
		expectEachNear(t, again.X, []float64{1, 0.1}, 3e-6)
		if !slices.Equal(again.X, fresh.X) || again.Accuracy != fresh.Accuracy {
			t.Errorf("the run ends at %v with the accuracy %g, and a fresh one at %v with %g", again.X, again.Accuracy, fresh.X, fresh.Accuracy)
		}
	}
}

func TestDataThatUnderflowThePrecision(t *testing.T) {
	single := cpu.New(cpu.Float32())
	fit := func(a, b float64) forward.Operator {
		return must(forward.LeastSquares(must(linop.FromMatrix(single, diagonal(a, a))), []float64{b, b}))
	}
	for name, f := range map[string]forward.Operator{
		"all":           affine(single, diagonal(1e-100, 1e-100), []float64{-1e-100, -1e-100}),
		"one row":       affine(single, diagonal(1, 1e-100), []float64{-1, -1e-100}),
		"subnormal":     affine(single, diagonal(1, 3e-45), []float64{-1, -2e-45}),
		"q":             affine(single, diagonal(1, 1), []float64{-1e-100, -1e-100}),
		"least squares": fit(1e-100, 1e-100),
		"its squares":   fit(1e-30, 1e-30),
	} {
		if r := solve(t, solvers.Problem{Forward: f}, solvers.Auto, solvers.Tolerance(1e-4), solvers.MaxIterations(2000)); r.Status == solvers.Converged {
			t.Errorf("%s: converged at %v", name, r.X)
		}
	}
}

func TestLeastSquaresWithNearlyParallelColumns(t *testing.T) {
	const rows = 31
	years, centred := mat.NewDense(rows, 4, nil), mat.NewDense(rows, 4, nil)
	b := gaussian(seeded(5), rows)
	for i := range rows {
		b[i] += math.Pow(float64(i-10)/5, 3)
		for power := range 4 {
			years.Set(i, power, math.Pow(float64(1990+i), float64(power)))
			centred.Set(i, power, math.Pow(float64(i-15), float64(power)))
		}
	}
	// The centred powers span the same space, and are well conditioned.
	var fit mat.VecDense
	if err := fit.SolveVec(centred, mat.NewVecDense(rows, b)); err != nil {
		t.Fatal(err)
	}
	least := distance(times(centred, fit.RawVector().Data), b)
	p := solvers.Problem{Forward: must(forward.LeastSquares(must(linop.FromMatrix(dev, years)), b))}
	each(t, exact, func(t *testing.T, method solvers.Name) {
		r := solve(t, p, method, solvers.MaxIterations(2000))
		if method == solvers.Auto {
			expectStatus(t, r, solvers.Converged)
		}
		if reached := distance(times(years, r.X), b); r.Status == solvers.Converged && reached > least*(1+1e-6) {
			t.Errorf("the residual is %.9g, and the least is %.9g", reached, least)
		}
	})
}

func TestASkewFWithAConstraint(t *testing.T) {
	everyForm(t, mat.NewDense(2, 2, []float64{0, 1, -1, 0}), []float64{1, 1}, func(t *testing.T, f forward.Operator) {
		p := solvers.Problem{Forward: f, Coupling: must(linop.FromMatrix(dev, mat.NewDense(1, 2, []float64{1, 1}))), Coupled: prox.Box(-5, 5)}
		r := solve(t, p, solvers.Auto)
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, []float64{1, -1}, 1e-5)

		// The constraint acts, and so must a bound, since x₂ + 1 + p = 0 = 1 − x₁ + p would give x₁ + x₂ = 0.
		p.Backward, p.Coupled = prox.Box(-3, 3), prox.Box(1, 5)
		r = solve(t, p, solvers.Auto)
		expectStatus(t, r, solvers.Converged)
		if f := []float64{r.X[1] + 1 + r.Dual[0], 1 - r.X[0] + r.Dual[0]}; distance(r.X, []float64{clampTo(r.X[0]-f[0], 3), clampTo(r.X[1]-f[1], 3)}) > 1e-5 ||
			math.Abs(r.X[0]+r.X[1]-1) > 1e-5 || r.Dual[0] >= 0 {
			t.Errorf("%v with the multiplier %v is no solution", r.X, r.Dual)
		}
	})
}

func clampTo(x, bound float64) float64 { return min(max(x, -bound), bound) }

func TestASmallSkewBlockIsNotTakenForSymmetric(t *testing.T) {
	m := mat.NewDense(3, 3, []float64{1e18, 0, 0, 0, 0, 1, 0, -1, 0})
	r := solve(t, solvers.Problem{Forward: affine(dev, m, []float64{-1e18, 1, 1})}, solvers.Auto)
	expectStatus(t, r, solvers.Converged)
	expectNear(t, r.X, []float64{1, 1, -1}, 1e-5)
	if r.Method != string(solvers.Anderson) {
		t.Errorf("auto took %s", r.Method)
	}
}

// mixedUnits is the coupled case with a ridge, bounds and weights, and each variable and row in a unit of its own.
func mixedUnits(dev kernel.Backend) (p solvers.Problem, solution, dual []float64) {
	d, e := []float64{1e-5, 1, 1e6}, []float64{1e4, 1e-7}
	solution, dual = []float64{2, 0, -1}, []float64{0.5, 0}
	m, k := monotoneMatrix(seeded(1), 3, 1, 0, 0.3), mat.NewDense(2, 3, []float64{1, 1, 1, 1, -1, 0})
	q := times(m, solution)
	floats.Add(q, times(k.T(), dual))
	floats.Add(q, []float64{1 + 0.7, 0.2, -1}) // the l1 term, and the upper bound of the first variable
	floats.Scale(-1, q)
	floats.Mul(q, d)
	floats.Div(solution, d)
	floats.Div(dual, e)
	floats.AddScaled(q, -1e-12, solution)
	m.Apply(func(i, j int, v float64) float64 { return v * (d[i] * d[j]) }, m)
	k.Apply(func(i, j int, v float64) float64 { return v * e[i] * d[j] }, k)
	return solvers.Problem{
		Forward: affine(dev, m, q), Coupling: must(linop.FromMatrix(dev, k)), Coupled: prox.Bounds(nil, []float64{e[0], 3 * e[1]}),
		Backward: prox.Sum(prox.WeightedL1(1, d), prox.ElasticNet(0, 1e-12), prox.Bounds(nil, []float64{2e5, 9, 9})),
	}, solution, dual
}

func TestARescaledRunIsSeenInTheUsersUnits(t *testing.T) {
	p, solution, dual := mixedUnits(dev)
	var iterate, answer, judged []float64
	watch := solvers.Observe(func(at solvers.Progress) {
		x := kernel.ToSlice(dev, at.Iterate)
		if iterate != nil && math.Abs(at.Move-distance(x, iterate)) > 1e-9*(at.Move+floats.Norm(x, 2)) {
			t.Fatalf("the move is %g, but the iterates are %g apart", at.Move, distance(x, iterate))
		}
		iterate, answer = x, kernel.ToSlice(dev, at.Answer)
	})
	r := solve(t, p, solvers.Auto, watch, solvers.Tolerance(1e-9))
	expectStatus(t, r, solvers.Converged)
	expectEachNear(t, slices.Concat(r.X, r.Dual), slices.Concat(solution, dual), 1e-7)
	if !r.Rescaled || !slices.Equal(answer, r.X) {
		t.Errorf("rescaled: %v; the observer saw %v, and the result is %v", r.Rescaled, answer, r.X)
	}
	r = solve(t, p, solvers.Auto, solvers.MaxIterations(7), solvers.Start(solution), solvers.StopOn(func(x, dual kernel.Vector) float64 {
		judged = slices.Concat(kernel.ToSlice(dev, x), kernel.ToSlice(dev, dual))
		return 1
	}))
	if !slices.Equal(judged, slices.Concat(r.X, r.Dual)) {
		t.Errorf("the criterion saw %v, and the result is %v and %v", judged, r.X, r.Dual)
	}
	if solve(t, p, solvers.Auto.With(solvers.DualStep.Is(1e-20)), solvers.MaxIterations(1)).Rescaled {
		t.Error("a given step was applied in other units")
	}
}

func TestTheResidualOfARescaledRunIsTheUsers(t *testing.T) {
	m, q := mat.NewDense(2, 2, []float64{2e-6, 1, 1, 3e6}), []float64{1e-3, -2e3}
	for limit := 1; limit < 12; limit++ {
		r := solve(t, solvers.Problem{Forward: affine(dev, m, q)}, solvers.Auto, solvers.MaxIterations(limit), solvers.Tolerance(0))
		if actual := distance(times(m, r.X), scaled(-1, q)); !r.Rescaled || r.Residual < actual || r.Residual > actual+1e-9 {
			t.Errorf("after %d iterations the residual is %g, and %g is claimed", limit, actual, r.Residual)
		}
	}
}

func TestCertifyingAgainAllocatesNothing(t *testing.T) {
	mixed, _, _ := mixedUnits(dev)
	rng := seeded(6)
	slow := solvers.Problem{Forward: affine(dev, monotoneMatrix(rng, 9, 0, 1, 1e-5), gaussian(rng, 9)), Coupled: prox.Box(-1e9, 1e9)}
	for name, p := range map[string]solvers.Problem{"rescaled": mixed, "Newton on pairs": slow, "objective": gradientCase(1).on(dev)} {
		s := must(solvers.New(p, solvers.Auto))
		r := must(s.Run(t.Context()))
		allocations := allocs.PerRun(3, func() {
			if err := s.Reset(nil, nil); err != nil {
				t.Fatal(err)
			}
			r = must(s.Run(t.Context()))
		})
		expectStatus(t, r, solvers.Converged)
		if allocations != 0 || (r.NewtonSteps > 0) != strings.HasPrefix(name, "Newton") {
			t.Errorf("%s: %g allocations and %d Newton steps", name, allocations, r.NewtonSteps)
		}
	}
}

// noCurves is a backend of the kind that embeds kernel.Extensible and leaves out the optional kernels.
type noCurves struct{ kernel.Backend }

func (noCurves) NewPointwise(kernel.Curve) (kernel.Pointwise, error) {
	return nil, errors.ErrUnsupported
}

func TestABackendWithoutCurvesStillCertifies(t *testing.T) {
	plain := &noCurves{dev}
	p, solution, _ := mixedUnits(plain)
	bare := must(forward.Func(plain, 2, func(dst, x []float64) { dst[0], dst[1] = x[0]-1, 1e7*(x[1]-1) }))
	for _, c := range []struct {
		p    solvers.Problem
		want []float64
	}{{p, solution}, {solvers.Problem{Forward: bare}, []float64{1, 1}}} {
		r := solve(t, c.p, solvers.Auto)
		expectStatus(t, r, solvers.Converged)
		expectEachNear(t, r.X, c.want, 1e-4)
	}
}

func TestAStiffTieDoesNotHideTheLoads(t *testing.T) {
	// The penalty holds x₁ − x₂ at 1, and their sum is 20.
	f := affine(dev, mat.NewDense(2, 2, []float64{1e8 + 1, -1e8, -1e8, 1e8 + 1}), []float64{-1e8 - 10, 1e8 - 10})
	r := solve(t, solvers.Problem{Forward: f}, solvers.Auto)
	expectStatus(t, r, solvers.Converged)
	expectEachNear(t, r.X, []float64{10.5, 9.5}, 1e-5)
}

func TestAHugePenaltyOnAGridIsNoStandstill(t *testing.T) {
	const side, n = 40, 40 * 40
	m, q := sparse.NewDOK(n, n), make([]float64, n)
	for k := range n {
		if i, j := k/side, k%side; min(i, j) == 0 || max(i, j) == side-1 {
			m.Set(k, k, 1e30)
			q[k] = -1e30 * float64(1+i)
		}
		m.Set(k, k, m.At(k, k)+4)
		for _, other := range []int{k + 1, k + side} {
			if other < n {
				m.Set(k, other, -1)
				m.Set(other, k, -1)
			}
		}
	}
	want := make([]float64, n) // a plane is harmonic
	for k := range want {
		want[k] = float64(1 + k/side)
	}
	r := solve(t, solvers.Problem{Forward: affine(dev, m.ToCSR(), q)}, solvers.Auto)
	expectStatus(t, r, solvers.Converged)
	expectEachNear(t, r.X, want, 1e-4)
}

func TestAConstrainedSystemAtRest(t *testing.T) {
	k := must(linop.FromMatrix(dev, mat.NewDense(2, 2, []float64{1, 1, 0, 1})))
	for _, p := range []solvers.Problem{
		{Forward: affine(dev, diagonal(100, 1), nil), Coupled: prox.Box(-1, 1)},
		{Forward: affine(dev, diagonal(100, 1), nil), Coupled: prox.Box(0, 0)},
		{Forward: must(forward.Constant(dev, []float64{0, -0.1})), Backward: prox.NonNegative(), Coupled: prox.Box(math.Inf(-1), 0)},
	} {
		p.Coupling = k
		r := solve(t, p, solvers.Auto)
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, []float64{0, 0}, 1e-12)
	}
}

func TestAutoRescalesABoxThatIsWrapped(t *testing.T) {
	const n = 1200 // too many for Newton's method
	units, q := gaussian(seeded(1), n), make([]float64, n)
	for i, v := range units {
		units[i] = math.Pow(10, 4*math.Tanh(v))
		q[i] = -units[i]
	}
	for _, g := range []prox.Operator{
		prox.Blocks(prox.Block{Len: 200, Operator: prox.NonNegative()}, prox.Block{Len: n - 200}), prox.Translate(prox.Box(-1, 5), make([]float64, n)),
	} {
		r := solve(t, solvers.Problem{Forward: affine(dev, diagonal(units...), q), Backward: g}, solvers.Auto, solvers.MaxIterations(100))
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, slices.Repeat([]float64{1}, n), 3e-6)
	}
}

// The load falls to 1e-300 toward the ends, and the solution with it.
func TestALoadWithLongTails(t *testing.T) {
	const n = 1200
	for _, drift := range []float64{0, 0.5} {
		m, q := mat.NewBandDense(n, n, 1, 1, slices.Repeat([]float64{-1 - drift, 2.2, -1 + drift}, n)), make([]float64, n)
		for i := range q {
			q[i] = -math.Exp(-math.Pow(float64(i-n/2), 2) / 400)
		}
		var want mat.VecDense
		if err := want.SolveVec(m, mat.NewVecDense(n, scaled(-1, q))); err != nil {
			t.Fatal(err)
		}
		for tolerance, dev := range map[float64]kernel.Backend{1e-6: dev, 1e-4: cpu.New(cpu.Float32())} {
			r := solve(t, solvers.Problem{Forward: affine(dev, m, q)}, solvers.Auto, solvers.Tolerance(tolerance), solvers.MaxIterations(300))
			expectStatus(t, r, solvers.Converged)
			expectNear(t, r.X, want.RawVector().Data, 50*tolerance)
		}
	}
}
