package prox

import (
	"fmt"
	"slices"

	"github.com/resolvent/resolvent/kernel"
)

// Block is an operator on Len consecutive variables. A nil Operator leaves them free.
type Block struct {
	Len      int
	Operator Operator
}

// Blocks is the separable sum g₀(x₀) + g₁(x₁) + …, where each xₖ is the next block of x. Of sets it is their product.
// Its resolvent is that of each block. It is [Separable] if they are all boxes and l1 terms, with one l2 term or none.
func Blocks(blocks ...Block) Operator {
	g, parts := operator{isSet: true}, make([]Operator, len(blocks))
	starts := make([]int, len(blocks)+1)
	for k, block := range blocks {
		parts[k], starts[k+1], g.isSet = block.Operator, starts[k]+block.Len, g.isSet && IsSet(block.Operator)
	}
	g.check = func(n int) error {
		for k := range parts {
			if starts[k+1] <= starts[k] {
				return fmt.Errorf("block %d has the length %d, but needs at least one variable", k, starts[k+1]-starts[k])
			}
		}
		if total := starts[len(parts)]; total != n {
			return fmt.Errorf("the blocks have %d variables in all, but there are %d", total, n)
		}
		return nil
	}
	g.bind = func(b *builder, _ int) Resolvent {
		resolvents := make([]Resolvent, len(parts))
		for k, part := range parts {
			resolvents[k] = b.resolvent(part, starts[k+1]-starts[k])
			if b.err != nil {
				b.err = fmt.Errorf("block %d: %w", k, b.err)
				return nil
			}
		}
		if joined, ok := joinShrinkages(parts, starts); ok {
			return b.resolvent(joined, starts[len(parts)])
		}
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			for k, r := range resolvents {
				var piece kernel.Sum
				for i, term := range z {
					if term.Active() {
						piece[i] = term.Vector.Slice(starts[k], starts[k+1]).Times(term.Coef)
					}
				}
				r.Resolve(dst.Slice(starts[k], starts[k+1]), piece, step)
			}
		})
	}
	return derive(g, func(dev kernel.Backend, x []float64) (value float64) {
		for k, part := range parts {
			value += Value(dev, part, x[starts[k]:starts[k+1]])
		}
		return value
	}, parts...)
}

// joinShrinkages returns the parts as one shrinkage, which solvers can fuse and rescale, if they are such.
func joinShrinkages(parts []Operator, starts []int) (joined shrinkage, ok bool) {
	terms := make([]shrinkage, len(parts))
	for k, part := range parts {
		terms[k], ok = orZero(part).(shrinkage)
		if !ok || terms[k].l2 != terms[0].l2 {
			return joined, false
		}
	}
	// A vector that would hold only the value that means none is left out.
	gather := func(none float64, value func(g shrinkage, i int) float64) (values []float64) {
		for k, g := range terms {
			for i := range starts[k+1] - starts[k] {
				v := value(g, i)
				if v != none && values == nil {
					values = slices.Repeat([]float64{none}, starts[len(terms)])
				}
				if values != nil {
					values[starts[k]+i] = v
				}
			}
		}
		return values
	}
	joined = penalty(0, terms[0].l2)
	joined.lowers = gather(joined.lower, func(g shrinkage, i int) float64 { return entry(g.lowers, i, g.lower) })
	joined.uppers = gather(joined.upper, func(g shrinkage, i int) float64 { return entry(g.uppers, i, g.upper) })
	joined.weights = gather(0, shrinkage.strength)
	if joined.weights != nil {
		joined.l1 = 1
	}
	return joined, true
}
