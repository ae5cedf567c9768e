package solvers

import (
	"errors"

	"github.com/resolvent/resolvent/internal/transport"
	"github.com/resolvent/resolvent/kernel"
)

// The methods of problems.Transport that work on a small set of edges. An iteration works on that set, and then prices
// every edge, which both certifies the plan and renews the set. The iterate that observers see has the potentials, in
// units of the range of the costs.
const (
	// TransportSimplex is the network simplex method. It ends at an exact vertex, and its plan is feasible throughout.
	TransportSimplex Name = "transport-simplex"
	// TransportHalpern is [RestartedPrimalDual] with diagonal steps.
	TransportHalpern Name = "transport-halpern"
)

var transportSetFamily = family{"Transport on a working set", "the problem is posed by problems.Transport", []recipe{
	transportSetRecipe(transport.Simplex, recipe{
		name: TransportSimplex, source: "the network simplex method, with column generation",
		recursion: "pivot to the optimum of the working set, with the potentials in a box\nadd the most violated edges of each row and column\nwiden the box if it holds back mass",
	}),
	transportSetRecipe(transport.Halpern, recipe{
		name: TransportHalpern, source: "Lu and Yang; restarts as in cuPDLPx",
		recursion: "run restarted-primal-dual on the working set, up to a restart\nkeep the edges with mass, and add the best of each row and column",
	}),
}}

func transportSetRecipe(method transport.Method, r recipe) recipe {
	r.requires = func(s *State) error {
		if _, ok := s.problem.Forward.(transport.Dual); !ok {
			return errors.New("solves transport problems only, through problems.Transport")
		}
		return nil
	}
	r.build = func(s *State, _ *params) Stepper {
		m := &transportSet{State: s, run: s.problem.Forward.(transport.Dual).Run, report: s.Reporter(), iterate: s.NewVector()}
		if err := m.run.Use(method, s.Tolerance()); err != nil {
			s.Fail(err)
		}
		s.ownStart = m.run.Begin
		return m
	}
	return r
}

type transportSet struct {
	*State
	run     *transport.Sparse
	report  func(Report)
	iterate kernel.Vector
}

func (m *transportSet) Start() {}

func (m *transportSet) Step() {
	iterate, evidence, stalled, err := m.run.Step()
	m.dev.Upload(m.iterate, iterate)
	m.report(Report{X: m.iterate, Residual: evidence.Residual, Accuracy: evidence.Accuracy(), Stalled: stalled, Evaluations: 1})
	if err != nil {
		m.Fail(err)
	}
}
