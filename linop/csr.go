package linop

import (
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// CSR returns a copy of the operator's nonzero entries, for a factorisation. The error is [ErrNoEntries] if they are not visible.
func (a *Operator) CSR() (kernel.CSR, error) {
	if a.pieces == nil {
		return kernel.CSR{}, ErrNoEntries
	}
	return matrices.Assemble(a.rows, a.cols, func(visit func(i, j int, v float64)) {
		for _, p := range a.pieces {
			for line := range p.lines {
				for k, v := range line.values {
					switch {
					case v == 0:
					case p.transposed:
						visit(line.place(k), line.index, p.factor*v)
					default:
						visit(line.index, line.place(k), p.factor*v)
					}
				}
			}
		}
	})
}
