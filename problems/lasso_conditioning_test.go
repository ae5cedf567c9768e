package problems_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/shards/shardstest"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

func rational(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// rationalLeast is the least ½‖Ax − b‖², without rounding. It is half the last pivot of the Gram matrix of [A b].
func rationalLeast(a *mat.Dense, b []float64) float64 {
	var whole mat.Dense
	whole.Augment(a, mat.NewVecDense(len(b), b))
	_, n := whole.Dims()
	gram := make([]big.Rat, n*n)
	for i := range b {
		for k := range gram {
			gram[k].Add(&gram[k], new(big.Rat).Mul(rational(whole.At(i, k/n)), rational(whole.At(i, k%n))))
		}
	}
	for k := range n - 1 {
		for i := k + 1; i < n && gram[k*n+k].Sign() != 0; i++ {
			factor := new(big.Rat).Quo(&gram[i*n+k], &gram[k*n+k])
			for j := k; j < n; j++ {
				gram[i*n+j].Sub(&gram[i*n+j], new(big.Rat).Mul(factor, &gram[k*n+j]))
			}
		}
	}
	least, _ := gram[n*n-1].Float64()
	return least / 2
}

// rationalLoss is that of a fit, without rounding.
func rationalLoss(a mat.Matrix, b []float64, fit problems.Fit) float64 {
	sum := new(big.Rat)
	for i, y := range b {
		r := new(big.Rat).Sub(rational(fit.Intercept), rational(y))
		for j, x := range fit.X {
			r.Add(r, new(big.Rat).Mul(rational(a.At(i, j)), rational(x)))
		}
		sum.Add(sum, r.Mul(r, r))
	}
	loss, _ := sum.Float64()
	return loss / 2
}

// powers has the columns 1, t, t² and so on, for evenly spaced t. The response is smooth, with some noise.
func powers(rows int, first, spacing float64, degree int, noise float64) regression {
	rng := rand.New(rand.NewPCG(5, 5))
	r := regression{a: mat.NewDense(rows, degree+1, nil)}
	for i := range rows {
		for j := range degree + 1 {
			r.a.Set(i, j, math.Pow(first+spacing*float64(i), float64(j)))
		}
		s := 2*float64(i)/float64(rows) - 1
		r.b = append(r.b, 10+s+3*math.Pow(s, float64(degree))+noise*rng.NormFloat64())
	}
	return r
}

func nearlyParallel() map[string]regression {
	repeated := powers(31, 1990, 1, 3, 0.1)
	repeated.a = mat.DenseCopyOf(repeated.a.Grow(0, 1))
	repeated.a.SetCol(4, mat.Col(nil, 2, repeated.a))
	return map[string]regression{
		"years": powers(31, 1990, 1, 3, 0.1), "years, close fit": powers(31, 1990, 1, 3, 1e-3), "years, quartic": powers(31, 1990, 1, 4, 0.3),
		"years, one twice": repeated, "a day": powers(1440, 1.7e9, 60, 1, 0.5), "a minute": powers(60, 1.7e9, 1, 1, 0.01),
	}
}

// Each way to say that there is no penalty, or next to none, must end at the least. Only auto has to get there.
func TestLeastSquaresOnNearlyParallelColumns(t *testing.T) {
	single := cpu.New(cpu.Float32())
	defer single.Close()
	for name, r := range nearlyParallel() {
		least := rationalLeast(r.a, r.b)
		_, cols := r.a.Dims()
		type options = []problems.LassoOption
		for form, c := range map[string]struct {
			level   float64
			ball    bool
			options options
		}{
			"lambda 0":     {},
			"intercept":    {options: options{problems.Intercept()}},
			"weights 0":    {level: 1, options: options{problems.Weights(make([]float64, cols))}},
			"free columns": {level: 1e-3, options: options{problems.Weights(append(make([]float64, cols-1), 1e-9))}},
			"wide ball":    {level: 1e15, ball: true},
			"faint lambda": {level: 1e-22},
			"faint ridge":  {options: options{problems.L2(1e-34)}},
			"float32":      {options: options{problems.On(single)}},
		} {
			for k, method := range []solvers.Name{solvers.Auto, solvers.Auto, solvers.FISTA, solvers.Anderson} {
				t.Run(fmt.Sprint(name, "/", form, "/", method), func(t *testing.T) {
					solve := problems.Lasso
					if c.ball {
						solve = problems.LassoBall
					}
					fit, err := solve(t.Context(), r.layouts()[3*(k%2)], r.b, c.level,
						append(c.options, problems.Using(method), problems.Solving(solvers.MaxIterations(300)))...)
					if method == solvers.Auto {
						convergedFit(t)(fit, err)
					}
					excess := 1 - least/rationalLoss(r.a, r.b, fit)
					if err != nil || fit.Status == solvers.Converged && (excess > 1e-6 || math.Abs(1-least/fit.Objective) > 1e-6) || excess > fit.Gap+1e-9 {
						t.Errorf("%s with the gap %g, but %g above the least; error %v", fit.Status, fit.Gap, excess, err)
					}
				})
			}
		}
	}
}

// With signs that suit the columns, the constraint does not act.
func TestNonNegativeLeastSquaresOnNearlyParallelColumns(t *testing.T) {
	r := nearlyParallel()["years"]
	r.a.Apply(func(_, j int, v float64) float64 { return v * float64(2*(j%2)-1) }, r.a)
	fit := convergedFit(t)(problems.Lasso(t.Context(), r.a, r.b, 0, problems.NonNegative()))
	if loss, least := rationalLoss(r.a, r.b, fit), rationalLeast(r.a, r.b); loss > least*(1+1e-6) || floats.Min(fit.X) <= 0 {
		t.Errorf("the loss is %.10g at %v, and the least %.10g", loss, fit.X, least)
	}
}

// A cubic can give each of four years its own share of positive labels.
func TestLogisticLossOnNearlyParallelColumns(t *testing.T) {
	a, least := mat.NewDense(20, 4, nil), 0.0
	var labels []float64
	for year, positives := range []int{1, 4, 2, 3} {
		share := float64(positives) / 5
		least -= 5 * (share*math.Log(share) + (1-share)*math.Log(1-share))
		for k := range 5 {
			y := float64(1990 + 10*year)
			a.SetRow(len(labels), []float64{1, y, y * y, y * y * y})
			labels = append(labels, math.Copysign(1, float64(positives-1-k)))
		}
	}
	for _, method := range lassoRoutes {
		fit, err := problems.Lasso(t.Context(), a, labels, 0, problems.Logistic(), problems.Using(method), problems.Solving(solvers.MaxIterations(2000)))
		if method == solvers.Auto {
			convergedFit(t)(fit, err)
		}
		if fit.Status == solvers.Converged && math.Abs(fit.Objective/least-1) > 1e-6 {
			t.Errorf("%s: the objective is %.10g, want %.10g", method, fit.Objective, least)
		}
	}
}

func TestShardsFitNearlyParallelColumns(t *testing.T) {
	for name, r := range nearlyParallel() {
		for _, method := range []solvers.Name{solvers.Auto, solvers.WorkingSet, solvers.FISTA} {
			for _, r.intercept = range []bool{false, true} {
				var fits [4]problems.Fit
				err := shardstest.Run(len(fits), func(ranks *shardstest.Rank) (err error) {
					a, b := table{a: r.a}.shard(ranks.Rank(), r.b)
					fits[ranks.Rank()], err = problems.Lasso(t.Context(), a, b, 0,
						r.options(problems.Using(method), problems.Across(ranks), problems.Solving(solvers.MaxIterations(200)))...)
					return err
				})
				if err != nil {
					t.Fatal(err)
				}
				fit, least := fits[0], rationalLeast(r.a, r.b)
				converged, right := fit.Status == solvers.Converged, rationalLoss(r.a, r.b, fit) <= least*(1+1e-6)
				if converged && !right || !converged && method != solvers.FISTA || fmt.Sprint(fit) != fmt.Sprint(fits[3]) {
					t.Errorf("%s, %v, %s: %s at %.10g, and the least is %.10g", name, r, method, fit.Status, fit.Objective, least)
				}
			}
		}
	}
}

func TestLeastSquaresOnPublicDataMeetsQR(t *testing.T) {
	for _, name := range []string{"illc1850", "well1033"} {
		a, b := publicRegression(t, name)
		r := regression{a: mat.DenseCopyOf(a), b: b}
		var x mat.VecDense
		if err := x.SolveVec(r.a, mat.NewVecDense(len(b), b)); err != nil {
			t.Fatal(err)
		}
		least := r.smooth(x.RawVector().Data, 0)
		for _, method := range lassoRoutes {
			fit := convergedFit(t)(problems.Lasso(t.Context(), a, b, 0, problems.Using(method)))
			if excess := 1 - least/r.smooth(fit.X, 0); excess > fit.Gap+1e-11 {
				t.Errorf("%s, %s: the gap is %g, but the loss is %g above the least", name, method, fit.Gap, excess)
			}
		}
	}
}

// The columns sum to almost nothing, and only that sum reaches the last pair of rows. No single correlation with the
// residual shows it above rounding. Each row comes twice, with the errors ±1.
func TestLeastSquaresFindsAWeakDirectionThatIsSpreadOverAllColumns(t *testing.T) {
	const n = 256
	a, b := mat.NewDense(2*(n+1), n, nil), make([]float64, 2*(n+1))
	a.Apply(func(i, j int, _ float64) float64 {
		switch i / 2 {
		case n:
			return 0x1p-44
		case j:
			return 1 - 1.0/n
		}
		return -1.0 / n
	}, a)
	for i := range b {
		b[i] = float64(1-2*(i%2)) + float64(i/2/n)/16
	}
	b[0], b[1], b[2], b[3] = b[0]+1, b[1]+1, b[2]-1, b[3]-1
	if fit := convergedFit(t)(problems.Lasso(t.Context(), a, b, 0)); math.Abs(rationalLoss(a, b, fit)/(n+1)-1) > 1e-6 {
		t.Errorf("the loss is %.10g, want %d", rationalLoss(a, b, fit), n+1)
	}
}

// No factorisation is affordable. Each row comes twice, with the errors ±1, so the least is half the number of rows. It
// takes the difference of the first two columns.
func TestLargeSparseLeastSquares(t *testing.T) {
	const cols, rows = 9000, 2 * 9000
	for _, difference := range []float64{1, 0x1p-30} {
		rng, entries, b := rand.New(rand.NewPCG(1, 1)), sparse.NewDOK(rows, cols+1), make([]float64, rows)
		set := func(i, j int, a, x float64) {
			for _, i := range []int{i, cols + i} {
				entries.Set(i, j, entries.At(i, j)+a)
				b[i] += a * x
			}
		}
		set(0, 0, 1, -1024/difference)
		set(0, 1, 1, 1024/difference)
		set(1, 1, difference, 1024/difference)
		for j := 2; j < cols; j++ {
			x := float64(rng.IntN(9) - 4)
			set(j, j, 4, x)
			set(2+rng.IntN(cols-2), j, 1, x)
			set(2+rng.IntN(cols-2), j, -1, x)
		}
		set(0, cols, 2, 0) // a dependent column
		floats.AddConst(1, b[:cols])
		floats.AddConst(-1, b[cols:])
		for _, method := range lassoRoutes {
			fit, err := problems.Lasso(t.Context(), entries.ToCSC(), b, 0, problems.Using(method), problems.Solving(solvers.MaxIterations(200)))
			if difference == 1 {
				convergedFit(t)(fit, err)
			}
			if fit.Status == solvers.Converged && math.Abs(fit.Objective/cols-1) > 1e-6 {
				t.Errorf("%s, difference %g: the objective is %.10g, want %d", method, difference, fit.Objective, cols)
			}
		}
	}
}

// b is five times the column, less 5·2⁻²³, which is below the last bit of the mean of b.
func TestASmallInterceptBesideLargeMeansKeepsItsDigits(t *testing.T) {
	column, b := []float64{1e9, 1e9 + 1, 1e9 + 3}, make([]float64, 3)
	for i, a := range column {
		column[i], b[i] = a+0x1p-23, 5*a
	}
	start := problems.Solving(solvers.Start([]float64{5}))
	fit := convergedFit(t)(problems.Lasso(t.Context(), mat.NewDense(3, 1, column), b, 0, problems.Intercept(), start))
	wantCoefficients(t, []float64{fit.Intercept}, []float64{-5 * 0x1p-23}, 1e-6)
}

// The two coefficients cancel in the loss. Lambda is below the rounding of a correlation, but their penalty is 1e-4 of
// the least objective, which is 1.
func TestLargeCoefficientsThatCancelDoNotPassUnderAFaintPenalty(t *testing.T) {
	a, b := mat.NewDense(2, 2, []float64{1, 1, 1, 1}), []float64{1, -1}
	for _, method := range lassoRoutes {
		fit, err := problems.Lasso(t.Context(), a, b, 1e-16, problems.Using(method),
			problems.Solving(solvers.Start([]float64{5e11, -5e11}), solvers.MaxIterations(50)))
		if err != nil || 1-1/fit.Objective > fit.Gap+1e-12 {
			t.Errorf("%s: %s at the objective %.10g with the gap %g, error %v", method, fit.Status, fit.Objective, fit.Gap, err)
		}
	}
}
