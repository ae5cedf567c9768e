package solvers

import (
	"errors"
	"fmt"
	"strings"

	"github.com/resolvent/resolvent/internal/num/host"
)

// ErrInadmissible is in the chain of an error about parameters that [Unchecked] would let run.
var ErrInadmissible = errors.New("inadmissible parameters")

// measureOperators finds the constants that the conditions mention. An estimate costs products, so no other is made.
func (b *builtin) measureOperators() (err error) {
	b.params.couplingNorm = 1
	for _, c := range b.conditions {
		if b.state.unchecked {
			break
		}
		if strings.Contains(c.String(), "L") && err == nil {
			b.params.lipschitz, _, err = b.state.lipschitz()
		}
		if strings.Contains(c.String(), "‖K‖") && err == nil {
			b.params.couplingNorm, _, err = b.state.couplingNorm()
		}
	}
	return err
}

func (b *builtin) when(n int) string {
	if b.varies {
		return fmt.Sprintf(" in iteration %d", n)
	}
	return ""
}

// checkRanges leaves out the defaults that depend on the start until they are derived.
func (b *builtin) checkRanges(n int, derived bool) error {
	for i := range b.slots {
		s := &b.slots[i]
		value := *s.field
		if s.within.holds(value) || !derived && s.derive != nil {
			continue
		}
		essential := s.meaning.essential || !host.Finite(value)
		if !essential && b.state.unchecked {
			continue
		}
		err := fmt.Errorf("%s needs %s, but it is %g%s", b.name, s.within.about(string(s.param)), value, b.when(n))
		if essential {
			return err
		}
		return fmt.Errorf("%w: %w", ErrInadmissible, err)
	}
	return nil
}

func (b *builtin) check(n int) error {
	if err := b.checkRanges(n, true); err != nil || b.state.unchecked {
		return err
	}
	for _, c := range b.conditions {
		if !c.holds(&b.params) {
			left, right := c.sides(&b.params)
			return fmt.Errorf("%w: %s needs %s, but the sides are %.4g and %.4g%s (%s)",
				ErrInadmissible, b.name, c, left, right, b.when(n), b.valuesIn(c))
		}
	}
	return nil
}

// valuesIn spells out the symbols of a condition.
func (b *builtin) valuesIn(c condition) string {
	var values []string
	text := c.String()
	for _, s := range b.slots {
		if strings.Contains(text, s.meaning.symbol) {
			values = append(values, fmt.Sprintf("%s %s = %g", s.param, s.meaning.symbol, *s.field))
		}
	}
	if strings.Contains(text, "L") {
		values = append(values, fmt.Sprintf("Lipschitz constant L = %.4g", b.params.lipschitz))
	}
	return strings.Join(values, ", ")
}
