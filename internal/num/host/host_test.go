package host_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
)

func TestTheRangeIsThatOfIEEE754(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		largest, least := math.Float64frombits(0x7fefffffffffffff), math.Float64frombits(1<<52)
		if dev.Epsilon() > 1e-10 {
			largest, least = float64(math.Float32frombits(0x7f7fffff)), float64(math.Float32frombits(1<<23))
		}
		if host.Largest(dev) != largest || host.LeastNormal(dev) != least {
			t.Errorf("the range is %g to %g, want %g to %g", host.LeastNormal(dev), host.Largest(dev), least, largest)
		}
		if err := host.Check(dev, "x", []float64{-largest, 0, largest}, 3); err != nil {
			t.Error(err)
		}
		catalogue.Refused(t, host.Check(dev, "x", []float64{0, math.Nextafter(largest, math.Inf(1))}, 2), "x[1] is")
		catalogue.Refused(t, host.Check(dev, "x", []float64{math.NaN()}, 1), "x[0] is NaN, but must be finite")
		catalogue.Refused(t, host.Check(dev, "x", []float64{1}, 2), "x has 1 entries, but needs 2")
	})
	if host.Unfit(nil, 1e300) != "" {
		t.Error("the host does not hold 1e300")
	}
}

func TestAnEntryThatUnderflowsKeepsItsSign(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		values, least := []float64{1e-320, 0, -1e-320, 3}, host.LeastNormal(dev)
		got := kernel.ToSlice(dev, catalogue.Must(host.Vector(dev, "x", values, 4)))
		if want := []float64{least, 0, -least, 3}; !slices.Equal(got, want) || values[0] != 1e-320 {
			t.Errorf("got %v, want %v; the caller's values are now %v", got, want, values)
		}
	})
}

func TestRandomIsUniformAndDependsOnTheSeedAlone(t *testing.T) {
	const n = 1<<16 + 1000 // more than one piece
	dev := cpu.New()
	defer dev.Close()
	v := catalogue.Must(host.Random(dev, n, 7))
	x, y := kernel.ToSlice(dev, v), make([]float64, n)
	// On [−1, 1], x has the variance 1/3 and x² has 4/45. Five standard errors are allowed.
	mean, variance := stat.MeanVariance(x, nil)
	if math.Abs(mean) > 5*math.Sqrt(1.0/3/n) || math.Abs(variance-1.0/3) > 5*math.Sqrt(4.0/45/n) || floats.Norm(x, math.Inf(1)) > 1 {
		t.Errorf("the mean is %g and the variance %g", mean, variance)
	}
	host.Uniform(y, 7)
	host.Randomise(dev, v, 7, make([]float64, 13))
	if !slices.Equal(x, y) || !slices.Equal(kernel.ToSlice(dev, v), y) {
		t.Error("one seed gives different numbers")
	}
	host.Uniform(y, 8)
	if correlation := stat.Correlation(x, y, nil); math.Abs(correlation) > 5/math.Sqrt(n) {
		t.Errorf("two seeds have the correlation %g", correlation)
	}
}

func TestNormNeitherOverflowsNorUnderflows(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for unit, want := range map[float64]float64{0: 0, 1: 5, 0x1p400: 5, 0x1p-400: 5, 0x1p700: 4, 0x1p-700: 4} {
		if got := host.Norm(dev, catalogue.Must(kernel.FromSlice(dev, []float64{3 * unit, -4 * unit}))); got != want*unit {
			t.Errorf("the norm of (3, −4)·%g is %g, want %g", unit, got, want*unit)
		}
	}
}

func TestStageShowsAndStoresEntries(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		v, stage := catalogue.Must(kernel.FromSlice(dev, []float64{1, 2, 3})), catalogue.Must(host.NewStage(dev, 3))
		floats.Scale(2, stage.Read(v))
		stage.Write(v)
		doubled := kernel.ToSlice(dev, v)
		copy(stage.Blank(v), []float64{7, 8, 9})
		stage.Write(v)
		if got := fmt.Sprint(doubled, kernel.ToSlice(dev, v)); got != "[2 4 6] [7 8 9]" {
			t.Errorf("got %s", got)
		}
	})
}

func TestOnlyTheCPULendsItsThreads(t *testing.T) {
	dev := cpu.New(cpu.Threads(2))
	defer dev.Close()
	own, lends := host.MachineOf(dev)
	if !lends || own.Name != dev.Name() {
		t.Errorf("the backend %s has the machine %s, and lends it: %v", dev.Name(), own.Name, lends)
	}
	if other, lends := host.MachineOf(struct{ kernel.Backend }{dev}); lends || other.Pool == own.Pool {
		t.Error("a backend that shows no workers has lent some")
	}
}
