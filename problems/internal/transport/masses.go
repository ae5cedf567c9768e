package transport

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

// balance returns the supplies followed by the demands, the latter scaled to the total of the former.
func balance(supply, demand []float64) (masses []float64, total float64, err error) {
	total, err = totalOf("supply", supply)
	if err != nil {
		return nil, 0, err
	}
	demanded, err := totalOf("demand", demand)
	if err != nil {
		return nil, 0, err
	}
	masses = slices.Concat(supply, demand)
	if total == demanded {
		return masses, total, nil
	}
	// Whole numbers that even float32 holds have not been rounded.
	counts := !slices.ContainsFunc(masses, func(x float64) bool { return x != math.Trunc(x) || x > 1<<24 })
	if counts || math.Abs(total-demanded) > network.RoundingImbalance*total {
		return nil, 0, fmt.Errorf("the supplies total %.12g and the demands %.12g, but the two must be equal", total, demanded)
	}
	floats.Scale(total/demanded, masses[len(supply):])
	return masses, total, nil
}

func totalOf(name string, masses []float64) (float64, error) {
	for i, x := range masses {
		if !(x >= 0 && x <= math.MaxFloat64) {
			return 0, fmt.Errorf("%s[%d] is %g, but must be finite and 0 or more", name, i, x)
		}
	}
	total := floats.SumCompensated(masses)
	if !(total <= math.MaxFloat64) {
		return 0, fmt.Errorf("the total %s is too large for float64", name)
	}
	return total, nil
}

// mayBeRounded reports whether a mass is neither a whole number nor a short binary fraction.
func mayBeRounded(mass float64) bool {
	return uint8(math.Float64bits(mass)) != 0 && (mass != math.Trunc(mass) || mass > 1<<53)
}
