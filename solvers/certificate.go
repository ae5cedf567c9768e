package solvers

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// candidate is an answer y = J(source) with its multiplier and its norms, in the units in which the method works.
type candidate struct {
	y          kernel.Vector
	source     kernel.Sum
	step       float64
	multiplier multiplier
	evidence   evidence
	force      kernel.Vector // F(y), if the method holds it

	iteration int
	firstMove float64
}

// scrutiny says how hard the certificate looks at a candidate.
type scrutiny int

const (
	inPassing    scrutiny = iota // the costly tests may wait until they are likely to pass
	inFull                       // they may not
	atStandstill                 // nor will the run get further, so what only rounding leaves is excused
)

// verdict is the certificate's opinion of a candidate.
type verdict struct {
	accuracy float64
	complete bool    // every test has been made that the candidate got as far as
	progress float64 // falls while the accuracy cannot yet
	// better, if present, is a point with a lower objective, in the user's units. It has refuted the candidate, or lies far from it.
	better kernel.Vector
}

// certificate decides whether a candidate solves the user's problem, as docs/convergence.md sets out. The accuracy is
// the worst of three tests: the norm of the residual, each row by itself, and the objective. The first is nearly free,
// and the others are made once it passes. All its vectors are its own, and each run measures the problem afresh.
type certificate struct {
	tolerance float64
	scaling   *scaling

	// The norm is tested in the method's units, and in the user's if those differ.
	norm, userNorm normTest
	rows           rowTest
	objective      objectiveTest

	retry schedule
	last  float64 // the accuracy of the last complete verdict
}

func newCertificate(s *State) (*certificate, error) {
	c := &certificate{tolerance: s.tolerance, scaling: &s.scaling}
	units, err := equilibrationOf(s)
	if err != nil {
		return nil, err
	}
	if err := c.rows.bind(s.user, s.tolerance, units); err != nil {
		return nil, err
	}
	c.objective.bind(&c.rows)
	if c.norm, err = newNormTest(s.model, s.tolerance, &c.rows.workspace); err != nil || !c.scaling.active() {
		return c, err
	}
	c.userNorm, err = newNormTest(s.user, s.tolerance, &c.rows.workspace)
	return c, err
}

// begin forgets the last run. It returns the local scales of the start, in the method's units, if it has measured them.
func (c *certificate) begin(start kernel.Vector) localScales {
	c.retry = schedule{}
	c.scaling.variables.toUser(c.rows.dev, c.rows.start, start)
	if c.scaling.active() {
		c.userNorm.begin(c.rows.start)
	}
	v := c.norm.begin(start)
	c.rows.begin(c.inUserUnits())
	return v
}

func (c *certificate) judge(y *candidate, care scrutiny) verdict {
	if c.impossible() {
		return verdict{accuracy: math.Inf(1)}
	}
	norm := c.norm.accuracy(y.y, y.evidence, y.iteration, y.firstMove)
	if !(norm <= c.tolerance) {
		return verdict{accuracy: norm}
	}
	if care == inPassing && !c.retry.due(y.iteration, norm) {
		return verdict{accuracy: c.last}
	}
	rows := c.rows.accuracy(y, c.scaling, c.inUserUnits(), false)
	excuse := care == atStandstill && c.rows.nearlySolved()
	if excuse {
		rows = c.rows.accuracy(y, c.scaling, c.inUserUnits(), true)
	}
	v := verdict{accuracy: max(norm, rows), complete: true, progress: math.Inf(1)}
	if rows > 0.01 {
		v.progress = c.rows.progress()
	}
	var inUserUnits evidence
	if c.scaling.active() {
		inUserUnits = c.rows.norms(excuse)
	}
	v.accuracy = max(v.accuracy, c.objective.gap())
	if c.scaling.active() && v.accuracy <= c.tolerance && inUserUnits.total() != 0 {
		v.accuracy = max(v.accuracy, c.userNorm.accuracy(c.rows.y(), inUserUnits, y.iteration, math.Inf(1)))
	}
	if v.accuracy <= c.tolerance {
		descent, better := c.objective.descend(y.iteration)
		v.accuracy, v.better = max(v.accuracy, descent), better
	}
	c.last = v.accuracy
	c.retry.plan(y.iteration, norm, c.tolerance/v.accuracy, 300)
	if v.accuracy > 10*c.tolerance {
		// A check costs several iterations, so the next waits longer. It aims high, since further probes lower the error.
		c.retry.iteration, c.retry.threshold = c.retry.iteration+y.iteration/3, 4*c.retry.threshold
	}
	return v
}

// impossible reports whether the precision loses data that matter, so that nothing can pass. c may be nil.
func (c *certificate) impossible() bool { return c != nil && c.rows.units.underflows }

// scale is that of the residual's norm, or 0 for a nil c.
func (c *certificate) scale() float64 {
	if c == nil {
		return 0
	}
	return c.norm.scale
}

// unitsAt returns the units of the user's variables and multipliers. Where no matrix shows them, it estimates them at y.
func (c *certificate) unitsAt(y candidate) kernel.Vector {
	if u := &c.rows.units; !u.visible {
		c.rows.load(&y, c.scaling)
		u.estimate()
		c.rows.forget()
	}
	return c.rows.units.unit
}

func (c *certificate) inUserUnits() *normTest {
	if c.scaling.active() {
		return &c.userNorm
	}
	return &c.norm
}

// schedule says when a test that costs something is due: at an iteration, or earlier when a free estimate has fallen enough.
type schedule struct {
	iteration int
	threshold float64
}

func (s *schedule) due(n int, estimate float64) bool {
	return n >= s.iteration || estimate < s.threshold
}

// plan expects the accuracy to fall in proportion to the estimate, but trusts that over the given factor at most.
func (s *schedule) plan(n int, estimate, neededFall, trusted float64) {
	s.iteration = n + max(10, n/8)
	s.threshold = estimate * min(max(neededFall, 1/trusted), 0.8)
}
