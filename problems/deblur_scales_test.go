package problems_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

func TestDeblurKeepsItsModelHoweverAutoIsSpelled(t *testing.T) {
	spread, _ := linop.GaussianSpread(5, 1)
	_, blurred := blurredScene(t, 16, spread, 0.01)
	want := restore(t, blurred, spread)
	for _, options := range [][]problems.DeblurOption{
		{nil, problems.Option(nil), problems.Using(nil)},
		{problems.Using(solvers.Auto.With())},
		{problems.Using(solvers.Auto.With(solvers.Step.Is(0.9)))},
	} {
		got := restore(t, blurred, spread, options...)
		if got.Status != solvers.Converged || got.Method != want.Method || math.Abs(got.Objective/want.Objective-1) > 1e-6 {
			t.Errorf("%s by %s, with %s and the objective %g; want %g", got.Status, got.Method, got.Regulariser, got.Objective, want.Objective)
		}
	}
}

// The blur keeps a thousandth of the stripes, so the gradient at the start is a millionth of its scale.
func TestDeblurWithoutLambdaTakesNoSmallGradientForAnAnswer(t *testing.T) {
	spread := mat.NewDense(1, 2, []float64{0.4995, 0.5005})
	blurred := problems.Image{Width: 2, Height: 1, Planes: [][]float64{{0.5002, 0.4998}}}
	got := restore(t, blurred, spread, problems.Edges(kernel.Periodic))
	if got.Regulariser != problems.TotalVariation {
		t.Fatal("the blur is taken for mild")
	}
	got = restore(t, blurred, spread, problems.Edges(kernel.Periodic), problems.Regularise(problems.BoxOnly))
	if got.Status != solvers.Converged || !floats.EqualApprox(got.X, []float64{0.7, 0.3}, 1e-3) {
		t.Errorf("%s at %v", got.Status, got.X)
	}
}

func TestDeblurOfADimPicture(t *testing.T) {
	const dim = 0x1p-26
	spread, _ := linop.GaussianSpread(5, 1)
	_, blurred := blurredScene(t, 16, spread, 0.01)
	floats.Scale(0.5, blurred.Planes[0]) // so that white is no bound
	want := restore(t, blurred, spread)
	floats.Scale(dim, blurred.Planes[0])
	got := restore(t, blurred, spread)
	if got.Status != solvers.Converged || math.Abs(got.Objective/dim/dim/want.Objective-1) > 2e-6 || got.Evaluations > 4*want.Evaluations {
		t.Errorf("%s after %d evaluations, and %d when bright", got.Status, got.Evaluations, want.Evaluations)
	}
}

// Without a blur, l1 takes λ from each pixel.
func TestDeblurLetsNoHotPixelHideTheRest(t *testing.T) {
	blurred := problems.Image{Width: 3, Height: 1, Planes: [][]float64{{1e5, 0.5, 0.3}}}
	got := restore(t, blurred, mat.NewDense(1, 1, []float64{1}), problems.Regularise(problems.SparsePixels), problems.Strength(0.1),
		problems.Using(solvers.ForwardBackward.With(solvers.Step.Is(0.1))))
	if got.Status != solvers.Converged || !floats.EqualApprox(got.X, []float64{1, 0.4, 0.2}, 1e-3) {
		t.Errorf("%s at %v", got.Status, got.X)
	}
}

func TestDeblurOfDataThatUnderflow(t *testing.T) {
	single := cpu.New(cpu.Float32())
	defer single.Close()
	for unit, dev := range map[float64]kernel.Backend{1e-25: single, 1e-50: single, 1e-170: nil} {
		for _, r := range []problems.Regulariser{problems.BoxOnly, problems.SparsePixels, problems.TotalVariation} {
			got, err := problems.Deblur(t.Context(), flatImage(3, 2, unit/2), mat.NewDense(1, 1, []float64{unit}), problems.On(dev),
				problems.Regularise(r), problems.Solving(solvers.MaxIterations(300)))
			if err == nil && got.Status == solvers.Converged && math.Abs(slices.Max(got.X)-0.5) > 1e-3 {
				t.Errorf("%s in units of %g has converged at %v", r, unit, got.X)
			}
		}
	}
}

func TestDeblurRefusesWhatCannotFit(t *testing.T) {
	spread, _ := linop.GaussianSpread(5, 1)
	blurred := flatImage(1024, 1024, 0.5)
	defer memory.Pretend(100 << 20)()
	if _, err := problems.Deblur(t.Context(), blurred, spread); err == nil || !strings.Contains(err.Error(), "0.195 GiB are needed") {
		t.Errorf("the error is %v", err)
	}
}

func TestDeblurProvesAMildBlurInFloat32(t *testing.T) {
	single := cpu.New(cpu.Float32())
	defer single.Close()
	gaussian, _ := linop.GaussianSpread(5, 0.5)
	for _, spread := range []*mat.Dense{gaussian, mat.NewDense(2, 2, []float64{0.05, 0.1, 0.15, 0.7})} {
		_, blurred := blurredScene(t, 48, spread, 0.05) // so noisy that the box binds
		for _, edges := range []kernel.Boundary{kernel.Reflect, kernel.Periodic, kernel.Zero} {
			got := restore(t, blurred, spread, problems.Edges(edges), problems.On(single))
			if got.Status != solvers.Converged || got.Regulariser != problems.BoxOnly || got.Iterations > 40 {
				t.Errorf("%s with %s after %d iterations", got.Status, got.Regulariser, got.Iterations)
			}
		}
	}
}
