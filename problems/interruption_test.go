package problems_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// expectPromptEnd runs a job that takes many seconds on its one slow thread, under a short deadline.
func expectPromptEnd(t *testing.T, job func(ctx context.Context, on problems.Option) (solvers.Result, error)) {
	t.Helper()
	if testing.Short() {
		t.Skip("it needs a large problem")
	}
	const limit, allowed = 100 * time.Millisecond, 3 * time.Second // a second, on a machine that runs other tests too
	dev := cpu.New(cpu.Threads(1), cpu.InstructionSet("generic"))
	defer dev.Close()
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	began := time.Now()
	result, err := job(ctx, problems.On(dev))
	if late := time.Since(began) - limit; late > allowed || result.Status != solvers.TimedOut || err != nil && !errors.Is(err, ctx.Err()) {
		t.Errorf("%s, %v after the deadline, with the error %v", result.Status, late, err)
	}
	if slices.ContainsFunc(result.X, math.IsNaN) {
		t.Error("the answer has a NaN")
	}
}

func TestDeblurEndsSoonAfterItsContext(t *testing.T) {
	blurred := flatImage(1536, 1536, 0)
	for k := range blurred.Planes[0] {
		blurred.Planes[0][k] = float64(k%251) / 251
	}
	motion, _ := linop.MotionSpread(301, 30)
	dense := mat.NewDense(1500, 1500, nil)
	dense.Apply(func(i, j int, _ float64) float64 { return float64((i+j*j)%7) / 3e7 }, dense)
	for name, c := range map[string]struct {
		spread  mat.Matrix
		options []problems.DeblurOption
	}{
		"the norm of the blur": {motion, nil},
		"a nested round":       {motion, []problems.DeblurOption{problems.Edges(kernel.Periodic)}},
		"a general method":     {motion, []problems.DeblurOption{problems.Regularise(problems.SparsePixels)}},
		"a spectrum":           {dense, nil},
	} {
		t.Run(name, func(t *testing.T) {
			expectPromptEnd(t, func(ctx context.Context, on problems.Option) (solvers.Result, error) {
				got, err := problems.Deblur(ctx, blurred, c.spread, append(c.options, on)...)
				return got.Result, err
			})
		})
	}
}

func TestTransportAbandonsItsSetUp(t *testing.T) {
	s := drawShipment("plane", "gaps", 150, 150, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	eachTransport(t, transportMethods[:3], func(t *testing.T, using problems.Option) {
		plan, err := problems.Transport(ctx, &slowMatrix{Matrix: s.cost}, s.supply, s.demand, using)
		if !errors.Is(err, context.Canceled) || plan.Status != solvers.Cancelled {
			t.Errorf("%s, with the error %v", plan.Status, err)
		}
	})
}

// slowMatrix takes longer to read than a cancelled job goes on.
type slowMatrix struct {
	mat.Matrix
	once sync.Once
}

func (m *slowMatrix) At(i, j int) float64 {
	m.once.Do(func() { time.Sleep(600 * time.Millisecond) })
	return m.Matrix.At(i, j)
}

func TestTransportKeepsFeasiblePotentialsAfterALateEnd(t *testing.T) {
	s := drawShipment("random", "gaps", 40, 50, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	plan, err := problems.Transport(ctx, s.cost, s.supply, s.demand, problems.Solving(solvers.Tolerance(0), solvers.Observe(func(solvers.Progress) {
		cancel()
		time.Sleep(600 * time.Millisecond)
	})))
	s.verify(t, plan)
	if err != nil || plan.Status != solvers.Cancelled {
		t.Errorf("%s, with the error %v", plan.Status, err)
	}
}
