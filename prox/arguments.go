package prox

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

func checkSpace(dev kernel.Backend, n int) error {
	if dev == nil {
		return errors.New("the backend is nil")
	}
	if n < 1 {
		return fmt.Errorf("a resolvent needs at least one variable, but has %d", n)
	}
	return nil
}

func checkNonNegative(name string, x float64) error {
	if !(x >= 0) || math.IsInf(x, 1) {
		return fmt.Errorf("%s must be finite and not negative, but is %g", name, x)
	}
	return nil
}

func checkPositive(name string, x float64) error {
	if !(x > 0) || math.IsInf(x, 1) {
		return fmt.Errorf("%s must be finite and positive, but is %g", name, x)
	}
	return nil
}

func notFinite(x float64) bool { return !host.Finite(x) }

func checkFinite(name string, x float64) error {
	if notFinite(x) {
		return fmt.Errorf("%s must be finite, but is %g", name, x)
	}
	return nil
}

// checkEach returns an error unless values has n entries that pass check.
func checkEach(name string, values []float64, n int, check func(name string, x float64) error) error {
	if err := host.CheckLen(name, values, n); err != nil {
		return err
	}
	for i, x := range values {
		if check(name, x) != nil {
			return check(fmt.Sprintf("entry %d of %s", i, name), x)
		}
	}
	return nil
}

// checkOptional is checkEach for finite entries, of a vector that may be nil.
func checkOptional(name string, values []float64, n int) error {
	if values == nil {
		return nil
	}
	return checkEach(name, values, n, checkFinite)
}

func checkRadius(radius float64) error {
	if !(radius >= 0) {
		return fmt.Errorf("the radius must be 0 or more, but is %g", radius)
	}
	return nil
}

func checkShape(rows, cols, n int) error {
	if rows < 1 || cols < 1 || n/rows != cols || n%rows != 0 {
		return fmt.Errorf("the %d variables are not the entries of a %d × %d matrix", n, rows, cols)
	}
	return nil
}

func checkInterval(lower, upper float64) error {
	if !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
		return fmt.Errorf("no number lies between the lower bound %g and the upper bound %g", lower, upper)
	}
	return nil
}

// checkReach refuses bounds that only numbers beyond the backend's range satisfy.
func checkReach(dev kernel.Backend, lower, upper float64) error {
	if why := cmp.Or(host.Unfit(dev, max(lower, 0)), host.Unfit(dev, min(upper, 0))); why != "" {
		return fmt.Errorf("a bound %s", why)
	}
	return nil
}
