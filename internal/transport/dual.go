package transport

import (
	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
)

// Dual brings a run to the driver, as the F of the dual problem: the gradient of −⟨masses, potentials⟩. So the
// driver's vectors have an entry for each node, and not for each edge.
type Dual struct {
	forward.Operator
	Run *Sparse
}

// Dual returns a run that has no method yet.
func (p *Problem) Dual(dev kernel.Backend) (Dual, error) {
	gradient := make([]float64, len(p.Masses))
	for node, k := range p.nodes {
		gradient[k] = -p.mass[node]
	}
	f, err := forward.Constant(dev, gradient)
	return Dual{f, p.newSparse()}, err
}
