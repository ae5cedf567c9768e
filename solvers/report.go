package solvers

import "github.com/resolvent/resolvent/kernel"

// Report is the outcome of an iteration of a method that certifies its own answers, such as one on a working set.
type Report struct {
	// X is the new iterate and the answer. It is copied. Dual is the multiplier of a coupled term, and may be absent.
	X, Dual kernel.Vector
	// Residual is the norm of an element of (F + G)(X), measured on the whole problem.
	Residual float64
	// Accuracy is the relative error to hold against the tolerance, unless a [Criterion] is given.
	Accuracy float64
	// Stalled says that rounding rules out further progress.
	Stalled bool
	// Step and Evaluations describe the iteration in traces and results.
	Step        float64
	Evaluations int
}

// Tolerance returns the accuracy at which the run has converged.
func (s *State) Tolerance() float64 { return s.tolerance }

// MaxIterations returns the iteration limit of the run.
func (s *State) MaxIterations() int { return s.limit }

// Reporter is for a method that ends every iteration with its own answer and evidence, in place of Resolve and
// Advance. Such a method calls it in Bind, which spares the driver's own measurements of the problem.
func (s *State) Reporter() func(Report) {
	s.reports = true
	return s.report
}

func (s *State) report(r Report) {
	*s.evaluations += r.Evaluations
	next := s.propose(kernel.Sum{}, r.Step)
	s.arrive(next, s.dev.CombineFrom(next, kernel.Sum{r.X.Times(1)}, s.x))
	if s.answer == next {
		s.evidence = evidence{residual: r.Residual, reported: true, accuracy: r.Accuracy, stalled: r.Stalled}
		s.measured, s.multiplier = true, multiplier{value: r.Dual}
	}
}
