// Package glm solves and certifies the problems of problems.Lasso. docs/lasso.md explains the method.
//
// It joins a matrix (design), a loss and a penalty. Its certificate (certificate.go) serves both routes (routes.go): any
// method of package solvers on the whole problem, and working sets (workset).
package glm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/loss"
	"github.com/resolvent/resolvent/problems/internal/glm/penalty"
	"github.com/resolvent/resolvent/problems/internal/glm/workset"
	"github.com/resolvent/resolvent/solvers"
)

const epsilon = 0x1p-52

// Spec is a variant of the problem.
type Spec struct {
	Loss      loss.Choice
	Penalty   penalty.Spec
	Intercept bool
	// Peers hold the other rows, if those are divided among ranks.
	Peers *shards.Peers
}

// Model is one data set with a variant of the problem, to be solved at any number of levels.
type Model struct {
	LambdaMax float64

	dev     kernel.Backend // the caller's, which is also the host of a if it can be
	a       *design.Matrix
	release func() bool

	problem     *workset.Problem
	certificate *certificate
	working     *workset.Method
	abandoned   bool // set-up was interrupted

	solver   *solvers.Solver // of the latest run
	gradient forward.Operator
	last     []float64 // the answer of a general method
}

// New checks the data and finds LambdaMax, for that many fits. The caller closes the model.
func New(ctx context.Context, dev kernel.Backend, a mat.Matrix, b []float64, spec Spec, fits int) (m *Model, err error) {
	if err := spec.Peers.Agree(dev.Err()); err != nil {
		return nil, err
	}
	m = &Model{dev: dev, a: &design.Matrix{Host: dev, Peers: spec.Peers, Centred: spec.Intercept}}
	if lent, ok := host.MachineOf(dev); !ok {
		m.a.Host = cpu.New()
	} else if host.Single(dev) {
		m.a.Host = cpu.New(cpu.Threads(lent.Pool.Threads()), cpu.InstructionSet(dev.Name()))
	}
	watched := ctx
	if spec.Peers != nil { // ranks cannot go by their clocks
		watched = context.Background()
	}
	// Solves stop when ctx ends. Passes over A go on for a period, so that the answer can have its evidence.
	period, release := grace.After(watched)
	m.a.Machine, m.release = design.NewMachine(m.a.Host, period), release
	err = m.load(ctx, a, b, spec, fits)
	if errors.Is(err, design.ErrAbandoned) {
		m.abandoned, m.LambdaMax = true, math.NaN()
	} else if err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

// Close releases the model's own threads.
func (m *Model) Close() {
	m.release()
	if m.a.Host != m.dev {
		m.a.Host.Close()
	}
}

func (m *Model) load(ctx context.Context, matrix mat.Matrix, b []float64, spec Spec, fits int) (err error) {
	defer design.Catch(&err)
	a := m.a
	if err := a.Describe(matrix); err != nil {
		return err
	}
	if err := m.sameProblem(spec); err != nil {
		return err
	}
	g, err := penalty.New(spec.Penalty, a.Cols)
	if err := a.Peers.Agree(errors.Join(a.Host.Err(), host.Check(a.Host, "b", b, a.Rows), err)); err != nil {
		return err
	}
	if err := a.Peers.Agree(m.checkMemory(fits)); err != nil {
		return err
	}
	f, err := loss.New(spec.Loss, b, spec.Intercept, a.Peers)
	if err != nil {
		return err
	}
	m.problem, err = workset.NewProblem(a, f, g)
	if err != nil {
		return fmt.Errorf("in A: %w", err)
	}
	m.certificate = &certificate{Problem: m.problem, facts: f.Facts(), free: workset.NewRefinement(m.problem, g.Free)}
	m.working = workset.NewMethod(m.problem, m.certificate)
	m.certificate.fitNull(ctx, m.working)
	m.LambdaMax = m.problem.LambdaMax
	return nil
}

// sameProblem returns an error unless all ranks mean the same one.
func (m *Model) sameProblem(spec Spec) error {
	p, g := spec.Peers, spec.Penalty
	if p == nil {
		return nil
	}
	variant := fmt.Sprintf("(l2 %g, non-negative %t, intercept %t, logistic %t)", g.L2, g.NonNegative, spec.Intercept, spec.Loss.Name == "logistic")
	return errors.Join(
		cmp.Or(p.SameArithmetic(m.dev), p.SameArithmetic(m.a.Host)),
		cmp.Or(p.Same("the variant", variant), p.Same("the loss", spec.Loss)),
		p.Same("the checksum of the weights", shards.Checksum(g.Weights...)))
}

// checkMemory counts what every run needs. The copies of columns are checked as they are made.
func (m *Model) checkMemory(fits int) error {
	const vectors = 12
	bytes := 8 * (vectors*float64(m.a.Rows) + (vectors+float64(fits))*float64(m.a.Cols))
	if err := memory.Fits(bytes); err != nil {
		return fmt.Errorf("the vectors and the answers of a regression on %d × %d: %w", m.a.Rows, m.a.Cols, err)
	}
	return nil
}

// Solve runs a method at one level, from the answer before if there is one.
func (m *Model) Solve(ctx context.Context, level penalty.Level, method solvers.Method, options []solvers.Option) (solvers.Result, workset.Evidence, error) {
	if m.abandoned {
		return m.unmeasured(ctx, level, method)
	}
	result, e, err := m.run(ctx, level, method, options)
	if errors.Is(err, design.ErrAbandoned) {
		return m.unmeasured(ctx, level, method)
	}
	if ended := result.Status == solvers.Converged || result.Status == solvers.Stalled; ended && m.certificate.lacksMinimiser(e.Objective) {
		result.Status = solvers.Diverged
	}
	return result, e, err
}

// unmeasured is the answer of work that ctx has ended too early: the last iterate, or 0, without evidence.
func (m *Model) unmeasured(ctx context.Context, level penalty.Level, method solvers.Method) (solvers.Result, workset.Evidence, error) {
	result := solvers.Result{
		X: make([]float64, m.a.Cols), Status: solvers.Cancelled, Method: string(solvers.WorkingSet), Residual: math.Inf(1), Accuracy: math.NaN(),
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		result.Status = solvers.TimedOut
	}
	if name, settings := solvers.Requested(method); name == "" || len(settings) > 0 {
		result.Method = "custom"
	} else if name != solvers.Auto {
		result.Method = string(name)
	}
	if m.solver != nil {
		progress := m.solver.Progress()
		progress.Backend.Download(result.X, progress.Answer)
		result.Iterations, result.Evaluations = progress.Iteration, progress.Evaluations
	}
	e := workset.Evidence{Objective: math.NaN(), Lambda: level.Value, Gap: 1}
	if m.a.Centred {
		e.Intercept = math.NaN()
	}
	if level.Ball {
		e.Lambda = math.NaN()
	}
	return result, e, nil
}
