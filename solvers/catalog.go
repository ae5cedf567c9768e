package solvers

import (
	"fmt"
	"slices"
	"strings"
)

// Name is a built-in method at its defaults. Each has a constant, and a string such as a flag's converts to it.
type Name string

// With returns the method with some parameters set.
func (n Name) With(settings ...Setting) Method {
	return tuned{name: n, settings: slices.Clone(settings)}
}

// Bind implements [Method].
func (n Name) Bind(s *State) (Stepper, error) { return tuned{name: n}.Bind(s) }

// Requested returns the name and the settings of a built-in method, so that a job can run a [Method] of its own where
// [Auto] is asked for. Nil is Auto, and the settings of a plain [Name] are nil. A wrapper whose String is a built-in
// name has that name, and one zero Setting for what it may hide. Any other method has the name "".
func Requested(m Method) (Name, []Setting) {
	switch m := m.(type) {
	case nil:
		return Auto, nil
	case Name:
		return m, nil
	case tuned:
		return m.name, append([]Setting{}, m.settings...)
	case fmt.Stringer:
		if r, err := find(Name(m.String())); err == nil {
			return r.name, make([]Setting, 1)
		}
	}
	return "", nil
}

// wrapped returns NAME if n is "anderson:NAME".
func (n Name) wrapped() (Name, bool) {
	inner, wraps := strings.CutPrefix(string(n), string(Anderson)+":")
	return Name(inner), wraps
}

// families is the table of all built-in methods.
func families() []family {
	return []family{
		autoFamily, forwardBackwardFamily, viscosityFamily, tsengFamily, contractionFamily, extragradientFamily,
		reflectedFamily, acceleratedFamily, singleCallFamily, andersonFamily, splittingFamily, primalDualFamily, admmFamily,
		transportFamily, transportSetFamily,
	}
}

// namedFamilies adds the methods that only package problems can run.
func namedFamilies() []family { return append(families(), unlistedFamilies...) }

// family is a group of methods with common assumptions.
type family struct {
	title, assumes string
	recipes        []recipe
}

// recipe is everything about one built-in method.
type recipe struct {
	name                     Name
	source, recursion, notes string
	presets                  []preset
	conditions               []condition

	takesFixed, takesAttractor, takesCoupled, wraps bool
	// memoryless says that an iteration is a map of the iterate alone, which Anderson acceleration can wrap.
	// buildMap, if not nil, replaces build there.
	memoryless bool
	buildMap   func(s *State, p *params) Stepper
	// elsewhere marks the description of a method that its job brings, and says why this package cannot run it.
	elsewhere string
	// requires says why the method cannot solve a problem. It may be nil.
	requires func(s *State) error
	build    func(s *State, p *params) Stepper
}

func find(name Name) (recipe, error) {
	var similar []string
	for _, f := range namedFamilies() {
		for _, r := range f.recipes {
			if r.name == name {
				return r, nil
			}
			if typed := strings.ToLower(strings.ReplaceAll(string(name), "_", "-")); typed != "" &&
				(strings.Contains(string(r.name), typed) || strings.Contains(typed, string(r.name))) {
				similar = append(similar, string(r.name))
			}
		}
	}
	if similar == nil {
		return recipe{}, fmt.Errorf("there is no method %q", name)
	}
	return recipe{}, fmt.Errorf("there is no method %q; similar names are %s", name, strings.Join(similar, ", "))
}

// Info describes a built-in method, in the notation of docs/methods.md.
type Info struct {
	Name   Name
	Family string
	// Assumes is what the problem must satisfy, and Source the authors of the method.
	Assumes, Source string
	// Recursion has a line for each stage of an iteration.
	Recursion  []string
	Params     []ParamInfo
	Conditions []string
	Notes      string
}

// ParamInfo describes a parameter of one method.
type ParamInfo struct {
	Name                   Param
	Symbol, Default, Range string
}

// Methods describes every built-in method, family by family.
func Methods() []Info { return describe(families()) }

func describe(families []family) []Info {
	var all []Info
	for _, f := range families {
		for _, r := range f.recipes {
			info := Info{
				Name: r.name, Family: f.title, Assumes: f.assumes, Source: r.source,
				Recursion: strings.Split(r.recursion, "\n"), Notes: r.notes,
			}
			for _, p := range r.presets {
				symbol := meanings[p.param].symbol
				info.Params = append(info.Params, ParamInfo{p.param, symbol, p.text, p.within.about(symbol)})
			}
			for _, c := range r.conditions {
				info.Conditions = append(info.Conditions, c.String())
			}
			all = append(all, info)
		}
	}
	return all
}

// Info describes the method, or says that there is none of this name.
func (n Name) Info() (Info, error) {
	if inner, wraps := n.wrapped(); wraps {
		if _, err := find(inner); err != nil {
			return Info{}, err
		}
		n = Anderson
	}
	if _, err := find(n); err != nil {
		return Info{}, err
	}
	all := describe(namedFamilies())
	return all[slices.IndexFunc(all, func(info Info) bool { return info.Name == n })], nil
}
