package registry

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
)

// VI solves 0 ∈ Mx + q + G(x). G is the input g if that is given, and otherwise what the options describe.
var VI = Job{
	Name: "vi", Summary: "Solve an affine variational inequality or complementarity problem",
	Inputs: []Option{{Name: "M", Kind: Matrix}, {Name: "q", Kind: Vector}, {Name: "g", Kind: Operator}},
	Options: []Option{
		{Name: "lower", Kind: Bound, Help: "require x ≥ `X`, a number or a file with one for each entry"},
		{Name: "upper", Kind: Bound, Help: "require x ≤ `X`, a number or a file with one for each entry"},
		{Name: "ball", Kind: Number, Range: notNegative, Help: "require ‖x‖₂ ≤ `R`"},
		{Name: "simplex", Kind: Number, Range: notNegative, Help: "require x ≥ 0 with the sum `S`"},
		{Name: "l1", Kind: Number, Range: notNegative, Help: "in place of a set, solve 0 ∈ Mx + q + `W`·∂‖x‖₁"},
	},
	check: checkVI, run: runVI,
}

func checkVI(v Values) error {
	for _, side := range []string{"lower", "upper"} {
		if err := v.atMostOne(side, "ball", "simplex", "l1", "g"); err != nil {
			return err
		}
	}
	lower, upper := sideOf(v, "lower", -1), sideOf(v, "upper", 1)
	for i := range max(len(lower.each), len(upper.each), 1) {
		if low, high := lower.at(i), upper.at(i); low > high || math.IsInf(low, 1) || math.IsInf(high, -1) {
			where := ""
			if lower.each != nil || upper.each != nil {
				where = fmt.Sprintf("in entry %d, ", i+1)
			}
			return fmt.Errorf("the set is empty: %sno number lies between --lower %g and --upper %g", where, low, high)
		}
	}
	return nil
}

// side is one bound of a box: a number for each entry, or else the same for all.
type side struct {
	each []float64
	all  float64
}

func sideOf(v Values, name string, sign int) side {
	if x, ok := v[name].(float64); ok {
		return side{all: x}
	}
	return side{Get[[]float64](v, name), math.Inf(sign)}
}

func (s side) at(i int) float64 {
	if i < len(s.each) {
		return s.each[i]
	}
	return s.all
}

func (s side) vector(n int) ([]float64, error) {
	if s.each != nil {
		return s.each, nil
	}
	values, err := memory.New[float64](n)
	floats.AddConst(s.all, values)
	return values, err
}

func runVI(ctx context.Context, c Call) (Result, error) {
	g, err := backwardOf(c.Values)
	if err != nil {
		return Result{}, err
	}
	result, err := problems.AffineVI(ctx, Get[mat.Matrix](c.Values, "M"), Get[[]float64](c.Values, "q"), g, c.options()...)
	figures := []Figure{{"rescaled", result.Rescaled, ""}, {"newton_steps", result.NewtonSteps, ""}}
	if result.Rescaled {
		figures[0].Format = "%v"
	}
	if result.NewtonSteps > 0 {
		figures[1].Format = "%d"
	}
	return Result{Result: result, Figures: figures}, err
}

func backwardOf(v Values) (prox.Operator, error) {
	for option, name := range map[string]string{"ball": "l2-ball", "simplex": "simplex", "l1": "l1"} {
		if v.Has(option) {
			return NewProx(name, v[option])
		}
	}
	if g, ok := v["g"].(prox.Operator); ok {
		return g, nil
	}
	lower, upper := sideOf(v, "lower", -1), sideOf(v, "upper", 1)
	if lower.each == nil && upper.each == nil {
		return prox.Box(lower.all, upper.all), nil
	}
	lowers, err1 := lower.vector(len(upper.each))
	uppers, err2 := upper.vector(len(lower.each))
	return prox.Bounds(lowers, uppers), errors.Join(err1, err2)
}
