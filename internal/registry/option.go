package registry

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/resolvent/resolvent/internal/num/host"
)

// Kind is the sort of value that an option takes.
type Kind string

// The kinds, with the types that [Values] holds for them.
const (
	Switch    Kind = "bool"     // bool
	Number    Kind = "number"   // float64
	Integer   Kind = "integer"  // int
	Integers  Kind = "integers" // []int
	Text      Kind = "string"   // string
	Texts     Kind = "strings"  // []string
	Duration  Kind = "time"     // time.Duration
	Vector    Kind = "vector"   // []float64
	Bound     Kind = "bound"    // float64 for all entries, or []float64
	Matrix    Kind = "matrix"   // mat.Matrix
	Spread    Kind = "spread"   // mat.Matrix, which is a point spread function
	Image     Kind = "image"    // problems.Image
	Operator  Kind = "prox"     // prox.Operator
	Operators Kind = "proxes"   // []prox.Operator
)

// Option is a named input or setting.
type Option struct {
	Name string
	Kind Kind
	// Help has the symbol of the value in backquotes.
	Help    string
	Range   Range    // of a Number
	Choices []string // of a Text that is not free
	Default any      // nil if leaving the option out is not the same as any value
}

// Range is the set of numbers that an option takes.
type Range struct {
	Text  string
	Holds func(x float64) bool
}

var (
	finite      = Range{"a finite number", host.Finite}
	notNegative = Range{"a finite number, 0 or more", func(x float64) bool { return x >= 0 && host.Finite(x) }}
	fraction    = Range{"a number from 0 to below 1", func(x float64) bool { return x >= 0 && x < 1 }}
)

// Whole is the whole numbers from least to most.
func Whole(least, most int) Range {
	text := fmt.Sprintf("a whole number from %d to %d", least, most)
	if most == math.MaxInt {
		text = fmt.Sprintf("a whole number, %d or more", least)
	}
	return Range{text, func(x float64) bool {
		return x == math.Trunc(x) && x >= float64(least) && x <= float64(most) && x < math.MaxInt
	}}
}

// choice makes the first word the default.
func choice(name, help string, words ...string) Option {
	return Option{Name: name, Kind: Text, Help: help, Choices: words, Default: words[0]}
}

// Check refuses a value outside the option's range or choices.
func (o Option) Check(value any) error {
	if x, ok := value.(float64); o.Range.Holds != nil && (!ok || !o.Range.Holds(x)) {
		return errors.New("it must be " + o.Range.Text)
	}
	if word, _ := value.(string); o.Choices != nil && !slices.Contains(o.Choices, word) {
		return errors.New("it must be one of " + strings.Join(o.Choices, ", "))
	}
	return nil
}

// Values are the inputs and options that have been given, by name.
type Values map[string]any

// Get returns a value, or the zero T if there is none of that type.
func Get[T any](v Values, name string) T {
	value, _ := v[name].(T)
	return value
}

// Has reports whether an option is given.
func (v Values) Has(name string) bool { return v[name] != nil }

// WithDefaults returns a copy in which the options that were left out have their defaults.
func (v Values) WithDefaults(options []Option) Values {
	all := Values{}
	for _, option := range options {
		all[option.Name] = option.Default
	}
	maps.Copy(all, v)
	return all
}

// atMostOne refuses options that exclude one another.
func (v Values) atMostOne(names ...string) error {
	given := slices.DeleteFunc(names, func(name string) bool { return !v.Has(name) })
	if len(given) > 1 {
		return fmt.Errorf("--%s and --%s exclude each other", given[0], given[1])
	}
	return nil
}
