package problems_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

type namedWrapper struct{ solvers.Name }

func (w namedWrapper) String() string { return string(w.Name) }

func TestAWrapperKeepsTheRouteOfItsName(t *testing.T) {
	a, ones := mat.NewDense(2, 2, []float64{1, 3, 3, 1}), []float64{1, 1}
	for name, want := range map[solvers.Name]string{solvers.Auto: "transport-simplex", solvers.TransportHalpern: "transport-halpern"} {
		plan, err := problems.Transport(t.Context(), a, ones, ones, problems.Using(namedWrapper{name}))
		if err != nil || plan.Method != want || math.Abs(plan.Cost-2) > 1e-5 {
			t.Errorf("%s: %s found the cost %g: %v", name, plan.Method, plan.Cost, err)
		}
	}
	for _, method := range []solvers.Method{namedWrapper{solvers.Auto}, solvers.Auto.With()} {
		if fit, err := problems.Lasso(t.Context(), a, ones, 0.1, problems.Using(method)); err != nil || fit.Method != "fista" {
			t.Errorf("%T ran %s: %v", method, fit.Method, err)
		}
	}
}

// reporting passes on one report.
type reporting struct {
	of     func(*solvers.State) solvers.Report
	state  *solvers.State
	report func(solvers.Report)
}

func (m *reporting) Bind(s *solvers.State) (solvers.Stepper, error) {
	m.state, m.report = s, s.Reporter()
	return m, nil
}
func (m *reporting) Start() {}
func (m *reporting) Step()  { m.report(m.of(m.state)) }

func TestAnIncompleteReportIsAnError(t *testing.T) {
	for name, of := range map[string]func(*solvers.State) solvers.Report{
		"no answer":         func(*solvers.State) solvers.Report { return solvers.Report{} },
		"negative accuracy": func(s *solvers.State) solvers.Report { return solvers.Report{X: s.X(), Accuracy: -1} },
	} {
		r, err := problems.AffineVI(t.Context(), mat.NewDense(1, 1, []float64{1}), []float64{-1}, nil, problems.Using(&reporting{of: of}))
		if err == nil || r.Status != solvers.Failed {
			t.Errorf("%s: %s, %v", name, r.Status, err)
		}
	}
}
