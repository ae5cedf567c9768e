package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// Lasso fits a sparse model: at one λ, within a radius, or along a path.
var Lasso = Job{
	Name: "lasso", Summary: "Fit a sparse linear or logistic model",
	Inputs: []Option{{Name: "A", Kind: Matrix}, {Name: "b", Kind: Vector}},
	Options: append([]Option{
		{Name: "lambda", Kind: Number, Range: notNegative, Help: "set λ to `L`"},
		{Name: "lambda-ratio", Kind: Number, Range: notNegative, Help: "set λ to `R`·λmax"},
		{Name: "radius", Kind: Number, Range: notNegative, Help: "require ‖x‖₁ ≤ `T`, in place of the penalty"},
		{Name: "path", Kind: Number, Range: Whole(2, 1_000_000), Help: "fit `N` values of λ, from λmax down to the given one or to 0.01·λmax"},
		{Name: "l2", Kind: Number, Range: notNegative, Default: 0.0, Help: "the weight `M` of the ridge term"},
		{Name: "weights", Kind: Vector, Help: "read the weights wᵢ from `FILE`; 0 frees a coefficient, inf holds it at 0"},
		{Name: "nonneg", Kind: Switch, Help: "require x ≥ 0"},
		{Name: "intercept", Kind: Switch, Help: "fit an intercept, which is reported and is no part of x"},
	}, lossOptions()...),
	check: checkLasso, run: runLasso,
}

// lossOptions are the choice of a loss, and an option LOSS-PARAM for each parameter of each.
func lossOptions() []Option {
	var names []string
	var params []Option
	help := "the loss"
	for _, loss := range problems.Losses() {
		names = append(names, loss.Name)
		if loss.Summary != "" {
			help += "; " + loss.Name + " " + loss.Summary
		}
		for _, p := range loss.Params {
			params = append(params, Option{Name: loss.Name + "-" + p.Name, Kind: Number, Range: finite, Default: p.Default, Help: p.Summary})
		}
	}
	return append([]Option{choice("loss", help, names...)}, params...)
}

// lossOf returns the chosen loss with its parameters.
func lossOf(v Values) problems.LassoOption {
	var params []float64
	for _, loss := range problems.Losses() {
		for _, p := range loss.Params {
			if v["loss"] == loss.Name {
				params = append(params, Get[float64](v, loss.Name+"-"+p.Name))
			}
		}
	}
	return problems.Loss(Get[string](v, "loss"), params...)
}

func checkLasso(v Values) error {
	for _, loss := range problems.Losses() {
		for _, p := range loss.Params {
			if name := loss.Name + "-" + p.Name; v.Has(name) && v.WithDefaults(lossOptions())["loss"] != loss.Name {
				return fmt.Errorf("--%s needs --loss %s", name, loss.Name)
			}
		}
	}
	switch err := cmp.Or(v.atMostOne("lambda", "lambda-ratio", "radius"), v.atMostOne("radius", "path")); {
	case err != nil:
		return err
	case !slices.ContainsFunc([]string{"lambda", "lambda-ratio", "radius", "path"}, v.Has):
		return errors.New("lasso needs one of --lambda, --lambda-ratio, --radius and --path")
	case v.Has("path") && (v["lambda"] == 0.0 || v["lambda-ratio"] == 0.0 || Get[float64](v, "lambda-ratio") >= 1):
		return errors.New("--path falls geometrically from λmax, so it must end above 0 and below λmax")
	}
	return nil
}

// regression is a call of [Lasso].
type regression struct {
	Call
	a mat.Matrix
	b []float64
}

// model describes it to package problems, with the given options of the solve.
func (r regression) model(common ...problems.Option) []problems.LassoOption {
	options := []problems.LassoOption{
		lossOf(r.Values), problems.L2(Get[float64](r.Values, "l2")), problems.Weights(Get[[]float64](r.Values, "weights")), problems.Across(r.Ranks),
	}
	for _, option := range common {
		options = append(options, option)
	}
	if Get[bool](r.Values, "nonneg") {
		options = append(options, problems.NonNegative())
	}
	if Get[bool](r.Values, "intercept") {
		options = append(options, problems.Intercept())
	}
	if r.Has("lambda-ratio") || r.Has("path") {
		options = append(options, problems.LambdaRatio())
	}
	return options
}

func runLasso(ctx context.Context, c Call) (Result, error) {
	r := regression{c, Get[mat.Matrix](c.Values, "A"), Get[[]float64](c.Values, "b")}
	solve, level := problems.Lasso, "lambda"
	switch {
	case c.Has("path"):
		return r.solvePath(ctx, Get[float64](c.Values, "path"))
	case c.Has("radius"):
		solve, level = problems.LassoBall, "radius"
	case c.Has("lambda-ratio"):
		level = "lambda-ratio"
	}
	fit, err := solve(ctx, r.a, r.b, Get[float64](c.Values, level), r.model(c.options()...)...)
	return r.result(fit), err
}

func (r regression) result(fit problems.Fit) Result {
	figures := []Figure{{"objective", fit.Objective, "%.10g"}}
	if Get[bool](r.Values, "intercept") {
		figures = append(figures, Figure{"intercept", fit.Intercept, "%.10g"})
	}
	nonzeros := floats.Count(func(x float64) bool { return x != 0 }, fit.X)
	return Result{Result: fit.Result, Figures: append(figures,
		Figure{"lambda", fit.Lambda, "%.6g"}, Figure{"lambda_max", fit.LambdaMax, "%.6g"},
		Figure{"nonzeros", nonzeros, fmt.Sprintf("%%d of %d", len(fit.X))}, Figure{"gap", fit.Gap, ""})}
}

// solvePath reports the last fit, with the work of all of them and the status of the last that has not converged.
func (r regression) solvePath(ctx context.Context, count float64) (Result, error) {
	_, columns := shards.Dims(r.a)
	if err := shards.Of(r.Ranks).Agree(memory.Fits(8 * count * float64(columns))); err != nil {
		return Result{}, fmt.Errorf("--path %.0f: %w", count, err)
	}
	smallest, err := r.smallestRatio(ctx)
	if err != nil {
		return Result{}, err
	}
	fits, err := problems.LassoPath(ctx, r.a, r.b, problems.LambdaGrid(int(count), smallest), r.model(r.options()...)...)
	if err != nil {
		return Result{}, err
	}
	total := r.result(fits[len(fits)-1])
	total.Iterations, total.Evaluations, total.Matrix = 0, 0, path(fits)
	for _, fit := range fits {
		total.Iterations += fit.Iterations
		total.Evaluations += fit.Evaluations
		if fit.Status != solvers.Converged {
			total.Status = fit.Status
		}
		total.Path = append(total.Path, r.result(fit))
	}
	return total, nil
}

// smallestRatio is the last λ of the path over λmax.
func (r regression) smallestRatio(ctx context.Context) (float64, error) {
	lambda, given := r.Values["lambda"].(float64)
	if !given {
		return cmp.Or(Get[float64](r.Values, "lambda-ratio"), 0.01), nil
	}
	fit, err := problems.Lasso(ctx, r.a, r.b, 1, r.model(problems.On(r.Backend), problems.Solving(solvers.MaxIterations(1)))...)
	if fit.Status == solvers.TimedOut || fit.Status == solvers.Cancelled {
		return 1, err // λmax may be unknown, and the path will end at once
	}
	if err == nil && lambda >= fit.LambdaMax {
		err = fmt.Errorf("--path falls from λmax = %g, so it cannot end at --lambda %g", fit.LambdaMax, lambda)
	}
	return lambda / fit.LambdaMax, err
}

// path is the matrix with the coefficients of each fit as a row.
type path []problems.Fit

func (p path) Dims() (rows, cols int) { return len(p), len(p[0].X) }
func (p path) At(i, j int) float64    { return p[i].X[j] }
func (p path) T() mat.Matrix          { return mat.Transpose{Matrix: p} }
