package solvers

import "fmt"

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
