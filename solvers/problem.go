// Package solvers finds x with 0 ∈ F(x) + G(x), by any of its methods or by one of yours, under one driver.
//
// [Solve] is the short way. A [Solver] can be stepped by hand and started again, and allocates nothing after [New], but
// for the first time that [Auto] turns to Newton's method.
//
// # Evidence
//
// The answer is the last output of the resolvent, so it is feasible and exactly sparse. Its residual is the norm of an
// actual element of (F + G)(x), plus a bound on the rounding that could hide in it. A run has converged when that is small
// beside the data, each equation and each constraint holds on its own scale, and an objective cannot be seen to fall.
// docs/convergence.md has the exact guarantee. A small move is never taken for convergence.
//
// # Files
//
// driver*.go run a method, and certificate*.go judge its answers. method_*.go hold the methods, a family to a file, and
// catalog*.go their names and parameters. auto*.go choose one, rescale the problem for it, and finish it by Newton's method.
//
// # Notation
//
// Iteration n turns x into x⁺ with the step λ, and Δ is x less the iterate before it. J is the resolvent of G, and
// T(w) = J(w − λF(w)). A probe at w gives y = T(w), d = w − y, e = F(w) − F(y) and g = d − λe.
// docs/methods.md has every recursion.
package solvers

import (
	"errors"
	"fmt"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
)

// Problem is 0 ∈ F(x) + G(x), or 0 ∈ F(x) + G(x) + KᵀH(Kx). Its backend and size are those of F.
type Problem struct {
	// Forward is F: single-valued, monotone and Lipschitz. Use [forward.Zero] where there is none.
	Forward forward.Operator
	// Backward is G, which is maximal monotone. Nil is G = 0.
	Backward prox.Operator

	// Coupled is H, a second maximal monotone term, and Coupling is K. A nil K is the identity.
	// Only the splitting and primal-dual methods and ADMM take them.
	Coupled  prox.Operator
	Coupling *linop.Operator

	// Fixed is a nonexpansive map S, and asks for a solution with S(x) = x. Only the fixed-point methods take it.
	Fixed Map
}

// Map is a map from the problem's vectors to such vectors. Every [forward.Operator] is one, and so [forward.Func]
// makes one of a Go function.
type Map interface {
	// Apply sets dst to the image of x. The two do not overlap.
	Apply(dst, x kernel.Vector)
}

// ResolventMap returns the resolvent of g at step 1 as a Map on vectors of length n. It is nonexpansive, and its fixed
// points are the zeros of g: for a set, its points.
func ResolventMap(dev kernel.Backend, g prox.Operator, n int) (Map, error) {
	r, err := prox.Bind(dev, g, n)
	if err != nil {
		return nil, err
	}
	return resolventMap{r, dev, n}, nil
}

type resolventMap struct {
	resolvent prox.Resolvent
	dev       kernel.Backend
	n         int
}

func (m resolventMap) Backend() kernel.Backend { return m.dev }
func (m resolventMap) Dim() int                { return m.n }
func (m resolventMap) Apply(dst, x kernel.Vector) {
	m.resolvent.Resolve(dst, kernel.Sum{x.Times(1)}, 1)
}

func (p Problem) validate() error {
	if p.Forward == nil {
		return errors.New("the problem has no forward operator; forward.Zero stands for F = 0")
	}
	if p.Coupling != nil {
		if p.Coupled == nil {
			return errors.New("the problem has a coupling K but no coupled term H")
		}
		_, cols := p.Coupling.Dims()
		if err := p.checkSpace("the coupling K", p.Coupling.Backend(), cols); err != nil {
			return err
		}
	}
	return p.checkMap("the map S", p.Fixed)
}

func (p Problem) checkMap(name string, m Map) error {
	if sized, ok := m.(forward.Operator); ok {
		return p.checkSpace(name, sized.Backend(), sized.Dim())
	}
	return nil
}

func (p Problem) checkSpace(name string, dev kernel.Backend, n int) error {
	if n != p.Forward.Dim() {
		return fmt.Errorf("%s takes %d variables, but F takes %d", name, n, p.Forward.Dim())
	}
	if dev != p.Forward.Backend() {
		return fmt.Errorf("%s and F are on different backends", name)
	}
	return nil
}

// dualDim returns the length of Kx, or 0 without a coupled term.
func (p Problem) dualDim() int {
	switch {
	case p.Coupled == nil:
		return 0
	case p.Coupling == nil:
		return p.Forward.Dim()
	}
	rows, _ := p.Coupling.Dims()
	return rows
}
