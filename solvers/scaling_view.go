package solvers

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// This file shows a run in the user's units.

func (s *State) shown(u *units, room *kernel.Vector, v kernel.Vector) kernel.Vector {
	if u == nil || v.Absent() {
		return v
	}
	u.toUser(s.dev, *room, v)
	return *room
}

func (s *State) userIterate() kernel.Vector {
	if s.scaling == nil {
		return s.x
	}
	return s.shown(s.scaling.variables, &s.scaling.iterate, s.x)
}

func (s *State) userAnswer() kernel.Vector {
	if s.scaling == nil {
		return s.answer
	}
	return s.shown(s.scaling.variables, &s.scaling.answer, s.answer)
}

func (s *State) userDual() kernel.Vector {
	if s.scaling == nil {
		return s.multiplier.value
	}
	return s.shown(s.scaling.multipliers, &s.scaling.multiplier, s.multiplier.value)
}

func (s *State) userMove() float64 {
	d := s.scaling.primal()
	switch {
	case d != nil && s.move > 0:
		s.dev.Combine(s.value, kernel.Sum{s.x.Times(1), s.previous.Times(-1)})
		d.toUser(s.dev, s.scaling.iterate, s.value)
		return host.Norm(s.dev, s.scaling.iterate)
	case s.replaced:
		return math.Sqrt(kernel.SquaredDistance(s.dev, s.x, s.previous))
	}
	return s.move
}

// userResidual is [Result.Residual].
func (s *State) userResidual() float64 {
	e, dev := s.measure(), s.dev
	if s.scaling == nil || !host.Finite(e.total()) {
		return e.total()
	}
	if d := s.scaling.variables; d != nil {
		e.residual *= d.greatestInverse
		e.floor *= d.greatestInverse
		if s.intact {
			s.apply(s.value, s.answer)
			s.aim(s.value)
			dev.Combine(s.value, s.source.Plus(-1, s.value))
			r := s.scratch()
			d.fromUser(dev, r, s.value)
			e.residual = host.Norm(dev, r) / s.step
		}
	}
	if rows := s.scaling.multipliers; rows != nil {
		e.mismatch *= rows.greatestInverse
		e.mismatchFloor *= rows.greatestInverse
		if s.intact {
			dev.Combine(s.image, s.multiplier.image)
			s.couple(s.image, 1, s.answer, s.image.Times(-1))
			rows.fromUser(dev, s.scaling.multiplier, s.image)
			e.mismatch = host.Norm(dev, s.scaling.multiplier)
		}
	}
	return e.total()
}
