package solvers_test

import (
	"context"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// waterFilling is a job's own method for min Σ(xᵢ + floorᵢ)²/2 over x ≥ 0 with Σx = 1: Newton's method on the water level.
type waterFilling struct {
	floor, x []float64
	level    float64
	answer   kernel.Vector
	dev      kernel.Backend
	report   func(solvers.Report)
}

func (m *waterFilling) String() string { return "water-filling" }

func (m *waterFilling) Bind(s *solvers.State) (solvers.Stepper, error) {
	m.dev, m.report, m.answer, m.x = s.Backend(), s.Reporter(), s.NewVector(), make([]float64, len(m.floor))
	return m, nil
}

// StartFrom takes a level, and not an x.
func (m *waterFilling) StartFrom(start []float64) error {
	m.level = m.floor[0] + 1
	if len(start) > 1 {
		return fmt.Errorf("the start has %d entries, but is one level", len(start))
	}
	for _, level := range start {
		m.level = level
	}
	return nil
}

func (m *waterFilling) Start() {}

func (m *waterFilling) Step() {
	excess, wet := -1.0, 0.0
	for i, floor := range m.floor {
		m.x[i] = max(m.level-floor, 0)
		excess += m.x[i]
		if m.x[i] > 0 {
			wet++
		}
	}
	m.level -= excess / max(wet, 1)
	m.dev.Upload(m.answer, m.x)
	m.report(solvers.Report{X: m.answer, Residual: math.Abs(excess), Accuracy: math.Abs(excess), Evaluations: 1})
}

// fill is the job. It poses its problem for any method, and brings its own where auto is asked for.
func fill(floor []float64, method solvers.Method, options ...solvers.Option) (solvers.Result, error) {
	dev := cpu.New()
	defer dev.Close()
	f, err := forward.Func(dev, len(floor), func(dst, x []float64) {
		for i := range x {
			dst[i] = x[i] + floor[i]
		}
	})
	if err != nil {
		return solvers.Result{}, err
	}
	if name, settings := solvers.Requested(method); name == solvers.Auto && len(settings) == 0 {
		method = &waterFilling{floor: floor}
	}
	return solvers.Solve(context.Background(), solvers.Problem{Forward: f, Backward: prox.Simplex(1)}, method, options...)
}

// A job of your own enters the driver as those of package problems do.
func ExampleRequested() {
	floor := []float64{0.2, 0, 2}
	own, _ := fill(floor, solvers.Auto)
	warm, _ := fill(floor, nil, solvers.Start([]float64{0.6}))
	general, _ := fill(floor, solvers.GoldenRatio)
	_, err := fill(floor, solvers.Auto, solvers.Start(floor))
	fmt.Printf("%s %.3f in %d iterations, and in %d from its level\n", own.Method, own.X, own.Iterations, warm.Iterations)
	fmt.Printf("%s %.3f\n%v\n", general.Method, general.X, err)
	// Output:
	// water-filling [0.400 0.600 0.000] in 2 iterations, and in 1 from its level
	// golden-ratio [0.400 0.600 0.000]
	// the start has 3 entries, but is one level
}
