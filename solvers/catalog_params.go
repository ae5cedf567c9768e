package solvers

import (
	"fmt"
	"math"
)

// Param names a parameter. It means the same in every method that has it.
type Param string

// The parameters.
const (
	Step      Param = "step"      // λ; for an adaptive method, the first one
	Inertia   Param = "inertia"   // α, the weight of Δ
	Relax     Param = "relax"     // θ, the weight of the new point
	Gain      Param = "gain"      // γ, the length of a contraction step
	Safety    Param = "safety"    // μ, the share of the largest safe step that a step rule takes
	Pull      Param = "pull"      // βₙ, the weight of the attractor or of the origin
	Budget    Param = "budget"    // εₙ, the most that inertia may move a point
	Growth    Param = "growth"    // ξₙ, the factor by which the step may grow
	Slack     Param = "slack"     // τₙ, the amount by which the step may grow
	Reflect   Param = "reflect"   // δ, the weight of Δ where F is evaluated
	Balance   Param = "balance"   // κ, which weighs the terms of a step rule
	Backtrack Param = "backtrack" // the factor by which a line search shortens the step
	DualStep  Param = "dual-step" // σ, the step of the multiplier
	Memory    Param = "memory"    // m, the number of past iterations that an extrapolation uses
)

// Setting gives a parameter a value, in [Name.With].
type Setting struct {
	param     Param
	value     float64
	sequence  func(n int) float64
	attractor Map
	anchor    []float64
	method    Method
}

// Is sets the parameter to a constant.
func (p Param) Is(value float64) Setting { return Setting{param: p, value: value} }

// Follows sets the parameter to sequence(n) in iteration n = 1, 2, …. The method's conditions are checked for each n.
// Those on the limit, such as a pull that tends to 0 or a summable slack, cannot be.
func (p Param) Follows(sequence func(n int) float64) Setting {
	return Setting{param: p, value: math.NaN(), sequence: sequence}
}

// Value returns the parameter and its value, which is NaN unless the setting is a constant.
func (s Setting) Value() (Param, float64) { return s.param, s.value }

// attraction is the parameter Q of the viscosity methods, which is no number.
const attraction Param = "attractor"

// Attractor sets the contraction Q of a viscosity method, which then finds the solution p nearest to Q(p).
// The default is Q(x) = x/2.
func Attractor(q Map) Setting { return Setting{param: attraction, value: math.NaN(), attractor: q} }

// Anchor sets Q(x) = z, the Halpern form of a viscosity method, which then finds the solution nearest to z.
func Anchor(z []float64) Setting { return Setting{param: attraction, value: math.NaN(), anchor: z} }

// params holds the values for the current iteration.
type params struct {
	step, inertia, relax, gain, safety, pull, budget, growth, slack float64
	reflect, balance, backtrack, dualStep, memory                   float64

	lipschitz, couplingNorm float64 // lower bounds, for the conditions
	attractor               attractor
}

// meaning is what a parameter is in every method.
type meaning struct {
	symbol string
	field  func(*params) *float64
	within interval
	// essential says that no method can run outside that interval, even unchecked.
	essential bool
}

var meanings = map[Param]meaning{
	Step:      {"λ", func(p *params) *float64 { return &p.step }, above(0), true},
	Inertia:   {"α", func(p *params) *float64 { return &p.inertia }, interval{0, 1, true, false}, false},
	Relax:     {"θ", func(p *params) *float64 { return &p.relax }, interval{0, 1, false, true}, false},
	Gain:      {"γ", func(p *params) *float64 { return &p.gain }, between(0, 2), false},
	Safety:    {"μ", func(p *params) *float64 { return &p.safety }, between(0, 1), false},
	Pull:      {"βₙ", func(p *params) *float64 { return &p.pull }, interval{0, 1, true, true}, false},
	Budget:    {"εₙ", func(p *params) *float64 { return &p.budget }, atLeast(0), false},
	Growth:    {"ξₙ", func(p *params) *float64 { return &p.growth }, atLeast(1), false},
	Slack:     {"τₙ", func(p *params) *float64 { return &p.slack }, atLeast(0), false},
	Reflect:   {"δ", func(p *params) *float64 { return &p.reflect }, above(0), false},
	Balance:   {"κ", func(p *params) *float64 { return &p.balance }, above(0), false},
	Backtrack: {"b", func(p *params) *float64 { return &p.backtrack }, interval{0, 0.99, false, true}, true},
	DualStep:  {"σ", func(p *params) *float64 { return &p.dualStep }, above(0), true},
	Memory:    {"m", func(p *params) *float64 { return &p.memory }, interval{1, 100, true, true}, true},
}

type interval struct {
	lower, upper         float64
	withLower, withUpper bool
}

func above(lower float64) interval { return interval{lower: lower, upper: math.Inf(1)} }
func atLeast(lower float64) interval {
	return interval{lower: lower, upper: math.Inf(1), withLower: true}
}
func between(lower, upper float64) interval { return interval{lower: lower, upper: upper} }

func (i interval) holds(x float64) bool {
	return (i.lower < x || i.withLower && i.lower == x) && (x < i.upper || i.withUpper && x == i.upper)
}

func relation(orEqual bool) string {
	if orEqual {
		return "≤"
	}
	return "<"
}

// about returns the interval as an inequality for symbol.
func (i interval) about(symbol string) string {
	text := fmt.Sprintf("%g %s %s", i.lower, relation(i.withLower), symbol)
	if !math.IsInf(i.upper, 1) {
		text += fmt.Sprintf(" %s %g", relation(i.withUpper), i.upper)
	}
	return text
}

// preset is a parameter of one method, with its default.
type preset struct {
	param  Param
	text   string
	within interval

	// The default is one of: a constant, a sequence, and a value that is derived when a run starts.
	value    float64
	sequence func(n float64, p *params) float64
	derive   func(s *State, p *params) (float64, error)

	once bool // the parameter is read at the start only
}

func (p Param) preset(value float64) preset {
	return preset{param: p, text: fmt.Sprintf("%.4g", value), within: meanings[p].within, value: value}
}

func (p Param) presetSequence(text string, sequence func(n float64, p *params) float64) preset {
	return preset{param: p, text: text, within: meanings[p].within, sequence: sequence}
}

func (p Param) presetDerived(text string, derive func(s *State, p *params) (float64, error)) preset {
	return preset{param: p, text: text, within: meanings[p].within, derive: derive}
}

func (p preset) in(within interval) preset {
	p.within = within
	return p
}

func (p preset) readOnce() preset {
	p.once = true
	return p
}

// condition is an inequality between parameters under which a method is proven to converge.
type condition struct {
	left, right string
	orEqual     bool
	sides       func(p *params) (left, right float64)
}

func (c condition) String() string { return c.left + " " + relation(c.orEqual) + " " + c.right }

func (c condition) holds(p *params) bool {
	left, right := c.sides(p)
	return left < right || c.orEqual && left <= right*(1+1e-15)
}
