//go:build cuda

package cuda_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cuda"
	"github.com/resolvent/resolvent/kernel/cuda/internal/emulator"
	"github.com/resolvent/resolvent/kernel/kerneltest"
)

// provokedViolations counts the breaches of the driver's rules that tests of the emulator make on purpose.
var provokedViolations int

func TestMain(m *testing.M) {
	driver := "hardware"
	if emulator.Loaded() {
		driver = "emulator"
	}
	if want := os.Getenv("RESOLVENT_CUDA_DRIVER"); want != "" && want != driver {
		fmt.Printf("the tests were meant for the driver %q, but the process loaded %q\n", want, driver)
		os.Exit(1)
	}
	status := m.Run()
	if emulator.Loaded() && emulator.Read().Violations > provokedViolations {
		fmt.Println("FAIL: the backend broke the driver's rules, as reported above")
		status = 1
	}
	os.Exit(status)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open returns a backend that must close without error when the test ends.
func open(t *testing.T, options ...cuda.Option) *cuda.Backend {
	t.Helper()
	dev, err := cuda.New(0, options...)
	must(t, err)
	t.Cleanup(func() { must(t, dev.Close()) })
	return dev
}

func eachPrecision(t *testing.T, run func(*testing.T, *cuda.Backend)) {
	t.Run("float64", func(t *testing.T) { run(t, open(t)) })
	t.Run("float32", func(t *testing.T) { run(t, open(t, cuda.Float32())) })
}

func vector(t *testing.T, dev kernel.Backend, values []float64) kernel.Vector {
	t.Helper()
	v, err := kernel.FromSlice(dev, values)
	must(t, err)
	return v
}

func needEmulator(t *testing.T) {
	t.Helper()
	if !emulator.Loaded() {
		t.Skip("only the emulator counts calls and injects failures")
	}
	t.Cleanup(func() {
		emulator.CancelFailure()
		emulator.SetCapacity(0)
	})
}

func TestConformance(t *testing.T) {
	eachPrecision(t, func(t *testing.T, dev *cuda.Backend) { kerneltest.RunComplete(t, dev) })
}

func TestANilOptionIsIgnored(t *testing.T) {
	if open(t, nil, cuda.Float32()).Epsilon() != 0x1p-23 {
		t.Error("the option after a nil one was lost")
	}
}
