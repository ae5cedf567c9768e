// Package registry is what the front ends offer: the jobs, the solver's options, the methods, the losses and the proxes,
// each by name. A front end gathers [Values] in its own way, and runs a [Job] on them.
//
// It knows no files and no flag parser. Its messages spell an option as the command does.
package registry

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// Job is a problem that is solved in one call.
type Job struct {
	Name, Summary string
	// Inputs are the data. Options are the job's own, which [Solving] and [Device] follow.
	Inputs, Options []Option

	check func(given Values) error
	run   func(context.Context, Call) (Result, error)
}

// Jobs returns every job.
func Jobs() []Job { return []Job{Lasso, VI, Deblur, Transport} }

// Check refuses a value outside its range, and options that do not go together. Any value may stand in for data
// that has not been read yet.
func (j Job) Check(given Values) error {
	for _, option := range slices.Concat(j.Options, Solving, Device) {
		if err := option.Check(given[option.Name]); err != nil && given.Has(option.Name) {
			return fmt.Errorf("--%s: %w", option.Name, err)
		}
	}
	if j.check == nil {
		return nil
	}
	return j.check(given)
}

// Run solves the job. Its errors are those of package problems.
func (j Job) Run(ctx context.Context, c Call) (Result, error) {
	c.Values = c.WithDefaults(j.Options)
	return j.run(ctx, c)
}

// Call is the values of one run, with what no value can hold. Each field may be nil.
type Call struct {
	Values
	Backend kernel.Backend
	Method  solvers.Method
	Observe func(solvers.Progress)
	// Ranks share the rows of a LASSO.
	Ranks problems.Ranks
}

// options are those that every job takes.
func (c Call) options() []problems.Option {
	return []problems.Option{problems.On(c.Backend), problems.Using(c.Method), problems.Solving(c.SolverOptions()...)}
}

// Result is the answer to a job.
type Result struct {
	solvers.Result
	// Figures are the job's own, such as the objective.
	Figures []Figure
	// Assess, if not nil, computes figures that are no part of the solve or of its time.
	Assess func() ([]Figure, error)
	// Matrix is the answer where that is no vector: a plan, or a row for each fit of Path.
	Matrix mat.Matrix
	Path   []Result
	Image  problems.Image
}

// Figure is one named fact of a result.
type Figure struct {
	Name  string
	Value any
	// Format shows the value to people. A figure without one is for programs alone.
	Format string
}

// Number returns the job's own figure of that name, or 0 if it has none.
func (r Result) Number(name string) (x float64) {
	if k := slices.IndexFunc(r.Figures, func(f Figure) bool { return f.Name == name }); k >= 0 {
		x, _ = r.Figures[k].Value.(float64)
	}
	return x
}

// AllFigures puts the job's own figures among those that every result has.
func (r Result) AllFigures() []Figure {
	return slices.Concat(
		[]Figure{{"status", r.Status, ""}, {"method", r.Method, ""}, {"iterations", r.Iterations, ""}, {"evaluations", r.Evaluations, ""}},
		r.Figures,
		[]Figure{{"residual", r.Residual, "%.3g"}, {"accuracy", r.Accuracy, "%.3g"}})
}
