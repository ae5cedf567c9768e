//go:build cuda

package cuda_test

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/testing/golden"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/kernel/cuda"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func TestGoldenIterates(t *testing.T) {
	eachPrecision(t, func(t *testing.T, dev *cuda.Backend) { golden.Run(t, dev) })
}

const planSide = 6

// resolventsAlone is the place among everyForm of the problem with neither F nor K.
const resolventsAlone = 5

// everyForm returns problems over the set g, of which every method accepts one. Each F takes at most one launch.
func everyForm(t *testing.T, dev kernel.Backend, g prox.Operator) []solvers.Problem {
	const rows, n = 30, planSide * planSide
	a, err := linop.FromMatrix(dev, mat.NewDense(rows, n, trits(rows*n, 1)))
	must(t, err)
	fit, err := forward.LeastSquares(a, trits(rows, 2))
	must(t, err)
	zero, err := forward.Zero(dev, n)
	must(t, err)
	cost, err := forward.Constant(dev, trits(n, 3))
	must(t, err)
	marginals, err := linop.Marginals(dev, planSide, planSide)
	must(t, err)
	var forms []solvers.Problem
	for _, f := range []forward.Operator{fit, zero} {
		forms = append(forms,
			solvers.Problem{Forward: f, Backward: g},
			solvers.Problem{Forward: f, Backward: g, Coupled: prox.L1(0.1), Coupling: a},
			solvers.Problem{Forward: f, Backward: g, Coupled: prox.L1(0.1)})
	}
	masses := prox.Point(slices.Repeat([]float64{1}, 2*planSide))
	return append(forms, solvers.Problem{Forward: cost, Backward: prox.NonNegative(), Coupled: masses, Coupling: marginals})
}

func firstAccepted(t *testing.T, forms []solvers.Problem, method solvers.Name, tolerance float64) (*solvers.Solver, solvers.Problem) {
	var refusals []error
	for _, p := range forms {
		s, err := solvers.New(p, method, solvers.Start(trits(planSide*planSide, 4)), solvers.Tolerance(tolerance))
		if err == nil {
			return s, p
		}
		refusals = append(refusals, err)
	}
	t.Fatalf("the method accepts none of the problems: %q", refusals)
	return nil, solvers.Problem{}
}

// What an iteration may ask of the driver, and what is added by a failed trial of a line search, by a test for a
// restart, and by a check of the answer in a method that does not certify it for free.
var (
	perIteration    = traffic{launches: 10, waits: 2}
	perTrial        = traffic{launches: 5, waits: 1}
	perRestartTest  = traffic{launches: 4, waits: 3}
	perCheck        = traffic{launches: 4, waits: 2}
	perCoupledCheck = traffic{launches: 10, waits: 6}
	// The tests of the rows and the objective, which only an answer whose norm has passed gets.
	perCertificate = traffic{launches: 200, waits: 30}
)

func (a traffic) plus(count int, b traffic) traffic {
	return traffic{a.launches + count*b.launches, a.waits + count*b.waits}
}

// evaluationsWithoutTrials lists the methods that search for their step.
var evaluationsWithoutTrials = map[solvers.Name]int{solvers.ArmijoContraction: 2, solvers.FISTA: 1, solvers.Auto: 1}

// Run with -v, this prints the counts.
func TestTrafficOfMethods(t *testing.T) {
	needEmulator(t)
	dev := open(t)
	// The projection onto the ball is the harder case, since it cannot share a pass with a measurement.
	box, ball := everyForm(t, dev, prox.Box(-0.25, 0.25)), everyForm(t, dev, prox.L1Ball(3))
	for _, info := range solvers.Methods() {
		if info.Name == solvers.TransportSimplex || info.Name == solvers.TransportHalpern {
			continue // they run through problems.Transport alone, and TestTransport has them
		}
		t.Run(string(info.Name), func(t *testing.T) {
			ball, box := ball, box
			if info.Name == solvers.ADMM { // in any other form an iteration holds a Krylov solve, and TestADMMIterates has that
				ball, box = ball[resolventsAlone:], box[resolventsAlone:]
			}
			countIterations(t, dev, ball, info.Name, 0)
			countIterations(t, dev, box, info.Name, 1e-9)
		})
	}
}

// The device solves the systems by CG, and the CPU by a factorisation.
func TestADMMIterates(t *testing.T) {
	var answers [2][]float64
	for k, dev := range []kernel.Backend{open(t), cpu.New()} {
		r, err := solvers.Solve(t.Context(), everyForm(t, dev, prox.Box(-0.25, 0.25))[1], solvers.ADMM, solvers.Tolerance(0), solvers.MaxIterations(4))
		must(t, err)
		answers[k] = r.X
	}
	if size := floats.Norm(answers[1], 2); size == 0 || !(floats.Distance(answers[0], answers[1], 2) <= 1e-3*size) {
		t.Errorf("the device gives %v, and the CPU %v", answers[0], answers[1])
	}
}

func countIterations(t *testing.T, dev *cuda.Backend, forms []solvers.Problem, method solvers.Name, tolerance float64) {
	s, p := firstAccepted(t, forms, method, tolerance)
	dev.Collect()
	var total traffic
	var iterations, costlier int
	for status := solvers.Running; iterations < 24 && status == solvers.Running; iterations++ {
		before := s.Progress().Evaluations
		got := measure(t, func() { status = s.Step() })
		total = total.plus(1, got)

		usual := perIteration
		if least, searches := evaluationsWithoutTrials[method]; searches {
			usual = usual.plus(s.Progress().Evaluations-before-least, perTrial)
		}
		if strings.HasPrefix(string(method), "restarted-") || method == solvers.ADMM { // which tests its penalty instead
			usual = usual.plus(1, perRestartTest) // which thin out later in a run
		}
		most := usual
		if tolerance > 0 && p.Coupled == nil {
			most = most.plus(1, perCheck)
		} else if tolerance > 0 {
			most = most.plus(1, perCoupledCheck)
		}
		if status == solvers.Converged {
			most = most.plus(1, perCertificate)
		}
		if got.launches > most.launches || got.waits > most.waits {
			t.Errorf("tolerance %g: iteration %d takes %+v, want at most %+v", tolerance, iterations+1, got, most)
		}
		if got.waits > usual.waits {
			costlier++
		}
	}
	must(t, s.Err())
	if costlier > 8 {
		t.Errorf("tolerance %g: %d of %d iterations wait for a check", tolerance, costlier, iterations)
	}
	t.Logf("tolerance %g: %d iterations take %+v", tolerance, iterations, total)
}
