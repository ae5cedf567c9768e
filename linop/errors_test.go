package linop_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

func TestBadArgumentsAreRefused(t *testing.T) {
	dev, other := cpu.New(), cpu.New()
	defer dev.Close()
	defer other.Close()
	refused := func(cause string) func(any, error) {
		return func(_ any, err error) {
			t.Helper()
			catalogue.Refused(t, err, cause)
		}
	}
	a := catalogue.Must(linop.FromMatrix(dev, catalogue.Matrix(2, 3, 1)))
	b, foreign := catalogue.Must(linop.Identity(dev, 4)), catalogue.Must(linop.Identity(other, 3))
	huge := catalogue.Must(linop.Diagonal(dev, make([]float64, 1<<16)))
	haar, nothing := catalogue.Must(linop.Daubechies(1)), func(_, _ []float64) {}

	for _, combine := range []func(...*linop.Operator) (*linop.Operator, error){
		linop.Sum, linop.Compose, linop.VStack, linop.HStack, linop.BlockDiagonal,
	} {
		refused("no linear operator")(combine())
		refused("nil")(combine(a, nil))
		refused("different backends")(combine(a, foreign))
	}
	refused("4 × 4")(linop.Sum(a, b))
	refused("3 columns")(linop.Compose(a, b))
	refused("4 × 4")(linop.VStack(a, b))
	refused("4 × 4")(linop.HStack(a, b))
	refused("nil")(linop.Kronecker(a, nil))
	refused("too large")(linop.Kronecker(huge, huge))
	refused("nil")(linop.Adjoint(nil))
	refused("nil")(linop.NewView(nil))
	refused("NaN")(linop.Scale(math.NaN(), a))
	refused("columns")(linop.LowRank(dev, catalogue.Matrix(3, 2, 1), catalogue.Matrix(3, 1, 1)))

	refused("1 or more")(linop.Identity(dev, 0))
	refused("1 or more")(linop.Diagonal(dev, nil))
	refused("diagonal[1]")(linop.Diagonal(dev, []float64{1, math.Inf(1)}))
	refused("at least one")(linop.Restriction(dev, 3, nil))
	refused("indices[1] is 3")(linop.Restriction(dev, 3, []int{0, 3}))
	refused("indices[0] is -1")(linop.Restriction(dev, 3, []int{-1}))
	refused("1 or more")(linop.Marginals(dev, 0, 3))
	refused("1 or more")(linop.Volterra(dev, 0))
	refused("nil")(linop.Func(dev, 2, 2, nothing, nil))
	refused("1 or more")(linop.Func(dev, -2, 2, nothing, nothing))
	refused("tap")(linop.Convolution1D(dev, 5, nil, kernel.Zero))
	refused("NaN")(linop.Convolution1D(dev, 5, []float64{math.NaN()}, kernel.Zero))
	refused("boundary")(linop.Convolution1D(dev, 5, haar, 9))
	refused("1 or more")(linop.Convolution1D(dev, 0, haar, kernel.Zero))
	refused("sigma")(linop.GaussianSpread(3, 0))
	refused("size")(linop.GaussianSpread(0, 1))
	refused("length")(linop.MotionSpread(0, 1))
	refused("angle")(linop.MotionSpread(3, math.NaN()))
	refused("pixels")(linop.DCT(dev, 0, 4))
	refused("at least one side")(linop.FFT(dev))
	refused("the sides are [4 0]")(linop.RealFFT(dev, 4, 0))
	refused("nil")(linop.FFT(nil, 4))
	refused("pixels")(linop.DCT(dev, math.MaxInt, 4))
	refused("vanishing")(linop.Daubechies(0))
	refused("halved")(linop.Wavelet(dev, 4, 6, haar, 2))
	refused("halved")(linop.Wavelet(dev, 1, 1, haar, 1))
	refused("halved")(linop.Wavelet(dev, 4, 4, haar, 0))
	refused("even number")(linop.Wavelet(dev, 4, 4, []float64{1}, 1))
	refused("not orthogonal")(linop.Wavelet(dev, 4, 4, []float64{0.5, 0.5, 0.5, 0.5}, 1))

	refused("nil")(linop.FromMatrix(nil, catalogue.Matrix(2, 2, 1)))
	refused("nil")(linop.Identity(nil, 2))
	refused("nil")(linop.Restriction(nil, 2, []int{0}))
	refused("nil")(linop.Func(nil, 2, 2, nothing, nothing))
	refused("nil")(linop.DCT(nil, 2, 2))
	refused("nil")(linop.Wavelet(nil, 4, 4, haar, 2))
}

func TestANormBeyondThePrecisionIsAnError(t *testing.T) {
	a, err := linop.FromMatrix(cpu.New(cpu.Float32()), mat.NewDense(2, 2, []float64{1e30, 2e30, 3e30, 4e30}))
	if err == nil {
		a, err = linop.Compose(a, a)
	}
	if err != nil {
		t.Fatal(err)
	}
	if lower, upper, err := a.Norm(); err == nil {
		t.Errorf("the norm is said to lie between %g and %g", lower, upper)
	}
}
