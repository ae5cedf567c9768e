package solvers_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	. "github.com/resolvent/resolvent/solvers" //nolint:staticcheck // the tables read like the manual
)

func expectError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %q, want it to contain %q", err, part)
		}
	}
}

// twice is F = 2x − 2 in two variables, so L = 2.
func twice() Problem { return Problem{Forward: affine(dev, identity(2, 2), []float64{-2, -2})} }

func TestInadmissibleParametersNameTheirInequality(t *testing.T) {
	for _, c := range []struct {
		method Method
		parts  []string
	}{
		{ForwardBackward.With(Step.Is(1.25)), []string{"λL < 2", "2.5 and 2", "step λ = 1.25", "L = 2"}},
		{Tseng.With(Step.Is(0.6)), []string{"λL < 1", "1.2 and 1"}},
		{MalitskySemenov.With(Step.Is(0.2)), []string{"λL ≤ 1/3", "0.4 and 0.3333"}},
		{ReflectedGradient.With(Step.Is(0.21)), []string{"√2 − 1", "0.42 and 0.4142"}},
		// The setting of Cholamjiak, Hieu and Cho: K = 0.19/3.61 against 0.11/0.81.
		{InertialRelaxedTseng.With(Relax.Is(1), Safety.Is(0.9)), []string{"α(1+α)/(1−α)² <", "0.1358 and 0.05263"}},
		{InertialContraction.With(Inertia.Is(0.2)), []string{"(2−γ)/γ", "0.375 and 0.3333"}},
		{RelaxedContraction.With(Relax.Is(0.9)), []string{"θα(1+α) < 1/θ − 1", "0.216 and 0.1111"}},
		{InertialRelaxedContraction.With(Gain.Is(1.9)), []string{"θ(2−γ)/γ", "gain γ = 1.9"}},
		{NonmonotoneTseng.With(Relax.Is(0.5)), []string{"0 < relax < 0.5", "is 0.5"}},
		{Contraction.With(Gain.Is(2)), []string{"0 < gain < 2"}},
		{StrongContraction.With(Growth.Is(0.9)), []string{"1 ≤ growth"}},
		{AlternatedContraction.With(Pull.Is(0.6)), []string{"βₙ + θ ≤ 1", "1.1 and 1"}},
		{AdaptiveReflectedGradient.With(Reflect.Is(1)), []string{"1 < reflect"}},
		{GeneralReflectedGradient.With(Inertia.Is(0.3)), []string{"0 < η", "inertia α = 0.3"}},
		{GoldenRatio.With(Balance.Is(1.7)), []string{"1 < balance ≤ 1.618"}},
		{Mann.With(Step.Follows(func(n int) float64 { return 0.25 * float64(n) * 1.01 })), []string{"λL < 2", "in iteration 4"}},
	} {
		_, err := Solve(t.Context(), twice(), c.method, Tolerance(0), MaxIterations(5))
		expectError(t, err, c.parts...)
		if !errors.Is(err, ErrInadmissible) {
			t.Errorf("%q is not ErrInadmissible", err)
		}
		if _, err := Solve(t.Context(), twice(), c.method, Tolerance(0), MaxIterations(5), Unchecked()); err != nil {
			t.Errorf("unchecked: %v", err)
		}
	}
}

func TestAStepJustInsideTheBoundIsNotRefusedOnAnEstimate(t *testing.T) {
	m := monotoneMatrix(seeded(1), 200, 1, 0, 0)
	var svd mat.SVD
	svd.Factorize(m, mat.SVDNone)
	if _, err := New(Problem{Forward: affine(dev, m, nil)}, ForwardBackward.With(Step.Is(1.9999/svd.Values(nil)[0]))); err != nil {
		t.Error(err)
	}
}

func TestBadInputIsAnError(t *testing.T) {
	with := func(change func(p *Problem)) Problem {
		p := twice()
		change(&p)
		return p
	}
	opaque := Problem{Forward: function(2, func(dst, x []float64) { copy(dst, x) })}
	rotation := Problem{Forward: affine(dev, mat.NewDense(2, 2, []float64{0, 1, -1, 0}), nil)}
	coupled := with(func(p *Problem) { p.Coupled = prox.L1(1) })
	wide := must(linop.FromMatrix(dev, mat.NewDense(1, 3, []float64{1, 2, 3})))
	for part, c := range map[string]struct {
		problem Problem
		method  Method
		option  Option
	}{
		"no forward operator":                  {},
		"there is no method \"newton\"":        {twice(), Name("newton"), nil},
		"similar names are fista":              {twice(), Name("FISTA"), nil},
		"no parameter \"gain\"; it has step":   {twice(), Tseng.With(Gain.Is(1)), nil},
		"no parameter \"attractor\"":           {twice(), Mann.With(Anchor([]float64{1, 1})), nil},
		"0 < step, but it is 0":                {twice(), FISTA.With(Step.Is(0)), Unchecked()},
		"but it is NaN":                        {twice(), RelaxedTseng.With(Relax.Is(math.NaN())), Unchecked()},
		"0 < backtrack":                        {twice(), ArmijoContraction.With(Backtrack.Is(1)), Unchecked()},
		"1 ≤ memory":                           {twice(), Anderson.With(Memory.Is(-1)), Unchecked()},
		"must be a constant":                   {twice(), RelaxedTseng.With(Step.Follows(func(int) float64 { return 1 })), nil},
		"the anchor has 1 entries":             {twice(), Viscosity.With(Anchor([]float64{1})), nil},
		"the attractor Q takes 3":              {twice(), Viscosity.With(Attractor(must(forward.Zero(dev, 3)))), nil},
		"set the parameter step":               {opaque, Extragradient, nil},
		"G must be a set":                      {with(func(p *Problem) { p.Backward = prox.L1(1) }), MalitskySemenov, nil},
		"problems without F":                   {twice(), InertialProximalPoint, nil},
		"not symmetric":                        {rotation, FISTA, nil},
		"cannot seek a fixed point":            {with(func(p *Problem) { p.Fixed = p.Forward }), Tseng, nil},
		"different backends":                   {with(func(p *Problem) { p.Fixed = must(forward.Zero(cpu.New(), 2)) }), Mann, nil},
		"cannot handle a coupled term":         {coupled, FISTA, nil},
		"transport problems only":              {coupled, TransportPrimalDual, nil},
		"needs a problem with a coupled":       {twice(), CondatVu, nil},
		"the coupling K takes 3":               {with(func(p *Problem) { p.Coupled, p.Coupling = prox.L1(1), wide }), CondatVu, nil},
		"no coupled term":                      {with(func(p *Problem) { p.Coupling = wide }), CondatVu, nil},
		"cannot accelerate fista":              {twice(), Name("anderson:fista"), nil},
		"lower bound 2 and the upper bound 1":  {with(func(p *Problem) { p.Backward = prox.Box(2, 1) }), Auto, nil},
		"the start has 3 entries, but needs 2": {twice(), Auto, Start([]float64{1, 2, 3})},
		"the previous point[1] is +Inf":        {twice(), Auto, Previous([]float64{1, math.Inf(1)})},
		"the tolerance":                        {twice(), Auto, Tolerance(-1)},
		"the iteration limit":                  {twice(), Auto, MaxIterations(0)},
	} {
		var options []Option
		if c.option != nil {
			options = append(options, c.option)
		}
		r, err := Solve(t.Context(), c.problem, c.method, options...)
		expectError(t, err, part)
		if r.Status != Failed {
			t.Errorf("%s: the status is %s", part, r.Status)
		}
	}
}

func TestZeroIsAValueAndNotTheDefault(t *testing.T) {
	p := gradientCase(1).on(dev)
	plain := solve(t, p, ForwardBackward, Tolerance(0), MaxIterations(5))
	expectNear(t, solve(t, p, InertialForwardBackward.With(Inertia.Is(0)), Tolerance(0), MaxIterations(5)).X, plain.X, 0)
	if distance(solve(t, p, InertialForwardBackward, Tolerance(0), MaxIterations(5)).X, plain.X) == 0 {
		t.Error("the default inertia had no effect")
	}
}

func TestEveryMethodIsDescribed(t *testing.T) {
	seen := map[Name]bool{}
	for _, info := range Methods() {
		if seen[info.Name] || info.Source == "" || info.Assumes == "" || info.Recursion[0] == "" || len(info.Params) == 0 && info.Name != Auto && info.Family != onWorkingSet {
			t.Errorf("repeated or incomplete: %+v", info)
		}
		seen[info.Name] = true
	}
}
