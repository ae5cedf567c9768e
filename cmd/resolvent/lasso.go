package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
)

type lassoJob struct {
	matrixFile, targetFile, weightsFile fileName
	lambda, ratio, radius, l2, path     number
	nonNegative, intercept              bool
	loss                                choice

	a          mat.Matrix
	b, weights []float64
	ranks      problems.Ranks
}

func lassoCommand(console *console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lasso A [B] (--lambda L | --lambda-ratio R | --radius T | --path N) [flags]",
		Short: "Fit a sparse linear or logistic model",
		Long: `Minimise ½‖Ax − b‖² + λΣwᵢ|xᵢ| + (M/2)‖x‖², until the relative duality gap meets --tol.

A has a row for each sample, and may be dense or sparse. Leave B out when A is a LIBSVM file.
λmax is the least λ at which x = 0.
Under mpirun each rank reads a block of the rows, from files with {rank} in their names.`,
		Example: `  resolvent lasso A.csv b.csv --lambda-ratio 0.1 --intercept -o x.csv
  resolvent lasso train.svm --loss logistic --lambda 5 --json
  resolvent lasso A.mtx.gz b.npy --lambda 0 --nonneg -o x.npy
  resolvent lasso A.npy b.npy --path 50 -o path.csv --plot path.png`,
		Args: operands("A", "[B]"),
	}
	j := &lassoJob{}
	j.lambda.define(cmd, "lambda", notNegative, "set λ to `L`")
	j.ratio.define(cmd, "lambda-ratio", notNegative, "set λ to `R`·λmax")
	j.radius.define(cmd, "radius", notNegative, "require ‖x‖₁ ≤ `T`, in place of the penalty")
	j.path.define(cmd, "path", whole(2, 1_000_000), "fit `N` values of λ, from λmax down to the given one or to 0.01·λmax")
	j.l2.define(cmd, "l2", notNegative, "the weight `M` of the ridge term")
	cmd.Flags().Var(&j.weightsFile, "weights", "read the weights wᵢ from `FILE`; 0 frees a coefficient, inf holds it at 0")
	cmd.Flags().BoolVar(&j.nonNegative, "nonneg", false, "require x ≥ 0")
	cmd.Flags().BoolVar(&j.intercept, "intercept", false, "fit an intercept, which is reported and is no part of x")
	j.loss.define(cmd, "loss", "the loss; logistic takes the labels ±1, or 0 and 1", "squared", "logistic")
	return solving(cmd, console, j, dataio.Numbers, "x, or a row for each λ of a path,")
}

func (j *lassoJob) prepare(cmd *cobra.Command, args []string) ([]fileName, error) {
	j.matrixFile = fileName(args[0])
	if len(args) == 2 {
		j.targetFile = fileName(args[1])
	}
	switch err := cmp.Or(atMostOne(cmd, "lambda", "lambda-ratio", "radius"), atMostOne(cmd, "radius", "path")); {
	case err != nil:
		return nil, err
	case !j.lambda.given && !j.ratio.given && !j.radius.given && !j.path.given:
		return nil, usagef("lasso needs one of --lambda, --lambda-ratio, --radius and --path")
	case j.path.given && (j.lambda.given && j.lambda.value == 0 || j.ratio.given && (j.ratio.value == 0 || j.ratio.value >= 1)):
		return nil, usagef("--path falls geometrically from λmax, so it must end above 0 and below λmax")
	case j.targetFile == "" && slices.Contains([]string{".csv", ".tsv", ".npy", ".npz", ".mtx"}, j.matrixFile.extension()):
		return nil, usagef("B is missing, and only a LIBSVM file can stand for both A and B")
	}
	return []fileName{j.matrixFile, j.targetFile, j.weightsFile}, nil
}

func (j *lassoJob) load(in loader, start fileName) (_ []float64, err error) {
	var columns *extent
	if in.peers != nil {
		j.ranks = in.peers.Group
		columns, err = j.loadShard(in)
	} else {
		_, columns, err = j.loadRows(in, j.matrixFile, j.targetFile)
	}
	if err != nil {
		return nil, err
	}
	j.weights, err = in.common(j.weightsFile, columns.length, func(in loader) ([]float64, error) {
		return in.vector("--weights", j.weightsFile, columns, dataio.AllowInfinite())
	})
	if err != nil {
		return nil, err
	}
	if k := slices.IndexFunc(j.weights, func(w float64) bool { return w < 0 }); k >= 0 {
		return nil, fmt.Errorf("--weights %s: value %d is %g, but must be 0 or more", j.weightsFile, k+1, j.weights[k])
	}
	return in.common(start, columns.length, func(in loader) ([]float64, error) { return in.vector("--start", start, columns) })
}

func (j *lassoJob) loadRows(in loader, a, b fileName, options ...dataio.Option) (rows, columns *extent, err error) {
	if b == "" {
		if j.a, j.b, err = dataio.ReadLabelled(a.source(), in.reading(options...)...); err != nil {
			return nil, nil, err
		}
		rows, columns = extents(a, j.a, dataio.Names{})
		return rows, columns, nil
	}
	if j.a, rows, columns, err = in.table(a, options...); err != nil {
		return nil, nil, err
	}
	j.b, err = in.vector("", b, rows)
	return rows, columns, err
}

// options describe the model, after the common ones.
func (j *lassoJob) options(common ...problems.Option) []problems.LassoOption {
	options := []problems.LassoOption{problems.L2(j.l2.value), problems.Weights(j.weights), problems.Across(j.ranks)}
	for _, option := range common {
		options = append(options, option)
	}
	if j.nonNegative {
		options = append(options, problems.NonNegative())
	}
	if j.intercept {
		options = append(options, problems.Intercept())
	}
	if j.loss.value == "logistic" {
		options = append(options, problems.Logistic())
	}
	return options
}

func (j *lassoJob) solve(ctx context.Context, dev kernel.Backend, common []problems.Option) (_ outcome, err error) {
	var fit problems.Fit
	switch options := j.options(common...); {
	case j.path.given:
		return j.solvePath(ctx, dev, options)
	case j.radius.given:
		fit, err = problems.LassoBall(ctx, j.a, j.b, j.radius.value, options...)
	case j.ratio.given:
		fit, err = problems.Lasso(ctx, j.a, j.b, j.ratio.value, append(options, problems.LambdaRatio())...)
	default:
		fit, err = problems.Lasso(ctx, j.a, j.b, j.lambda.value, options...)
	}
	return outcome{Result: fit.Result, facts: j.facts(fit), details: previewSupport(fit.X), write: vectorWriter(fit.X)}, err
}

func (j *lassoJob) facts(fit problems.Fit) []fact {
	facts := []fact{{"objective", fit.Objective, "%.10g"}}
	if j.intercept {
		facts = append(facts, fact{"intercept", fit.Intercept, "%.10g"})
	}
	return append(facts,
		fact{"lambda", fit.Lambda, "%.6g"}, fact{"lambda_max", fit.LambdaMax, "%.6g"},
		fact{"nonzeros", len(support(fit.X)), fmt.Sprintf("%%d of %d", len(fit.X))}, fact{"gap", fit.Gap, ""})
}

func support(x []float64) (indices []int) {
	for i, value := range x {
		if value != 0 {
			indices = append(indices, i)
		}
	}
	return indices
}

// bySize is the support, from the largest entry to the smallest.
func bySize(x []float64) []int {
	indices := support(x)
	slices.SortStableFunc(indices, func(i, k int) int { return cmp.Compare(math.Abs(x[k]), math.Abs(x[i])) })
	return indices
}

// previewSupport is the summary's line with the largest coefficients, numbered from 1.
func previewSupport(x []float64) string {
	const most = 5
	indices := bySize(x)
	if len(x) <= previewLength || len(indices) == 0 {
		return preview(x)
	}
	var entries []string
	for _, i := range indices[:min(len(indices), most)] {
		entries = append(entries, fmt.Sprintf("x%d = %.4g", i+1, x[i]))
	}
	return summaryLine("largest", strings.Join(entries, ", "))
}
