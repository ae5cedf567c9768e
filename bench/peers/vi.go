package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/solvers"
)

func viRow() row {
	contests := []*viContest{
		{name: "dense", side: 2000, trialSide: 2000, make: workload.DenseVI},
		{name: "game", side: 200, trialSide: 200, make: workload.Game},
		{name: "obstacle", side: 1000, trialSide: 100, make: func(side int) workload.VI { return workload.Obstacle(side, 0.2) }},
		{name: "convection", side: 1000, trialSide: 100, make: func(side int) workload.VI { return workload.Obstacle(side, 2) }},
	}
	r := row{name: "vi", alias: "S5", title: "affine variational inequalities to 1e-6", module: "vi", widest: true}
	for _, c := range contests {
		r.cases = append(r.cases, workload.Case{Name: c.name, Make: c.work})
	}
	r.after = func(out io.Writer, directory string, _ []result) error { return summariseVIs(out, directory, contests) }
	return r
}

// viContest is auto against the best method of the papers, which is chosen by a trial of them all: on a smaller
// problem of the same kind, where that would take too long.
type viContest struct {
	name            string
	side, trialSide int
	make            func(side int) workload.VI
	auto, papers    viRun
}

// viRun is a way to reach the goal, with its last result.
type viRun struct {
	solvers.Result
	method  solvers.Name
	options []solvers.Option
	curve   plots.Curve
}

func (r *viRun) solve(dev kernel.Backend, v workload.VI, more ...solvers.Option) error {
	p, err := v.On(dev)
	if err != nil {
		return err
	}
	options := []solvers.Option{solvers.Start(v.Start), solvers.MaxIterations(viLimit)}
	r.Result, err = solvers.Solve(context.Background(), p, r.method, slices.Concat(options, r.options, more)...)
	return err
}

const viLimit = 1_000_000

// viJudge measures the natural residual by itself, as a share of that at the start.
type viJudge struct {
	workload.VI
	dev              kernel.Backend
	lipschitz, first float64
}

func newVIJudge(dev kernel.Backend, v workload.VI) (j viJudge, err error) {
	p, err := v.On(dev)
	if err != nil {
		return j, err
	}
	j = viJudge{VI: v, dev: dev}
	_, j.lipschitz, err = forward.LipschitzOf(p.Forward)
	j.first = v.Residual(v.Start, 1/j.lipschitz)
	return j, err
}

func (j viJudge) share(x []float64) float64 { return j.Residual(x, 1/j.lipschitz) / j.first }

// stopped runs a method of the papers until the judge is content, and has later runs take as many iterations unwatched.
func (j viJudge) stopped(method solvers.Name, limit int) (viRun, error) {
	r := viRun{method: method}
	oracle := solvers.StopOn(func(x, _ kernel.Vector) float64 { return j.share(kernel.ToSlice(j.dev, x)) })
	err := r.solve(j.dev, j.VI, oracle, solvers.MaxIterations(limit))
	r.options = []solvers.Option{solvers.Tolerance(0), solvers.MaxIterations(max(r.Iterations, 1))}
	return r, err
}

// certified returns auto at the first tolerance of a ladder whose answer passes. It pays for its own certificate.
func (j viJudge) certified() (r viRun, err error) {
	for tolerance := 1.024e-3; tolerance > 1e-8; tolerance /= math.Sqrt2 {
		r = viRun{method: solvers.Auto, options: []solvers.Option{solvers.Tolerance(tolerance)}}
		if err := r.solve(j.dev, j.VI); err != nil || j.share(r.X) <= 1e-6 {
			return r, err
		}
	}
	return r, errors.New("auto reaches the goal at no tolerance")
}

// draw repeats a run to trace its residual.
func (j viJudge) draw(r *viRun) error {
	next := 0
	r.curve = plots.Curve{Name: string(r.method)}
	return r.solve(j.dev, j.VI, solvers.Observe(func(at solvers.Progress) {
		if at.Iteration >= next {
			next = at.Iteration + 1 + at.Iteration/30
			r.curve.X = append(r.curve.X, float64(at.Evaluations))
			r.curve.Y = append(r.curve.Y, j.share(kernel.ToSlice(j.dev, at.Answer)))
		}
	}))
}

// bestOfThePapers returns the method that needs the fewest evaluations of F at its defaults.
func (j viJudge) bestOfThePapers() (best solvers.Name) {
	fewest := viLimit
	for _, family := range []string{"Projection and contraction", "Extragradient", "Tseng", "Reflected gradient", "Forward–backward", "Fixed point and viscosity"} {
		for _, m := range solvers.Methods() {
			if m.Family != family {
				continue
			}
			if r, err := j.stopped(m.Name, fewest); err == nil && r.Status == solvers.Converged && r.Evaluations < fewest {
				best, fewest = m.Name, r.Evaluations
			}
		}
	}
	return best
}

func (c *viContest) work() (workload.Work, error) {
	v, dev := c.make(c.side), cpu.New()
	trial, err1 := newVIJudge(dev, c.make(c.trialSide))
	judge, err2 := newVIJudge(dev, v)
	if err := errors.Join(err1, err2); err != nil {
		return workload.Work{}, err
	}
	rival, lipschitz, goal := trial.bestOfThePapers(), judge.lipschitz, 1e-6*judge.first
	c.papers, err1 = judge.stopped(rival, viLimit)
	c.auto, err2 = judge.certified()
	if err := errors.Join(err1, err2); err != nil {
		return workload.Work{}, err
	}
	err := errors.Join(judge.draw(&c.auto), judge.draw(&c.papers))
	entrant := func(dev kernel.Backend, r *viRun) workload.Entrant {
		e := workload.Solving(func() (*viRun, error) { return r, r.solve(dev, v) }, func(r *viRun) []float64 { return r.X })
		e.Name, e.Setting = "papers", string(r.method)
		return e
	}
	data := workload.WithMatrix(v.M, map[string]any{
		"method": rival, "q": v.Q, "start": v.Start, "simplices": v.Simplices, "lipschitz": lipschitz, "goal": goal,
		"bounds": []float64{v.Lower, v.Upper},
	})
	return workload.Work{
		On:        func(dev kernel.Backend) (workload.Entrant, error) { return entrant(dev, &c.auto), nil },
		Baselines: func() []workload.Entrant { return []workload.Entrant{entrant(dev, &c.papers)} },
		Data:      data,
		Check: func(x []float64) error {
			if residual := v.Residual(x, 1/lipschitz); !(residual <= goal) {
				return fmt.Errorf("has the residual %g, want at most %g", residual, goal)
			}
			return nil
		},
	}, err
}

func summariseVIs(out io.Writer, directory string, contests []*viContest) error {
	figure := plots.Figure{Title: "Affine variational inequalities", Columns: 2}
	fmt.Fprint(out, "| Case | Evaluations of `auto` | Of the papers' best | Share |\n| --- | --- | --- | --- |\n")
	var shares []float64
	for _, c := range contests {
		if c.papers.Evaluations == 0 {
			continue
		}
		share := float64(c.auto.Evaluations) / float64(c.papers.Evaluations)
		shares = append(shares, share)
		fmt.Fprintf(out, "| %s | %d | %d, %s | %.3f |\n", c.name, c.auto.Evaluations, c.papers.Evaluations, c.papers.Method, share)
		figure.Panels = append(figure.Panels, plots.Chart{
			Title: c.name, X: plots.Axis{Label: "evaluations of F"}, Y: plots.Axis{Label: "relative residual", Log: true},
			Curves: []plots.Curve{c.auto.curve, c.papers.curve},
		})
	}
	fmt.Fprintf(out, "\nThe geometric mean of the shares is %.3f.\n\n", stat.GeometricMean(shares, nil))
	return savePlot(directory, "vi.png", figure)
}
