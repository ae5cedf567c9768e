// Package golden replays the iterates of an independent NumPy transcription of every method, on any backend.
package golden

import (
	_ "embed"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

//go:embed testdata/iterates.json
var iterates []byte

type problem struct {
	M, A            [][]float64
	Q, B            []float64
	Previous, Start []float64
	Runs            map[string]run
}

type run struct {
	Step  float64
	Steps []float64
	X     map[string][]float64
}

// The largest error in an entry of an iterate, and the largest relative error of a step.
const (
	tolerance64 = 1e-9
	tolerance32 = 5e-5
)

// Run checks all 77 runs on dev.
func Run(t *testing.T, dev kernel.Backend) {
	var problems map[string]problem
	if err := json.Unmarshal(iterates, &problems); err != nil {
		t.Fatal(err)
	}
	count := 0
	for name, p := range problems {
		for method, want := range p.Runs {
			count++
			t.Run(name+"/"+method, func(t *testing.T) {
				inclusion, err := p.on(dev, name, solvers.Name(method))
				if err != nil {
					t.Fatal(err)
				}
				replay(t, inclusion, solvers.Name(method), p, want)
			})
		}
	}
	if count != 77 {
		t.Errorf("the file has %d runs, want 77", count)
	}
}

func (p problem) on(dev kernel.Backend, name string, method solvers.Name) (inclusion solvers.Problem, err error) {
	rows := slices.Concat(p.M, p.A)
	a, err := linop.FromMatrix(dev, mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...)))
	if err != nil {
		return inclusion, err
	}
	inclusion.Backward = map[string]prox.Operator{
		"box-vi": prox.Box(-1, 2), "lasso": prox.L1(1.5), "fixed-point": prox.L1(1.5), "l1-ball": prox.L1Ball(3),
	}[name]
	switch {
	case method == solvers.InertialProximalPoint:
		inclusion.Forward, err = forward.Zero(dev, len(p.Start))
	case p.M != nil:
		inclusion.Forward, err = forward.Affine(a, p.Q)
	default:
		inclusion.Forward, err = forward.LeastSquares(a, p.B)
	}
	if name == "fixed-point" && err == nil {
		inclusion.Fixed, err = solvers.ResolventMap(dev, prox.Box(-0.5, 0.5), len(p.Start))
	}
	return inclusion, err
}

func replay(t *testing.T, inclusion solvers.Problem, method solvers.Name, p problem, want run) {
	s, err := solvers.New(inclusion, method.With(solvers.Step.Is(want.Step)),
		solvers.Start(p.Start), solvers.Previous(p.Previous), solvers.Tolerance(0))
	if err != nil {
		t.Fatal(err)
	}
	tolerance := tolerance64
	if host.Single(inclusion.Forward.Backend()) {
		tolerance = tolerance32
	}
	compared := 0
	for k, step := range want.Steps {
		if status := s.Step(); status != solvers.Running {
			t.Fatalf("iteration %d ended the run: %s, %v", k+1, status, s.Err())
		}
		got := s.Progress()
		if !(math.Abs(got.Step-step) <= tolerance*step) {
			t.Fatalf("the step of iteration %d is %.12g, want %.12g", k+1, got.Step, step)
		}
		x := kernel.ToSlice(got.Backend, got.Iterate)
		for i, entry := range want.X[strconv.Itoa(k+2)] {
			compared++
			if !(math.Abs(x[i]-entry) <= tolerance) {
				t.Fatalf("entry %d of x%d is %.12g, want %.12g", i, k+2, x[i], entry)
			}
		}
	}
	if compared != len(want.X)*len(p.Start) {
		t.Errorf("%d entries were compared, want %d", compared, len(want.X)*len(p.Start))
	}
}
