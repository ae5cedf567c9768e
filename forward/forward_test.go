package forward_test

import (
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
)

func TestCatalogue(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for _, c := range catalogue.Forwards(dev) {
			t.Run(c.Name, c.Check)
		}
	})
}

// Every Jacobian here is largest at 0, except that of the split feasibility operator, which has a kink there.
func TestLipschitzBracketsTheJacobian(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for _, c := range catalogue.Forwards(dev) {
		n := c.Operator.Dim()
		jacobian := mat.NewDense(n, n, nil)
		fd.Jacobian(jacobian, func(y, x []float64) { copy(y, c.Apply(x)) }, make([]float64, n), &fd.JacobianSettings{Formula: fd.Central})
		var svd mat.SVD
		svd.Factorize(jacobian, mat.SVDNone)
		norm := svd.Values(nil)[0]
		lower, upper, err := forward.LipschitzOf(c.Operator)
		if err != nil || norm > upper*(1+1e-6) || lower > norm*(1+1e-6) && c.Name != "SplitFeasibility" {
			t.Errorf("%s: Lipschitz = %g, %g, %v, but the Jacobian at 0 has the norm %g", c.Name, lower, upper, err, norm)
		}
	}
}

func TestLogisticAtHugeMargins(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		f := catalogue.Must(forward.Logistic(catalogue.Must(linop.Identity(dev, 4)), []float64{1, 1, -1, -1}))
		x, dst := catalogue.Must(kernel.FromSlice(dev, []float64{0x1p90, -0x1p90, 0x1p90, -800})), catalogue.Must(dev.NewVector(4))
		f.Apply(dst, x)
		if got, value := kernel.ToSlice(dev, dst), f.(forward.Potential).Value(x); !slices.Equal(got, []float64{0, -1, 1, 0}) || value != 0x1p91 {
			t.Errorf("the gradient is %v and the value %g", got, value)
		}
	})
}

func TestGoroutinesShareOperators(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for _, c := range catalogue.Forwards(dev) {
		var wg sync.WaitGroup
		for seed := range uint64(3) {
			wg.Go(func() {
				point := catalogue.Normals(c.Operator.Dim(), seed)
				x, dst := catalogue.Must(kernel.FromSlice(dev, point)), catalogue.Must(dev.NewVector(len(point)))
				for range 200 {
					c.Operator.Apply(dst, x)
				}
				if got := kernel.ToSlice(dev, dst); !floats.EqualApprox(got, c.Apply(point), 1e-12) {
					t.Errorf("%s: F(x) = %v, want %v", c.Name, got, c.Apply(point))
				}
			})
		}
		wg.Wait()
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	dev, other := cpu.New(cpu.Float32()), cpu.New()
	defer dev.Close()
	defer other.Close()
	a, square := catalogue.Must(linop.FromMatrix(dev, catalogue.Matrix(2, 3, 1))), catalogue.Must(linop.Identity(dev, 2))
	zero := func(dev kernel.Backend, n int) forward.Operator { return catalogue.Must(forward.Zero(dev, n)) }
	failure := func(_ forward.Operator, err error) error { return err }
	nothing := func(_, _ []float64) {}
	for _, c := range []struct {
		err   error
		cause string
	}{
		{failure(forward.Affine(nil, nil)), "nil"},
		{failure(forward.Affine(a, nil)), "square"},
		{failure(forward.Affine(square, []float64{1, math.NaN()})), "q[1]"},
		{failure(forward.LeastSquares(nil, nil)), "nil"},
		{failure(forward.LeastSquares(a, []float64{1})), "b has 1 entries"},
		{failure(forward.LeastSquares(a, []float64{1, 1e39})), "too large for float32"},
		{failure(forward.Logistic(nil, nil)), "nil"},
		{failure(forward.Logistic(a, []float64{1, 0})), "labels[1] is 0"},
		{failure(forward.Logistic(a, nil)), "labels has 0 entries"},
		{failure(forward.SplitFeasibility(nil, nil)), "nil"},
		{failure(forward.SplitFeasibility(a, prox.L1(1))), "must be a set"},
		{failure(forward.SplitFeasibility(a, prox.L2Ball(-1))), "radius"},
		{failure(forward.Saddle(nil, nil, nil)), "nil"},
		{failure(forward.Saddle(a, []float64{1, 2}, nil)), "c has 2 entries"},
		{failure(forward.Saddle(a, nil, []float64{1, 2, 3})), "b has 3 entries"},
		{failure(forward.Constant(dev, nil)), "at least one"},
		{failure(forward.Zero(nil, 2)), "nil"},
		{failure(forward.Func(dev, 2, nil)), "nil"},
		{failure(forward.Func(dev, 2, nothing, forward.Lipschitz(-1))), "Lipschitz"},
		{failure(forward.Sum()), "at least one"},
		{failure(forward.Sum(zero(dev, 2), nil)), "nil"},
		{failure(forward.Sum(zero(dev, 2), zero(dev, 3))), "3 variables"},
		{failure(forward.Sum(zero(dev, 2), zero(other, 2))), "different backends"},
	} {
		catalogue.Refused(t, c.err, c.cause)
	}
}
