package solvers

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// equilibrationOf returns the units of the user's variables and then of the constraints, or nil if a matrix is not visible.
// It is for use before the first run, and keeps what it has found.
func equilibrationOf(s *State) (e *linop.Equilibration, err error) {
	if m := s.user; m.structured && !m.equilibrated {
		m.equilibrated = true
		m.units, err = m.equilibrateBlocks(m.blocks, func() []float64 { return rightHandSide(s) })
	}
	return s.user.units, cmp.Or(s.err, err)
}

// equilibrateBlocks adds the ridges and K to the blocks of F.
func (m *model) equilibrateBlocks(blocks []linop.Block, data func() []float64) (*linop.Equilibration, error) {
	n := m.problem.Forward.Dim()
	identity, err := linop.Identity(m.dev, n)
	if err != nil {
		return nil, err
	}
	g, ridge := penaltyOf(m.resolvent), 0.0
	if g != nil {
		ridge = g.ridge
	}
	diagonal, err := linop.Scale(ridge, identity)
	if err != nil {
		return nil, nil // a ridge beyond the precision has no units
	}
	if ridge > 0 || len(blocks) == 0 {
		blocks = append(slices.Clip(blocks), linop.Block{Operator: diagonal})
	}
	if m.constraints() > 0 {
		blocks = append(slices.Clip(blocks), linop.Block{Operator: cmp.Or(m.problem.Coupling, identity), Row: n})
	}
	e, err := linop.Equilibrate(m.setUp, n+m.constraints(), data, blocks...)
	if errors.Is(err, linop.ErrNoEntries) {
		return nil, nil
	}
	return &e, err
}

// rightHandSide returns the size of F at the origin, or at the feasible point nearest to it if F is not affine, and then
// that of each constraint's bound.
func rightHandSide(s *State) []float64 {
	m, p := s.user, s.points[0]
	data, err := memory.New[float64](p.Len() + m.constraints())
	if err != nil {
		s.Fail(err)
		return nil
	}
	kernel.Fill(m.dev, p, 0)
	if !m.traits.Affine {
		m.confine(p, only(p))
	}
	m.apply(s.value, p)
	m.dev.Download(data[:p.Len()], s.value)
	if h, rows := penaltyOf(m.coupled), data[p.Len():]; h != nil {
		lower, upper := h.bounds(m.dev, len(rows))
		for i := range rows {
			rows[i] = min(cmp.Or(math.Abs(lower[i]), math.Inf(1)), cmp.Or(math.Abs(upper[i]), math.Inf(1)))
		}
	}
	return data
}

// tolerableSpread of the scales costs a method less than the passes that scaling adds to each iteration.
const tolerableSpread = 4

// equilibrate has the method work in equilibrated units, if they differ enough from the user's. Only a separable term can
// be restated in them: any other needs its resolvent in another metric.
func equilibrate(s *State) error {
	n := s.problem.Forward.Dim()
	if s.coupled != nil && penaltyOf(s.coupled) == nil {
		return nil
	}
	e, err := equilibrationOf(s)
	if err != nil {
		return err
	}
	variablesToo := e != nil && penaltyOf(s.resolvent) != nil
	if !variablesToo && s.problem.Coupling != nil {
		identity, err := linop.Identity(s.dev, n)
		if err != nil {
			return err
		}
		if e, err = s.user.equilibrateBlocks([]linop.Block{{Operator: identity}}, nil); err != nil {
			return err
		}
	} else if !variablesToo {
		return nil
	}
	if e == nil || e.Underflows {
		return nil
	}
	variables, rows := e.Scales[:n], e.Scales[n:]
	if !variablesToo {
		variables = nil
	}
	if alike(variables) && alike(rows) {
		return nil
	}
	return rescale(s, variables, rows)
}

// alike reports whether the scales are within the tolerable spread.
func alike(scales []float64) bool {
	least, most := math.Inf(1), 0.0
	for _, d := range scales {
		if d < least || d > most {
			least, most = min(least, d), max(most, d)
		}
	}
	return most <= tolerableSpread*least
}
