package solvers

import "github.com/resolvent/resolvent/kernel"

// The forward–backward–forward methods, for any monotone F. Each evaluates F twice per iteration.
const (
	// Tseng is x⁺ = y + λe after a probe at x, with a fixed step.
	Tseng Name = "tseng"
	// RelaxedTseng is Algorithm 1 of Cholamjiak, Hieu and Cho.
	RelaxedTseng Name = "relaxed-tseng"
	// InertialRelaxedTseng is Algorithm 2 of Cholamjiak, Hieu and Cho.
	InertialRelaxedTseng Name = "inertial-relaxed-tseng"
	// MannTseng is the method of Gibali and Thong. It converges to the solution of least norm, with a residual of the
	// order of its pull.
	MannTseng Name = "mann-tseng"
	// NonmonotoneTseng is the method of Thong et al., whose step may grow.
	NonmonotoneTseng Name = "nonmonotone-tseng"
)

const (
	monotoneForward = "F is monotone and Lipschitz"
	selectsLeast    = "It converges to the solution of least norm. " + vanishingPull
)

var pullAndRelaxBelowOne = condition{
	left: "βₙ + θ", right: "1", orEqual: true, sides: func(p *params) (float64, float64) { return p.pull + p.relax, 1 },
}

var tsengFamily = family{"Tseng", monotoneForward, []recipe{{
	name: Tseng, source: "Tseng",
	recursion: "probe at x\nx⁺ = y + λe",
	presets:   []preset{fixedStep(0.9)}, conditions: []condition{stepBelow("1", 1)},
	memoryless: true, build: tsengMethod(nil, nil, unrelaxed),
}, {
	name: RelaxedTseng, source: "Cholamjiak, Hieu and Cho (2021), Algorithm 1",
	recursion:  "probe at x\nx⁺ = (1−θ)x + θ(y + λe)\nλ⁺ = min(λ, μ‖d‖/‖e‖)",
	presets:    []preset{firstStep, Relax.preset(0.9), Safety.preset(0.7)},
	memoryless: true, build: tsengMethod(nil, neverGrow, relaxFromIterate),
}, {
	name: InertialRelaxedTseng, source: "Cholamjiak, Hieu and Cho (2021), Algorithm 2",
	recursion: "probe at w = x + αΔ\nx⁺ = (1−θ)w + θ(y + λe)\nλ⁺ = min(λ, μ‖d‖/‖e‖)",
	presets:   []preset{firstStep, Inertia.preset(0.1), Relax.preset(0.9), Safety.preset(0.7)},
	conditions: []condition{{
		left: "α(1+α)/(1−α)²", right: "θ(1−μ²)/(2−θ+μθ)² + (1−θ)/θ",
		sides: func(p *params) (float64, float64) {
			theta, mu := p.relax, p.safety
			return inertiaLoad(p), theta*(1-mu*mu)/square(2-theta+mu*theta) + (1-theta)/theta
		},
	}},
	build: tsengMethod(withInertia, neverGrow, relaxFromProbed),
}, {
	name: MannTseng, source: "Gibali and Thong; Algorithm 1.1 in Tan and Qin (2024)", notes: selectsLeast,
	recursion: "probe at x\nx⁺ = (1−βₙ−θ)x + θ(y + λe)\nλ⁺ = min(λ, μ‖d‖/‖e‖)",
	presets: []preset{
		firstStep, harmonicPull(1),
		Relax.presetSequence("(1−βₙ)/2", func(_ float64, p *params) float64 { return (1 - p.pull) / 2 }), Safety.preset(0.5),
	},
	conditions: []condition{pullAndRelaxBelowOne},
	build:      tsengMethod(nil, neverGrow, relaxFromShrunkIterate),
}, {
	name: NonmonotoneTseng, source: "Thong et al.; Algorithm 1.3 in Tan and Qin (2024)",
	recursion: "probe at x + αΔ\nx⁺ = (1−θ)x + θ(y + λe)\nλ⁺ = min(λ + τₙ, μ‖d‖/‖e‖)",
	notes:     "It is the step that is not monotone; F must be.",
	presets: []preset{
		firstStep, Inertia.preset(0.2).in(interval{0, 1, true, true}), Relax.preset(0.4).in(between(0, 0.5)),
		Safety.preset(0.5), presetSlack,
	},
	build: tsengMethod(withInertia, growBySlack, relaxFromIterate),
}}}

func square(x float64) float64 { return x * x }

// inertiaLoad is α(1+α)/(1−α)², which the relaxation of an inertial method must outweigh.
func inertiaLoad(p *params) float64 { return p.inertia * (1 + p.inertia) / square(1-p.inertia) }

// blend holds the weights in x⁺ of the iterate x, the probed point w and the method's new point.
type blend struct{ iterate, probed, point float64 }

func unrelaxed(*params) blend          { return blend{point: 1} }
func relaxFromIterate(p *params) blend { return blend{iterate: 1 - p.relax, point: p.relax} }
func relaxFromProbed(p *params) blend  { return blend{probed: 1 - p.relax, point: p.relax} }

func relaxFromShrunkIterate(p *params) blend {
	return blend{iterate: 1 - p.pull - p.relax, point: p.relax}
}

func (b blend) of(x, w kernel.Vector, point kernel.Sum) kernel.Sum {
	return point.Times(b.point).Plus(b.probed, w).Plus(b.iterate, x)
}

// tseng makes at most four vector passes besides F: the point, the resolvent, the probe and the update.
type tseng struct {
	prober
	blend func(*params) blend
}

func tsengMethod(from pointRule, limit stepRule, weights func(*params) blend) func(*State, *params) Stepper {
	return func(s *State, p *params) Stepper { return &tseng{newProber(s, p, from, limit), weights} }
}

func (m *tseng) Step() {
	q := m.probe()
	m.Advance(m.blend(m.p).of(m.x, q.W, kernel.Sum{q.Y.Times(1), q.FW.Times(q.Step), q.FY.Times(-q.Step)}))
}
