package glm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/penalty"
	"github.com/resolvent/resolvent/problems/internal/glm/workset"
	"github.com/resolvent/resolvent/solvers"
)

func (m *Model) run(ctx context.Context, level penalty.Level, method solvers.Method, options []solvers.Option) (result solvers.Result, e workset.Evidence, err error) {
	defer design.Catch(&err)
	if p := m.a.Peers; p != nil {
		if err := errors.Join(p.Same("lambda or the radius", level.Value), p.Same("the use of a ball", level.Ball), p.SameMethod(method)); err != nil {
			return result, e, err
		}
	}
	if !host.Finite(level.Value) {
		return result, e, fmt.Errorf("lambda is %g, but must be finite", level.Value)
	}
	m.problem.Penalty.Level = level
	if !m.takesWorkingSets(method) {
		return m.solveGenerally(ctx, method, options)
	}
	if err := m.startWorkingSets(ctx, options); err != nil {
		return result, e, err
	}
	return m.working.Run(m.solver)
}

// longColumn is the work of a column on one rank from which Auto takes working sets on shards. They send a message for
// each coordinate step, where FISTA sends one for each sweep of A, but they read far fewer columns.
const longColumn = 512

// takesWorkingSets reports whether the method stands for them.
func (m *Model) takesWorkingSets(method solvers.Method) bool {
	name, settings := solvers.Requested(method)
	if a := m.a; name == solvers.Auto && settings == nil {
		return a.Peers == nil || a.Peers.Size() == 1 || a.Work()/a.Cols >= longColumn || m.problem.Small()
	}
	return name == solvers.WorkingSet && settings == nil
}

// startWorkingSets poses the problem on the host, in float64. One solver serves a whole path.
func (m *Model) startWorkingSets(ctx context.Context, options []solvers.Option) (err error) {
	m.working.Watch(ctx)
	if m.solver != nil {
		return m.working.Resume(m.solver)
	}
	if m.dev != m.a.Host {
		m.a.SweepOn(m.dev)
	}
	m.solver, err = m.a.Peers.NewSolver(solvers.Problem{Forward: &lazyGradient{m: m}, Backward: m.problem.Penalty}, m.working, options...)
	return err
}

// solveGenerally runs any method on the caller's backend, with the gradient of the whole loss.
func (m *Model) solveGenerally(ctx context.Context, method solvers.Method, options []solvers.Option) (solvers.Result, workset.Evidence, error) {
	p := m.problem
	if m.gradient == nil {
		a := design.Must(m.a.Operator(m.dev))
		m.a.SweepAlways(a)
		m.gradient = design.Must(m.newGradient(a))
	}
	stage, effort := design.Must(host.NewStage(m.dev, m.a.Cols)), workset.Effort{Multiplier: math.Inf(1)}
	var latest workset.Evidence
	measured := design.Resize[float64](nil, m.a.Cols)[:0] // the x of that evidence
	measure := func(x []float64) workset.Evidence {
		if slices.Equal(x, measured) {
			return latest
		}
		m.a.Predict(p.Z, x)
		p.Point.Intercept = 0 // so that one x always measures the same
		p.Loss.Evaluate(&p.Point, p.Z)
		latest, measured = m.certificate.Certify(ctx, x, effort), append(measured[:0], x...)
		return latest
	}
	criterion := solvers.StopOn(func(x, _ kernel.Vector) float64 { return measure(stage.Read(x)).Accuracy })
	options = slices.Concat([]solvers.Option{criterion}, options)
	if m.last != nil {
		options = append(options, solvers.Start(m.last), solvers.Previous(nil))
	}
	solver, err := m.a.Peers.NewSolver(solvers.Problem{Forward: m.gradient, Backward: p.Penalty.Operator()}, certified{method, &effort}, options...)
	if err != nil {
		return solvers.Result{Status: solvers.Failed}, workset.Evidence{}, err
	}
	m.solver = solver
	result, err := solver.Run(ctx)
	if err != nil {
		return result, workset.Evidence{}, err
	}
	m.last = result.X
	return result, measure(result.X), nil
}

// certified is a method that tells the certificate the tolerance of its run.
type certified struct {
	solvers.Method
	effort *workset.Effort
}

func (c certified) Bind(s *solvers.State) (solvers.Stepper, error) {
	c.effort.Tolerance = s.Tolerance()
	return c.Method.Bind(s)
}
