package lanczos_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/lanczos"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
)

// bracket runs the iteration on factor·A, with products that no backend computes.
func bracket(ctx context.Context, dev kernel.Backend, factor float64, a mat.Matrix) (lower, upper float64, steps int, err error) {
	times := func(m mat.Matrix, x []float64) []float64 {
		y := catalogue.Times(m, x)
		floats.Scale(factor, y)
		return y
	}
	_, cols := a.Dims()
	lower, upper, err = lanczos.Norm(ctx, dev, cols,
		func(alpha float64, x kernel.Vector) float64 {
			return alpha * floats.Norm(times(a, kernel.ToSlice(dev, x)), 2)
		},
		func(dst, x kernel.Vector) {
			steps++
			dev.Upload(dst, times(a.T(), times(a, kernel.ToSlice(dev, x))))
		})
	return lower, upper, steps, err
}

func TestNormBracketsTheLargestSingularValue(t *testing.T) {
	const n = 100
	// The differences along a path have singular values that crowd at the top.
	differences := mat.NewDense(n-1, n, nil)
	for i := range n - 1 {
		differences.Set(i, i, -1)
		differences.Set(i, i+1, 1)
	}
	norms := map[*mat.Dense]float64{differences: 2 * math.Cos(math.Pi/(2*n))}
	for _, a := range []*mat.Dense{catalogue.Matrix(90, 40, 1), catalogue.Matrix(30, 70, 2), catalogue.Matrix(5, 1, 3)} {
		var svd mat.SVD
		svd.Factorize(a, mat.SVDNone)
		norms[a] = svd.Values(nil)[0]
	}
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		huge := math.Pow(host.Largest(dev), 0.75) // its square overflows
		for a, norm := range norms {
			for _, factor := range []float64{1, huge, 1 / huge} {
				lower, upper, _, err := bracket(t.Context(), dev, factor, a)
				if want := factor * norm; err != nil || !(lower <= want && want <= upper && upper <= 1.01*lower) {
					t.Errorf("got %g to %g and the error %v, want 1%% around %g", lower, upper, err, want)
				}
			}
		}
	})
}

// The Krylov space of a matrix with k distinct singular values has the dimension k.
func TestAnInvariantSubspaceGivesTheNormToRounding(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		lower, upper, steps, err := bracket(t.Context(), dev, 1, mat.NewDiagDense(6, []float64{3, -3, 1, 1, 3, -1}))
		if err != nil || steps != 2 || !(lower <= 3 && 3 <= upper && upper-lower <= 64*dev.Epsilon()) {
			t.Errorf("got %.17g to %.17g in %d steps, and the error %v", lower, upper, steps, err)
		}
	})
}

func TestNormOfZeroNaNAndInterruption(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		a := catalogue.Matrix(4, 3, 1)
		if lower, upper, _, err := bracket(t.Context(), dev, 0, a); lower != 0 || upper != 0 || err != nil {
			t.Errorf("the zero matrix has %g to %g, and the error %v", lower, upper, err)
		}
		_, _, _, err := bracket(t.Context(), dev, math.NaN(), a)
		catalogue.Refused(t, err, "is not finite")
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, _, steps, err := bracket(ctx, dev, 1, a); !errors.Is(err, context.Canceled) || steps > 0 {
			t.Errorf("an ended context gives the error %v after %d steps", err, steps)
		}
	})
}
