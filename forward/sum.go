package forward

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Sum returns F₀ + F₁ + …. It is costly if a term is. It has the other traits that all the terms have, and is a
// [Potential] if they all are.
func Sum(terms ...Operator) (Operator, error) {
	if len(terms) == 0 || slices.Contains(terms, nil) {
		return nil, errors.New("a sum needs at least one operator, and none may be nil")
	}
	f := &sum{space: space{terms[0].Backend(), terms[0].Dim()}, terms: slices.Clone(terms), traits: TraitsOf(terms[0])}
	valued := true
	for k, term := range terms {
		if term.Backend() != f.dev {
			return nil, fmt.Errorf("the terms 0 and %d of the sum are on different backends", k)
		}
		if term.Dim() != f.n {
			return nil, fmt.Errorf("term %d of the sum has %d variables, but term 0 has %d", k, term.Dim(), f.n)
		}
		t, all := TraitsOf(term), f.traits
		f.traits = Traits{
			Gradient: all.Gradient && t.Gradient, Affine: all.Affine && t.Affine,
			Constant: all.Constant && t.Constant, Monotone: all.Monotone && t.Monotone, Costly: all.Costly || t.Costly,
		}
		_, ok := term.(Potential)
		valued = valued && ok
	}
	if err := kernel.Allocate(f.dev, f.n, &f.term); err != nil {
		return nil, err
	}
	if valued {
		return potentialSum{f}, nil
	}
	return f, nil
}

type sum struct {
	space
	terms  []Operator
	traits Traits
	mu     sync.Mutex
	term   kernel.Vector
}

func (f *sum) Apply(dst, x kernel.Vector) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.terms[0].Apply(dst, x)
	for _, term := range f.terms[1:] {
		term.Apply(f.term, x)
		f.dev.Combine(dst, kernel.Sum{dst.Times(1), f.term.Times(1)})
	}
}

func (f *sum) Traits() Traits { return f.traits }

func (f *sum) Blocks() (all []linop.Block, ok bool) {
	for _, term := range f.terms {
		blocks, ok := BlocksOf(term)
		if !ok {
			return nil, false
		}
		all = append(all, blocks...)
	}
	return all, true
}

// Lipschitz has a lower bound only where no term can cancel another, which is among gradients of convex functions.
func (f *sum) Lipschitz() (lower, upper float64, err error) {
	for _, term := range f.terms {
		low, high, failure := LipschitzOf(term)
		upper, err = upper+high, cmp.Or(err, failure)
		if f.traits.Gradient && f.traits.Monotone {
			lower = max(lower, low)
		}
	}
	return lower, upper, err
}

type potentialSum struct{ *sum }

func (f potentialSum) Value(x kernel.Vector) (value float64) {
	for _, term := range f.terms {
		value += term.(Potential).Value(x)
	}
	return value
}
