package transport

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/solvers"
)

// Method solves the problem that it is posed with, and reads the plan off the result.
type Method interface {
	solvers.Method
	// Conclude returns the plan with its evidence, and leaves the entries that the plan stores in result.X.
	Conclude(result *solvers.Result) (mat.Matrix, Evidence)
	Potentials() []float64
}

// Posed is a transport problem as the driver takes it.
type Posed struct {
	Problem  solvers.Problem
	Method   Method
	Defaults []solvers.Option
	Edges    int // that are variables of Problem: all or none
}

// Pose chooses between a working set and the whole linear program, for the method that the user has asked for.
func (p *Problem) Pose(method solvers.Method) (Posed, error) {
	name, settings := solvers.Requested(method)
	if name == solvers.Auto && !kernel.TraitsOf(p.dev).Offloaded {
		name = solvers.TransportSimplex
	}
	if name != solvers.TransportSimplex && name != solvers.TransportHalpern {
		return p.poseProgram(method, name == solvers.Auto)
	}
	// The driver gets the dual problem, whose F is the gradient of −⟨masses, potentials⟩. So its vectors have an entry for
	// each node, and not for each edge. The method holds the constraints.
	gradient := make([]float64, len(p.givenMass))
	for node, k := range p.nodes {
		gradient[k] = -p.Mass[node]
	}
	f, err := forward.Constant(p.dev, gradient)
	return Posed{Problem: solvers.Problem{Forward: f}, Method: &workingSet{generation: p.newGeneration(), name: name, settings: settings}}, err
}

// workingSet is [solvers.TransportSimplex] or [solvers.TransportHalpern].
type workingSet struct {
	*generation
	name     solvers.Name
	settings []solvers.Setting
	state    *solvers.State
	report   func(solvers.Report)
	x        kernel.Vector
}

func (m *workingSet) String() string { return string(m.name) }

func (m *workingSet) Bind(s *solvers.State) (solvers.Stepper, error) {
	for _, setting := range m.settings {
		if param, _ := setting.Value(); param != "" {
			return nil, fmt.Errorf("%s: there is no parameter %q; it has none", m.name, param)
		}
	}
	m.state, m.report, m.x = s, s.Reporter(), s.NewVector()
	if err := m.fits(0); err != nil || m.Total == 0 {
		return m, err
	}
	if m.name == solvers.TransportSimplex {
		return m, m.useSimplex(nil)
	}
	return m, m.useHalpern()
}

// Start has nothing left to do after StartFrom.
func (m *workingSet) Start() {}

func (m *workingSet) Step() {
	stalled, err := m.advance()
	m.dev.Upload(m.x, m.iterate)
	m.report(solvers.Report{X: m.x, Residual: m.evidence.Residual, Accuracy: m.evidence.Accuracy(), Stalled: stalled, Evaluations: 1})
	if err != nil {
		m.state.Fail(err)
	}
}
