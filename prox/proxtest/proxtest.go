// Package proxtest checks a resolvent, yours or one of package prox, on seeded random points:
//
//   - it is firmly non-expansive, and its results at different steps belong to one operator;
//   - for a [prox.Function], the result satisfies the optimality condition of the proximal map;
//   - for a set, it ignores the step, and the indicator is 0 at the result;
//   - it agrees with a naive version, if there is one, and with its own [prox.Separable] and [prox.Invertible] forms;
//   - it takes any sum, works in place, leaves its inputs alone and does not read its destination;
//   - it allocates nothing. Allocations are counted for the whole process, so run no other test in parallel.
package proxtest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
)

// Case is a resolvent to check. Operator and Dim are required.
type Case struct {
	Name     string
	Operator prox.Operator
	Dim      int
	// Naive returns J(z), computed in another way. It may overwrite z.
	Naive func(z []float64, step float64) []float64
	// Scale is the size of the entries at which the operator does something of interest. The points range from a tenth
	// of it to ten times it. The default is 1.
	Scale float64
	// Roundings is the error allowed, in units of the backend's epsilon times the size of the point. The default is 32.
	Roundings float64
	// Trials is the number of random points. The default is 27.
	Trials int
}

// Run checks each case on dev, in a subtest.
func Run(t *testing.T, dev kernel.Backend, cases ...Case) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			if err := Check(dev, c); err != nil {
				t.Error(err)
			}
		})
	}
}

// Check returns an error that names each property that the case lacks on dev, with the first point that shows it.
func Check(dev kernel.Backend, c Case) error {
	c.Scale, c.Roundings, c.Trials = cmp.Or(c.Scale, 1), cmp.Or(c.Roundings, 32), cmp.Or(c.Trials, 27)
	if !(c.Scale > 0 && c.Roundings > 0 && c.Trials > 0) {
		return errors.New("the scale, roundings and trials of a case must be positive")
	}
	r, err := prox.Bind(dev, c.Operator, c.Dim)
	if err != nil {
		return fmt.Errorf("binding: %w", err)
	}
	s := &subject{Case: c, dev: dev, r: r, rng: rand.New(rand.NewPCG(1, uint64(c.Dim)))}
	if err := kernel.Allocate(dev, c.Dim, &s.dst, &s.inputs[0], &s.inputs[1], &s.inputs[2], &s.inputs[3], &s.inputs[4]); err != nil {
		return err
	}
	samples := make([]sample, c.Trials)
	for k := range samples {
		// Both cycle through three values, in every combination. The steps are no powers of two, which hide rounding.
		scale, step := []float64{1, 10, 0.1}[k%3], []float64{0.7, 0.03, 23}[(k+k/3)%3]
		samples[k] = s.sample(s.random(scale*c.Scale), step)
	}
	var failures []error
	for _, p := range properties {
		for _, at := range samples {
			if err := p.check(s, at); err != nil {
				failures = append(failures, fmt.Errorf("%s: at step %g and z = %v: %w", p.name, at.step, abridged(at.z), err))
				break
			}
		}
	}
	return errors.Join(errors.Join(failures...), s.allocations(), dev.Err())
}

func abridged(x []float64) string {
	if len(x) > 12 {
		return fmt.Sprintf("%.6g…", x[:12])
	}
	return fmt.Sprintf("%.6g", x)
}

// subject is a case that is bound to a backend.
type subject struct {
	Case
	dev    kernel.Backend
	r      prox.Resolvent
	rng    *rand.Rand
	dst    kernel.Vector
	inputs [len(kernel.Sum{})]kernel.Vector
}

// sample is x = J(z), with the error that rounding explains.
type sample struct {
	z, x        []float64
	step, error float64
}

// random returns normal entries. Some points are all of one sign, and some have ties and zeros.
func (s *subject) random(scale float64) []float64 {
	z, kind := make([]float64, s.Dim), s.rng.IntN(6)
	for i := range z {
		z[i] = s.rng.NormFloat64()
		switch kind {
		case 0:
			z[i] = math.Round(z[i])
		case 1:
			z[i] = math.Abs(z[i])
		}
		z[i] *= scale
	}
	return z
}

// sample rounds z to the backend's precision first, so that every version sees the same point.
func (s *subject) sample(z []float64, step float64) sample {
	s.dev.Upload(s.inputs[0], z)
	z = kernel.ToSlice(s.dev, s.inputs[0])
	s.dev.Combine(s.dst, kernel.Sum{})
	s.r.Resolve(s.dst, kernel.Sum{s.inputs[0].Times(1)}, step)
	x := kernel.ToSlice(s.dev, s.dst)
	return sample{z, x, step, s.Roundings * s.dev.Epsilon() * (floats.Norm(z, 2) + floats.Norm(x, 2) + s.Scale)}
}

// agree returns an error unless two results are the same within tolerance.
func agree(got, want []float64, tolerance float64) error {
	if len(got) != len(want) {
		return fmt.Errorf("%d entries were compared with %d", len(got), len(want))
	}
	if off := floats.Distance(got, want, 2); !(off <= tolerance) || math.IsInf(off, 1) {
		return fmt.Errorf("got %s, want %s: off by %.3g, where rounding explains %.3g", abridged(got), abridged(want), off, tolerance)
	}
	return nil
}

// between returns x + t·(y − x).
func between(x, y []float64, t float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, minus(y, x))
}

func minus(x, y []float64) []float64 { return floats.SubTo(make([]float64, len(x)), x, y) }

// allocations changes the step at every call, as a line search does.
func (s *subject) allocations() error {
	s.dev.Upload(s.inputs[0], s.random(s.Scale))
	z, step := kernel.Sum{s.inputs[0].Times(1)}, 1.0
	count := allocs.PerRun(4, func() {
		step *= 0.9
		s.r.Resolve(s.dst, z, step)
	})
	if count > 0 {
		return fmt.Errorf("allocations: %g in each call", count)
	}
	return nil
}
