package transport

import (
	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/solvers"
)

// Dual poses the dual problem, whose F is the gradient of −⟨masses, potentials⟩. So the driver's vectors have an entry for
// each node, and not for each edge. A [Method] holds the constraints.
func (p *Problem) Dual(dev kernel.Backend) (solvers.Problem, error) {
	gradient := make([]float64, len(p.Masses))
	for node, k := range p.nodes {
		gradient[k] = -p.mass[node]
	}
	f, err := forward.Constant(dev, gradient)
	return solvers.Problem{Forward: f}, err
}

// Method is a [solvers.Method] on a working set of edges, for the problem that Dual poses.
type Method struct {
	*Sparse
	name    solvers.Name
	state   *solvers.State
	report  func(solvers.Report)
	iterate kernel.Vector
}

// Method returns [solvers.TransportSimplex] or [solvers.TransportHalpern].
func (p *Problem) Method(name solvers.Name) *Method {
	return &Method{Sparse: p.newSparse(), name: name}
}

func (m *Method) String() string { return string(m.name) }

// Bind implements [solvers.Method].
func (m *Method) Bind(s *solvers.State) (solvers.Stepper, error) {
	m.state, m.report, m.iterate = s, s.Reporter(), s.NewVector()
	return m, m.use(m.name, s.Tolerance())
}

// Start implements [solvers.Stepper]. StartFrom has done the work.
func (m *Method) Start() {}

// Step implements [solvers.Stepper].
func (m *Method) Step() {
	iterate, evidence, stalled, err := m.Sparse.Step()
	m.state.Backend().Upload(m.iterate, iterate)
	m.report(solvers.Report{X: m.iterate, Residual: evidence.Residual, Accuracy: evidence.Accuracy(), Stalled: stalled, Evaluations: 1})
	if err != nil {
		m.state.Fail(err)
	}
}
