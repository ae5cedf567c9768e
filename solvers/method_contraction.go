package solvers

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// The projection and contraction methods, for any monotone F. After a probe at w they move toward
// c = w − γ(⟨d, g⟩/‖g‖²)g. Each evaluates F twice per iteration, and the line search once more for each failed trial.
// Those with a pull reach a residual of its order.
const (
	// Contraction is x⁺ = c with a fixed step, of Zhang and Wang.
	Contraction Name = "contraction"
	// InertialContraction is Contraction at x + αΔ, of Gibali, Thong and Vinh.
	InertialContraction Name = "inertial-contraction"
	// RelaxedContraction is Algorithm 3.1 of Tan and Qin.
	RelaxedContraction Name = "relaxed-contraction"
	// InertialRelaxedContraction is Algorithm 3.2 of Tan and Qin.
	InertialRelaxedContraction Name = "inertial-relaxed-contraction"
	// StrongContraction is Algorithm 3.3 of Tan and Qin. It converges to the solution of least norm.
	StrongContraction Name = "strong-contraction"
	// AlternatedContraction is Algorithm 3.3 of Okeke and Bello. It converges to the solution of least norm.
	AlternatedContraction Name = "alternated-contraction"
	// ArmijoContraction is the line-search method of Tan and Cho. It converges to the solution of least norm.
	ArmijoContraction Name = "armijo-contraction"
	// ViscosityContraction is the method of Thong and Cholamjiak. It converges to the solution that Q selects.
	ViscosityContraction Name = "viscosity-contraction"
)

const (
	contractText = "c = w − γ(⟨d,g⟩/‖g‖²)g\n"
	growingText  = "\nλ⁺ = min(ξₙλ + τₙ, μ‖d‖/‖e‖)"
	shrinkText   = "\nλ⁺ = min(λ, μ‖d‖/‖e‖)"
)

var (
	presetGain    = Gain.preset(1.5)
	halfSafety    = Safety.preset(0.5)
	halfInertia   = Inertia.preset(0.5).in(atLeast(0))
	squaredBudget = powerBudget("(n+1)⁻²", 1, 2)
)

var contractionFamily = family{"Projection and contraction", monotoneForward, []recipe{{
	name: Contraction, source: "Zhang and Wang; (1.4) in Okeke and Bello",
	recursion: "probe at w = x\n" + contractText + "x⁺ = c",
	presets:   []preset{fixedStep(0.9), presetGain}, conditions: []condition{stepBelow("1", 1)},
	memoryless: true, build: contractionMethod(nil, nil, unrelaxed),
}, {
	name: InertialContraction, source: "Gibali, Thong and Vinh; Algorithm 1.2 in Tan and Qin (2024)",
	recursion: "probe at w = x + αΔ\n" + contractText + "x⁺ = c",
	presets:   []preset{fixedStep(0.9), Inertia.preset(0.15), presetGain},
	conditions: []condition{stepBelow("1", 1), {
		left: "α(1+α)/(1−α)²", right: "(2−γ)/γ",
		sides: func(p *params) (float64, float64) { return inertiaLoad(p), (2 - p.gain) / p.gain },
	}},
	build: contractionMethod(withInertia, nil, unrelaxed),
}, {
	name: RelaxedContraction, source: "Tan and Qin (2024), Algorithm 3.1",
	recursion: "probe at w = x + αΔ\n" + contractText + "x⁺ = (1−θ)x + θc" + growingText,
	presets:   []preset{firstStep, Inertia.preset(0.2), Relax.preset(0.7), presetGain, halfSafety, presetGrowth, presetSlack},
	conditions: []condition{{
		left: "θα(1+α)", right: "1/θ − 1",
		sides: func(p *params) (float64, float64) { return p.relax * p.inertia * (1 + p.inertia), 1/p.relax - 1 },
	}},
	build: contractionMethod(withInertia, growByFactorAndSlack, relaxFromIterate),
}, {
	name: InertialRelaxedContraction, source: "Tan and Qin (2024), Algorithm 3.2",
	recursion: "probe at w = x + αΔ\n" + contractText + "x⁺ = (1−θ)w + θc" + growingText,
	presets:   []preset{firstStep, Inertia.preset(0.15), Relax.preset(0.9), presetGain, halfSafety, presetGrowth, presetSlack},
	conditions: []condition{{
		left: "α(1+α)/(1−α)²", right: "θ(2−γ)/γ",
		sides: func(p *params) (float64, float64) { return inertiaLoad(p), p.relax * (2 - p.gain) / p.gain },
	}},
	build: contractionMethod(withInertia, growByFactorAndSlack, relaxFromProbed),
}, {
	name: StrongContraction, source: "Tan and Qin (2024), Algorithm 3.3", notes: selectsLeast,
	recursion: "probe at w = (1−βₙ)(x + α̂Δ)\n" + contractText + "x⁺ = (1−θ)w + θc" + growingText,
	presets: []preset{
		firstStep, halfInertia, Relax.preset(0.9), presetGain, halfSafety, harmonicPull(0.01), squaredBudget, presetGrowth, presetSlack,
	},
	build: contractionMethod(func(s *State, p *params) kernel.Sum { return withBudgetedInertia(s, p).Times(1 - p.pull) },
		growByFactorAndSlack, relaxFromProbed),
}, {
	name: AlternatedContraction, source: "Okeke and Bello, Algorithms 3.3, 5.2 and 5.4", notes: selectsLeast,
	recursion: "probe at w = x + α̂Δ for odd n, and at w = x for even n\n" + contractText + "x⁺ = (1−θ−βₙ)x + θc" + shrinkText,
	presets: []preset{
		firstStep, halfInertia, Relax.preset(0.5), presetGain, halfSafety, harmonicPull(0.01), powerBudget("n⁻²", 0, 2),
	},
	conditions: []condition{pullAndRelaxBelowOne},
	build:      contractionMethod(withAlternatedInertia, neverGrow, relaxFromShrunkIterate),
}, {
	name: ArmijoContraction, source: "Tan and Cho; Algorithm 1.1 in Okeke and Bello", notes: selectsLeast,
	recursion: "probe at w = x + α̂Δ with λ = λ₁, bλ₁, b²λ₁, … until λ⟨e,d⟩ ≤ μ‖d‖²\n" +
		"z = w − γ(1−μ)(‖d‖²/‖g‖²)g\nx⁺ = (1−βₙ−θ)w + θz",
	presets: []preset{
		firstStep, halfInertia, Relax.preset(0.5), presetGain, halfSafety, harmonicPull(0.01), squaredBudget, Backtrack.preset(0.5),
	},
	conditions: []condition{pullAndRelaxBelowOne},
	build: func(s *State, p *params) Stepper {
		return &armijoContraction{newProber(s, p, withBudgetedInertia, nil)}
	},
}, {
	name: ViscosityContraction, source: "Thong and Cholamjiak, as Okeke and Bello describe it", notes: selectsByAttractor,
	recursion: "probe at w = x\n" + contractText + "x⁺ = βₙQ(x) + (1−βₙ)c" + shrinkText,
	presets:   []preset{firstStep, presetGain, halfSafety, harmonicPull(1)}, takesAttractor: true,
	build: func(s *State, p *params) Stepper { return &viscosityContraction{newProber(s, p, nil, neverGrow)} },
}}}

func withAlternatedInertia(s *State, p *params) kernel.Sum {
	if s.n%2 == 0 {
		return atIterate(s, p)
	}
	return withBudgetedInertia(s, p)
}

// contract returns w − (length/‖g‖²)·g. It is w when g is 0, or nothing but the rounding of a far larger d.
func (b *prober) contract(q *Probe, length float64) kernel.Sum {
	rounding := b.dev.Epsilon() * (math.Sqrt(q.YY) + math.Sqrt(q.DD))
	if q.GG == 0 || q.GG <= rounding*rounding && 16*q.GG < q.DD {
		return kernel.Sum{q.W.Times(1)}
	}
	t := length / q.GG
	return kernel.Sum{q.W.Times(1 - t), q.Y.Times(t), q.FW.Times(t * q.Step), q.FY.Times(-t * q.Step)}
}

// contraction makes at most four vector passes besides F: the point, the resolvent, the probe and the update.
type contraction struct {
	prober
	blend func(*params) blend
}

func contractionMethod(from pointRule, limit stepRule, weights func(*params) blend) func(*State, *params) Stepper {
	return func(s *State, p *params) Stepper { return &contraction{newProber(s, p, from, limit), weights} }
}

func (m *contraction) Step() {
	q := m.probe()
	m.Advance(m.blend(m.p).of(m.x, q.W, m.contract(&q, m.p.gain*q.DG)))
}

type viscosityContraction struct{ prober }

func (m *viscosityContraction) Step() {
	q := m.probe()
	m.Advance(pulled(m.State, m.p, m.contract(&q, m.p.gain*q.DG)))
}

type armijoContraction struct{ prober }

func (m *armijoContraction) Step() {
	p, w := m.p, m.setOut()
	q := m.Probe(w, m.fw, m.fy, p.step)
	for m.tooLong(&q, p.safety) {
		q = m.Probe(w, m.fw, m.fy, q.Step*p.backtrack)
	}
	z := m.contract(&q, p.gain*(1-p.safety)*q.DD)
	m.Advance(blend{probed: 1 - p.pull - p.relax, point: p.relax}.of(m.x, w, z))
}
