package solvers

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// userView shows a run in the user's units.
type userView struct{ *State }

func (s userView) shown(u *units, room, v kernel.Vector) kernel.Vector {
	if u == nil || v.Absent() {
		return v
	}
	u.toUser(s.dev, room, v)
	return room
}

func (s userView) userIterate() kernel.Vector {
	return s.shown(s.scaling.variables, s.scaling.iterate, s.x)
}

func (s userView) userAnswer() kernel.Vector {
	return s.shown(s.scaling.variables, s.scaling.answer, s.answer)
}

func (s userView) userDual() kernel.Vector {
	return s.shown(s.scaling.multipliers, s.scaling.multiplier, s.multiplier.value)
}

func (s userView) userMove() float64 {
	d := s.scaling.variables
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
func (s userView) userResidual() float64 {
	e, dev := s.measure(), s.dev
	if !s.scaling.active() || !host.Finite(e.total()) {
		return e.total()
	}
	if d := s.scaling.variables; d != nil {
		e.residual *= d.greatestInverse
		e.floor *= d.greatestInverse
		if s.intact {
			s.apply(s.value, s.answer)
			s.stationarySource(s.value)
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
