package solvers

import (
	"errors"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
)

// The extragradient methods, for a variational inequality: F is monotone and G is the normal cone of a set.
const (
	// Extragradient is x⁺ = J(x − λF(T(x))), of Korpelevich.
	Extragradient Name = "extragradient"
	// SubgradientExtragradient replaces the second projection by one onto a half-space: Censor, Gibali and Reich.
	SubgradientExtragradient Name = "subgradient-extragradient"
	// MalitskySemenov is SubgradientExtragradient with one evaluation of F per iteration.
	MalitskySemenov Name = "malitsky-semenov"
)

const (
	variationalInequality = monotoneForward + ", and G is the normal cone of a set"
	provenForSets         = "It accepts any G, but its theorem covers sets."
	halfSpaceText         = "H projects onto the half-space {v : ⟨z − y, v − y⟩ ≤ 0}. A G that is no set is refused."
)

var extragradientFamily = family{"Extragradient", variationalInequality, []recipe{{
	name: Extragradient, source: "Korpelevich", notes: provenForSets,
	recursion: "x⁺ = J(x − λF(T(x)))",
	presets:   []preset{fixedStep(0.9)}, conditions: []condition{stepBelow("1", 1)},
	memoryless: true,
	build:      func(s *State, p *params) Stepper { return &extragradient{newProber(s, p, nil, nil)} },
}, {
	name: SubgradientExtragradient, source: "Censor, Gibali and Reich", notes: halfSpaceText,
	recursion: "z = x − λF(x)\ny = J(z)\nx⁺ = H(x − λF(y))",
	presets:   []preset{fixedStep(0.9)}, conditions: []condition{stepBelow("1", 1)},
	requires: requireSet, memoryless: true, build: halfSpaceMethod(false),
}, {
	name: MalitskySemenov, source: "Malitsky and Semenov; (4) in Zhou, Cai, Tan and Dong (2023)", notes: halfSpaceText,
	recursion: "z = x − λF(y⁻), with y⁻ the y before, and x₁ at first\ny = J(z)\nx⁺ = H(x − λF(y))",
	presets:   []preset{fixedStep(0.3)},
	conditions: []condition{{
		left: "λL", right: "1/3", orEqual: true, sides: stepBelow("", 1.0/3).sides,
	}},
	requires: requireSet, build: halfSpaceMethod(true),
}}}

func requireSet(s *State) error {
	if !prox.IsSet(s.problem.Backward) {
		return errors.New("projects onto a half-space around the feasible set, so G must be a set; extragradient takes any G")
	}
	return nil
}

type extragradient struct{ prober }

func (m *extragradient) Step() {
	q := m.probe()
	m.Descend(kernel.Sum{m.x.Times(1), q.FY.Times(-q.Step)}, q.Step)
}

type halfSpaceExtragradient struct {
	*State
	p           *params
	reuses      bool // the last F(y) stands in for F(x)
	f, fy, z, u kernel.Vector
}

func halfSpaceMethod(reuses bool) func(*State, *params) Stepper {
	return func(s *State, p *params) Stepper {
		return &halfSpaceExtragradient{s, p, reuses, s.NewVector(), s.NewVector(), s.NewVector(), s.NewVector()}
	}
}

func (m *halfSpaceExtragradient) Start() {}

func (m *halfSpaceExtragradient) Step() {
	dev, step := m.dev, m.p.step
	if m.reuses && m.n > 1 {
		m.f, m.fy = m.fy, m.f
		m.sample = sample{m.answer, m.f}
	} else {
		m.Forward(m.f, m.x)
	}
	z := kernel.Sum{m.x.Times(1), m.f.Times(-step)}
	y := m.Resolve(z, step)
	m.apply(m.fy, y) // not Forward: monotonicity is tested between y and the earlier sample
	m.atAnswer = m.fy

	dev.Combine(m.z, z)
	dev.Combine(m.u, kernel.Sum{m.x.Times(1), m.fy.Times(-step)})
	next := kernel.Sum{m.u.Times(1)}
	if q := dev.Probe(m.z, y, m.u, y, 0); q.DE > 0 && q.DD > 0 { // ⟨z − y, u − y⟩ and ‖z − y‖²
		dev.Combine(m.z, kernel.Sum{m.z.Times(1), y.Times(-1)})
		next[1] = m.z.Times(-q.DE / q.DD)
	}
	m.Advance(next)
}
