package glm

import (
	"context"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// solveGenerally runs any method on the caller's backend, with the gradient of the whole loss.
func (m *Model) solveGenerally(ctx context.Context, method solvers.Method, options []solvers.Option) (solvers.Result, Evidence, error) {
	if m.gradient == nil {
		m.gradient = must(m.newGradient())
	}
	stage, z := must(host.NewStage(m.dev, m.cols)), m.working.z
	var latest Evidence
	measured := resize[float64](nil, m.cols)[:0] // the x of that evidence
	measure := func(x []float64) Evidence {
		if slices.Equal(x, measured) {
			return latest
		}
		m.exact.predict(z, x)
		m.point.intercept = 0 // so that one x always measures the same
		m.loss.at(&m.point, z)
		latest, measured = m.certify(ctx, x), append(measured[:0], x...)
		return latest
	}
	criterion := solvers.StopOn(func(x, _ kernel.Vector) float64 { return measure(stage.Read(x)).Accuracy })
	options = slices.Concat([]solvers.Option{criterion}, options)
	if m.last != nil {
		options = append(options, solvers.Start(m.last), solvers.Previous(nil))
	}
	solver, err := m.Peers.NewSolver(solvers.Problem{Forward: m.gradient, Backward: m.resolvent()}, attended{method, m}, options...)
	if err != nil {
		return solvers.Result{Status: solvers.Failed}, Evidence{}, err
	}
	m.solver = solver
	result, err := solver.Run(ctx)
	if err != nil {
		return result, Evidence{}, err
	}
	m.last = result.X
	return result, measure(result.X), nil
}

// attended is a method that tells the certificate the tolerance of its run.
type attended struct {
	solvers.Method
	model *Model
}

func (a attended) Bind(s *solvers.State) (solvers.Stepper, error) {
	a.model.tolerance = s.Tolerance()
	return a.Method.Bind(s)
}

// resolvent describes the penalty and the constraints.
func (m *Model) resolvent() prox.Operator {
	if m.level.Ball {
		return ball{m}
	}
	terms := []prox.Operator{prox.L1(m.level.Value), prox.ElasticNet(0, m.L2)}
	if m.Weights != nil {
		terms[0] = prox.WeightedL1(m.level.Value, m.Weights)
	}
	if m.NonNegative {
		terms = append(terms, prox.NonNegative())
	}
	return prox.Sum(terms...)
}

// ball is the l2 term on the ball. Its resolvent scales and then projects.
type ball struct{ *Model }

func (g ball) IsSet() bool { return g.L2 == 0 }

func (g ball) Bind(dev kernel.Backend, n int) (prox.Resolvent, error) {
	r := &ballResolvent{Model: g.Model, dev: dev}
	var err error
	if g.Weights == nil {
		r.plain, err = dev.NewProjector(kernel.L1Ball{Radius: g.level.Value}, n)
	} else {
		r.stage, err = host.NewStage(dev, n)
	}
	return r, err
}

type ballResolvent struct {
	*Model
	dev   kernel.Backend
	plain kernel.Projector // nil for a weighted ball, onto which the host projects
	stage host.Stage
}

func (r *ballResolvent) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	z = z.Times(1 / (1 + step*r.L2))
	if r.plain == nil {
		r.dev.Combine(dst, z)
		r.project(r.stage.Read(dst))
		r.stage.Write(dst)
		return
	}
	if r.NonNegative {
		r.dev.Shrink(dst, z, kernel.Clamp(0, math.Inf(1)))
		z = kernel.Sum{dst.Times(1)}
	}
	r.plain.Project(dst, z)
}

// project moves x to the nearest feasible point.
func (m *Model) project(x []float64) {
	t := 0.0
	if m.level.Ball {
		t = m.threshold(x, m.usableColumns().among, m.level.Value)
	}
	for j, v := range x {
		if !math.IsNaN(v) {
			x[j] = m.shrink(v, m.strength(j, t))
		}
	}
	if !m.level.Ball {
		return
	}
	// The subtraction leaves an error of the size of the entries' rounding, which may exceed a small radius.
	if norm := m.norm(x, m.usableColumns().among); norm > m.level.Value {
		for j := range x {
			if m.weight(j) > 0 {
				x[j] *= m.level.Value / norm
			}
		}
	}
}
