package solvers

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// builtin keeps the parameters of a built-in method up to date and admissible.
type builtin struct {
	state *State
	recipe
	params params
	slots  []slot
	varies bool // the user has given a sequence
	inner  Stepper
}

// slot is a parameter with the place of its value.
type slot struct {
	preset
	meaning meaning
	field   *float64
}

func (b *builtin) String() string { return string(b.name) }

func (b *builtin) admit() error {
	switch p := b.state.problem; {
	case p.Fixed != nil && !b.takesFixed:
		return errors.New("cannot seek a fixed point of S; mann and the viscosity methods can")
	case p.Coupled != nil && !b.takesCoupled:
		return errors.New("cannot handle a coupled term; the splitting and primal-dual methods can")
	case b.elsewhere != "":
		return errors.New(b.elsewhere)
	case b.requires != nil:
		return b.requires(b.state)
	}
	return nil
}

func (b *builtin) set(setting Setting) (err error) {
	if setting.param == attraction && b.takesAttractor {
		b.params.attractor, err = newAttractor(b.state, setting)
		return err
	}
	k := slices.IndexFunc(b.slots, func(s slot) bool { return s.param == setting.param })
	if k < 0 {
		var names []string
		for _, s := range b.slots {
			names = append(names, string(s.param))
		}
		return fmt.Errorf("there is no parameter %q; it has %s", setting.param, strings.Join(names, ", "))
	}
	s := &b.slots[k]
	s.value, s.sequence, s.derive = setting.value, nil, nil
	if setting.sequence != nil {
		if s.once {
			return fmt.Errorf("%s is read at the start only, so it must be a constant", s.param)
		}
		s.sequence = func(n float64, _ *params) float64 { return setting.sequence(int(n)) }
		b.varies = true
	}
	return nil
}

// refresh sets the parameters for iteration n, in the order of the recipe, so that a default may use an earlier one.
func (b *builtin) refresh(n int) {
	for i := range b.slots {
		switch s := &b.slots[i]; {
		case s.sequence != nil:
			*s.field = s.sequence(float64(n), &b.params)
		case s.derive == nil && n == 1:
			*s.field = s.value
		}
	}
}

func (b *builtin) Start() {
	s := b.state
	// A derived parameter reads as 0 until its turn, so that one default can tell whether another was given.
	for i := range b.slots {
		*b.slots[i].field = 0
	}
	b.refresh(1)
	for i := range b.slots {
		if slot := &b.slots[i]; slot.derive != nil {
			var err error
			if *slot.field, err = slot.derive(s, &b.params); err != nil {
				s.Fail(fmt.Errorf("%s: %w", b.name, err))
				return
			}
		}
	}
	b.refresh(1)
	if err := b.check(1); err != nil {
		s.Fail(err)
		return
	}
	b.inner.Start()
}

func (b *builtin) Step() {
	if n := b.state.n; n > 1 {
		b.refresh(n)
		if b.varies {
			if err := b.check(n); err != nil {
				b.state.Fail(err)
				return
			}
		}
	}
	b.inner.Step()
}

// tuned is a built-in method with settings.
type tuned struct {
	name     Name
	settings []Setting
	asMap    bool // for Anderson acceleration
}

func (t tuned) String() string { return string(t.name) }

// resolve returns the recipe of the method, and the settings that are meant for it.
func (t tuned) resolve(s *State) (recipe, []Setting, error) {
	var own, others []Setting
	var inner Method
	name, wraps := t.name.wrapped()
	for _, setting := range t.settings {
		switch {
		case setting.param == wrapping && t.name == Anderson:
			inner, wraps = setting.method, true
		case setting.param == Memory || name == t.name:
			own = append(own, setting)
		default:
			others = append(others, setting)
		}
	}
	if name != t.name {
		inner = name.With(others...)
	}
	if wraps && !t.asMap {
		r, err := wrappingRecipe(s, inner)
		return r, own, err
	}
	r, err := find(t.name)
	if err == nil && t.asMap && !r.memoryless {
		err = fmt.Errorf("anderson cannot accelerate %s, whose iteration depends on more than the iterate", t.name)
	}
	if t.asMap && r.buildMap != nil {
		r.build = r.buildMap
	}
	return r, own, err
}

func (t tuned) Bind(s *State) (Stepper, error) {
	if t.name == Auto && !t.asMap {
		return bindAuto(s, t.settings)
	}
	r, settings, err := t.resolve(s)
	if err != nil {
		return nil, err
	}
	b := &builtin{state: s, recipe: r}
	if err := b.admit(); err != nil {
		return nil, fmt.Errorf("%s %w", r.name, err)
	}
	for _, p := range r.presets {
		b.slots = append(b.slots, slot{preset: p, meaning: meanings[p.param], field: meanings[p.param].field(&b.params)})
	}
	for _, setting := range settings {
		if err := b.set(setting); err != nil {
			return nil, fmt.Errorf("%s: %w", r.name, err)
		}
	}
	b.refresh(1)
	if err := b.checkRanges(1, false); err != nil {
		return nil, err
	}
	if err := b.measureOperators(); err != nil {
		return nil, err
	}
	s.keepsSample = s.keepsSample || !r.wraps
	b.inner = r.build(s, &b.params)
	return b, nil
}
