package experiments

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/solvers"
)

// lab is what an experiment runs in.
type lab struct {
	Config
	ctx context.Context
	dev kernel.Backend
}

// failure ends an experiment, as an interruption or a lack of memory does. No step has a remedy of its own, so the steps
// panic with it and read as the papers' settings do. [attempt] turns it into an error.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func attempt[T any](work func() T) (_ T, err error) {
	defer func() {
		cause := recover()
		if f, ok := cause.(failure); ok {
			err = f.error
		} else if cause != nil {
			panic(cause)
		}
	}()
	return work(), nil
}

// entrant is a method with a paper's settings.
type entrant struct {
	label  string
	method solvers.Method
	// unchecked marks settings that break the method's own conditions.
	unchecked bool
}

func enter(name solvers.Name, settings ...solvers.Setting) entrant {
	return entrant{label: string(name), method: name.With(settings...)}
}

func (e entrant) as(label string) entrant {
	e.label = label
	return e
}

func (e entrant) breakingConditions() entrant {
	e.unchecked = true
	return e
}

// course is a problem with a start, a rule for stopping, and what is measured on the way.
type course struct {
	solvers.Problem
	start, previous []float64
	iterations      int
	// stop, if not nil, ends a run before its iterations are done.
	stop   func(move float64, x []float64) bool
	gauges []gauge
	// sparing has the gauges read only every tenth iterate after the first ten. The other readings are absent.
	sparing bool
}

// gauge measures an iterate.
type gauge func(x []float64) float64

// record is the history of one run. Entry n−1 of a series belongs to iteration n.
type record struct {
	label    string
	x        []float64
	moves    []float64
	readings [][]float64 // a series for each gauge
	stopped  bool        // by the course's rule
}

// run takes one entrant over a course.
func (l *lab) run(c course, e entrant) record {
	options := []solvers.Option{
		solvers.Tolerance(0), solvers.MaxIterations(c.iterations), solvers.Start(c.start), solvers.Previous(c.previous),
	}
	if e.unchecked {
		options = append(options, solvers.Unchecked())
	}
	solver := must(solvers.New(c.Problem, e.method, options...))
	r := record{label: e.label, readings: make([][]float64, len(c.gauges))}
	for len(r.moves) < c.iterations && !r.stopped {
		check(l.ctx.Err())
		if status := solver.Step(); status != solvers.Running && status != solvers.IterationLimit {
			check(cmp.Or(solver.Err(), fmt.Errorf("%s ended as %s in iteration %d", e.label, status, len(r.moves)+1)))
		}
		p := solver.Progress()
		r.x, _ = p.Iterate.Host()
		r.moves = append(r.moves, p.Move)
		for k, measure := range c.gauges {
			reading := absent
			if n := p.Iteration; !c.sparing || n < 10 || n%10 == 0 {
				reading = measure(r.x)
			}
			r.readings[k] = append(r.readings[k], reading)
		}
		r.stopped = c.stop != nil && c.stop(p.Move, r.x)
	}
	return r
}

// race takes the entrants over a course, one after another.
func (l *lab) race(c course, entrants []entrant) []record {
	return generate(len(entrants), func(k int) record { return l.run(c, entrants[k]) })
}

// inParallel returns work(0), …, work(count−1).
func inParallel[T any](l *lab, count int, work func(k int) T) []T {
	results, errs := make([]T, count), make([]error, count)
	var group sync.WaitGroup
	var reporting sync.Mutex
	done := 0
	report := func(more int) {
		reporting.Lock()
		defer reporting.Unlock()
		done += more
		if l.Progress != nil {
			l.Progress(done, count)
		}
	}
	report(0)
	turns := make(chan struct{}, runtime.GOMAXPROCS(0))
	for k := range count {
		turns <- struct{}{}
		group.Go(func() {
			errs[k] = l.ctx.Err()
			if errs[k] == nil {
				results[k], errs[k] = attempt(func() T { return work(k) })
				report(1)
			}
			<-turns
		})
	}
	group.Wait()
	return must(results, cmp.Or(errs...))
}

// apply returns Ax.
func (l *lab) apply(a *linop.Operator, x []float64) []float64 {
	rows, _ := a.Dims()
	source := must(kernel.FromSlice(l.dev, x))
	image := must(l.dev.NewVector(rows))
	a.Mul(image, 1, source, kernel.Term{})
	return kernel.ToSlice(l.dev, image)
}
