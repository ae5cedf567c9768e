// Package workload defines the measured workloads, each with its baselines in Go and the bytes that it must touch.
package workload

import (
	"github.com/resolvent/resolvent/kernel"
)

// Entrant is one implementation of a workload, set up and ready to run any number of times.
type Entrant struct {
	// Name says whose code runs. Of several entrants with one name, the fastest counts.
	Name string
	// Setting tells entrants with one name apart.
	Setting string
	// Run does the work once, and returns when it is done.
	Run func()
	// Result returns the outcome of the last run. It is nil for the read-only limit.
	Result func() []float64
	// Single says that the entrant computes in float32.
	Single bool
}

// Solving returns an entrant that calls solve, and panics on an error. Its result, which is not timed, is taken from the
// last answer.
func Solving[Answer any](solve func() (Answer, error), result func(Answer) []float64) Entrant {
	var last Answer
	return Entrant{Result: func() []float64 { return result(last) }, Run: func() {
		var err error
		if last, err = solve(); err != nil {
			panic(err)
		}
	}}
}

// Work is one computation on fixed data.
type Work struct {
	// Numbers counts the matrix and vector entries that the work must read or write, and Indices the 32-bit indices.
	Numbers, Indices int
	// On sets the work up on a backend. The entrant need only have Run and Result.
	On func(dev kernel.Backend) (Entrant, error)
	// Baselines, if not nil, sets up other implementations in Go.
	Baselines func() []Entrant
	// Data is what a peer in another process needs: a []float64 or []int arrives as an array, anything else as JSON.
	Data map[string]any
	// Check, if not nil, judges each entrant's result. Otherwise the results must agree to rounding.
	Check func(result []float64) error
	// Tolerance, if not 0, is the relative difference that still counts as rounding.
	Tolerance float64
}

// Case is a named workload whose data is made on demand.
type Case struct {
	Name string
	Make func() (Work, error)
}

// Bytes is the memory traffic that the work cannot avoid.
func (w Work) Bytes(single bool) int {
	if single {
		return 4 * (w.Numbers + w.Indices)
	}
	return 8*w.Numbers + 4*w.Indices
}

// Enter sets the work up on dev, under the name of its kernel.
func (w Work) Enter(dev kernel.Backend) (Entrant, error) {
	e, err := w.On(dev)
	if err != nil {
		return Entrant{}, err
	}
	e.Name, e.Single = dev.Name(), dev.Epsilon() > 1e-10
	if e.Single {
		e.Name += " float32"
	}
	run := e.Run
	e.Run = func() {
		run()
		if err := dev.Err(); err != nil { // waits for the device
			panic(err)
		}
	}
	return e, nil
}

// Rivals sets up the other entrants in Go: the read-only limit, and the baselines.
func (w Work) Rivals() ([]Entrant, error) {
	rivals, err := w.limits()
	if w.Baselines != nil {
		rivals = append(rivals, w.Baselines()...)
	}
	return rivals, err
}

// setup puts operands on a backend and keeps the first error.
type setup struct {
	dev kernel.Backend
	err error
}

func (s *setup) zeros(n int) (v kernel.Vector) {
	if s.err == nil {
		v, s.err = s.dev.NewVector(n)
	}
	return v
}

func (s *setup) vector(values []float64) (v kernel.Vector) {
	if s.err == nil {
		v, s.err = kernel.FromSlice(s.dev, values)
	}
	return v
}

func (s *setup) download(v kernel.Vector) func() []float64 {
	return func() []float64 { return kernel.ToSlice(s.dev, v) }
}

func returning(result []float64) func() []float64 { return func() []float64 { return result } }
