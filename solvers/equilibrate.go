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

// equilibration returns the units of the variables and then of the constraints, or nil if a matrix is not visible.
// It is for use before the first run.
func (s *State) equilibration() (*linop.Equilibration, error) {
	if s.sought {
		return s.units, nil
	}
	s.sought = true
	if !s.user.structured {
		return nil, nil
	}
	var err error
	s.units, err = s.equilibrateBlocks(s.user.blocks, true)
	return s.units, err
}

// equilibrateBlocks adds the ridges and K to the blocks of F.
func (s *State) equilibrateBlocks(blocks []linop.Block, withData bool) (*linop.Equilibration, error) {
	m, n := s.user, s.user.problem.Forward.Dim()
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
		k := m.problem.Coupling
		if k == nil {
			k = identity
		}
		blocks = append(slices.Clip(blocks), linop.Block{Operator: k, Row: n})
	}
	var data func() []float64
	if withData {
		data = s.rightHandSide
	}
	e, err := linop.Equilibrate(s.setUp, n+m.constraints(), data, blocks...)
	if errors.Is(err, linop.ErrNoEntries) {
		return nil, nil
	}
	return &e, cmp.Or(s.err, err)
}

// rightHandSide returns the size of F at the origin, or at the feasible point nearest to it if F is not affine, and then
// that of each constraint's bound.
func (s *State) rightHandSide() []float64 {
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
func (s *State) equilibrate() error {
	n := s.problem.Forward.Dim()
	if s.coupled != nil && penaltyOf(s.coupled) == nil {
		return nil
	}
	e, err := s.equilibration()
	if err != nil {
		return err
	}
	variablesToo := e != nil && penaltyOf(s.resolvent) != nil
	if !variablesToo && s.problem.Coupling != nil {
		identity, err := linop.Identity(s.dev, n)
		if err != nil {
			return err
		}
		if e, err = s.equilibrateBlocks([]linop.Block{{Operator: identity}}, false); err != nil {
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
	return s.rescale(variables, rows)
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
