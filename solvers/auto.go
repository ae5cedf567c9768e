package solvers

import (
	"slices"
)

// Auto chooses a method from what the problem declares. [Result.Method] names the choice, and settings go to it.
// Unless a step is set, it also equilibrates a problem whose matrices it can see, and finishes a small one by Newton's method.
const Auto Name = "auto"

var autoFamily = family{"Automatic", monotoneForward, []recipe{{
	name: Auto, source: "this library",
	recursion: "a map S: mann\na gradient F: fista, or with a term H restarted-primal-dual\n" +
		"any other F: anderson, with m = 12 if F is costly, and with a term H on x and p together",
	notes: "It never takes a method with a pull.",
}}}

// longMemory saves Anderson a third of its evaluations or so, for about twice the passes over x.
const longMemory = 12

func bindAuto(s *State, settings []Setting) (Stepper, error) {
	if s.problem.Fixed != nil {
		return Mann.With(settings...).Bind(s)
	}
	// A step is in the user's units, and is meant for the method as it is.
	if slices.ContainsFunc(settings, func(set Setting) bool { return set.param != Memory }) {
		return firstOrder(s, settings).Bind(s)
	}
	if err := equilibrate(s); err != nil {
		return nil, err
	}
	method := firstOrder(s, settings)
	if s.coupled != nil && !s.cocoercive() {
		method = onPairs{settings}
	}
	stepper, err := method.Bind(s)
	if err != nil || !s.certifies() {
		return stepper, err
	}
	return newSafeguarded(s, stepper), nil
}

func firstOrder(s *State, settings []Setting) Method {
	name := Anderson
	switch {
	case s.problem.Coupled != nil:
		name = RestartedPrimalDual
	case s.traits.Gradient:
		name = FISTA
	case s.traits.Costly && !slices.ContainsFunc(settings, func(set Setting) bool { return set.param == Memory }):
		settings = append(slices.Clip(settings), Memory.Is(longMemory))
	}
	return name.With(settings...)
}
