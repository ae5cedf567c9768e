package problems_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

var (
	onWorkingSet     = []solvers.Name{solvers.Auto, solvers.TransportHalpern}
	transportMethods = []solvers.Name{solvers.Auto, solvers.TransportHalpern, solvers.RestartedPrimalDual, solvers.TransportPrimalDual}
)

func eachTransport(t *testing.T, methods []solvers.Name, run func(t *testing.T, using problems.Option)) {
	for _, method := range methods {
		t.Run(string(method), func(t *testing.T) { run(t, problems.Using(method)) })
	}
}

// lehmer returns numbers in (0, 1) that testdata/transport.py can draw too.
func lehmer(seed int) func() float64 {
	state := int64(seed)
	return func() float64 {
		state = state * 48271 % 2147483647
		return float64(state) / 2147483647
	}
}

var shipmentKinds = []string{"plane", "apart", "line", "random", "tied", "product", "forbidden", "penalised"}

// drawShipment has a twin in testdata/transport.py. The masses are "equal", "uneven", "gaps" or "tails".
func drawShipment(kind, masses string, m, n, seed int) shipment {
	next := lehmer(1_000_003 * seed)
	var x, y []float64
	mass := make([]float64, m+n)
	for k := range mass {
		x, y = append(x, next()), append(y, next())
		switch r := next(); {
		case masses == "equal":
			mass[k] = 1
		case masses == "tails":
			mass[k] = math.Exp(-40 * r)
		case masses == "uneven" || k == 0 || k == m || r > 0.3:
			mass[k] = r
		}
	}
	s := shipment{mat.NewDense(m, n, nil), mass[:m], mass[m:]}
	floats.Scale(1/floats.Sum(s.supply), s.supply)
	floats.Scale(1/floats.Sum(s.demand), s.demand)
	// The edges of the north-west corner plan, which stay open.
	sent, received := floats.CumSum(make([]float64, m), s.supply), floats.CumSum(make([]float64, n), s.demand)
	for i := range m {
		for j := range n {
			dx, dy, r := x[i]-x[m+j], y[i]-y[m+j], next()
			closed := r < 0.8 && (sent[i]-s.supply[i] > received[j]+1e-9 || received[j]-s.demand[j] > sent[i]+1e-9)
			cost := dx*dx + dy*dy
			switch {
			case kind == "apart":
				cost = (dx+3)*(dx+3) + (y[i]-4*y[m+j])*(y[i]-4*y[m+j])
			case kind == "line":
				cost = math.Abs(dx)
			case kind == "random":
				cost = r - 0.3
			case kind == "tied":
				cost = math.Floor(3*r) + math.Floor(4*math.Abs(dx+0.3))
			case kind == "product":
				cost = float64(i * j)
			case kind == "forbidden" && closed:
				cost = math.Inf(1)
			case kind == "penalised" && closed:
				cost = 1e18
			}
			s.cost.Set(i, j, cost)
		}
	}
	return s
}

// verify checks from the definitions what a plan claims, whatever its status, and returns its lower bound.
func (s shipment) verify(t testing.TB, plan problems.Plan) (bound float64) {
	t.Helper()
	x, u, v := mat.DenseCopyOf(plan.Matrix), plan.SupplyPotentials, plan.DemandPotentials
	var cost, size float64
	for i := range s.supply {
		for j, mass := range x.RawRowView(i) {
			c := s.cost.At(i, j)
			if !(mass >= 0) || !(u[i]+v[j]-c <= 1e-15*(math.Abs(u[i])+math.Abs(v[j]))) {
				t.Fatalf("edge [%d, %d] has the mass %g, the cost %g and the potentials %g and %g", i, j, mass, c, u[i], v[j])
			}
			if mass > 0 {
				cost, size = cost+mass*c, size+mass*math.Abs(c)
			}
		}
	}
	infeasibility := floats.Norm(s.marginalErrors(x), 1) / max(2*floats.Sum(s.supply), math.SmallestNonzeroFloat64)
	if !(math.Abs(cost-plan.Cost) <= 1e-12*size && math.Abs(infeasibility-plan.Infeasibility) <= 1e-12) {
		t.Fatalf("the cost and the infeasibility are %g and %g, but reported as %g and %g", cost, infeasibility, plan.Cost, plan.Infeasibility)
	}
	return floats.Dot(u, s.supply) + floats.Dot(v, s.demand)
}

// expect checks that the plan has converged to the optimum, up to an absolute error.
func (s shipment) expect(t testing.TB, plan problems.Plan, optimum, slack float64) {
	t.Helper()
	bound := s.verify(t, plan)
	if plan.Status != solvers.Converged || !(math.Abs(plan.Cost-optimum) <= slack && math.Abs(bound-optimum) <= slack) {
		t.Errorf("%s after %d iterations, with the cost %.15g, the bound %.15g, the gap %.3g and the infeasibility %.3g; want %.15g",
			plan.Status, plan.Iterations, plan.Cost, bound, plan.Gap, plan.Infeasibility, optimum)
	}
}

// byLinearProgram returns the optimum that gonum's dense simplex method finds. The last constraint is redundant.
func (s shipment) byLinearProgram() (float64, error) {
	m, n := s.cost.Dims()
	a := mat.NewDense(m+n, m*n, nil)
	for k := range m * n {
		a.Set(k/n, k, 1)
		a.Set(m+k%n, k, 1)
	}
	optimum, _, err := lp.Simplex(s.cost.RawMatrix().Data, a.Slice(0, m+n-1, 0, m*n), slices.Concat(s.supply, s.demand[:n-1]), 1e-12, nil)
	return optimum, err
}

func TestTransportAgreesWithALinearProgram(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for seed := 1; seed <= 30; seed++ {
		s := drawShipment(shipmentKinds[seed%6], "uneven", 1+rng.IntN(7), 1+rng.IntN(7), seed)
		optimum, err := s.byLinearProgram()
		if err != nil {
			t.Fatal(err)
		}
		for _, method := range transportMethods[:3] {
			t.Run(fmt.Sprint(seed, "/", method), func(t *testing.T) {
				s.expect(t, s.solve(t, problems.Using(method), problems.Solving(solvers.Tolerance(1e-10))), optimum, 1e-8*(1+optimum))
			})
		}
	}
}

// The optima are those of POT's emd, from testdata/transport.py.
var transportReferences = []struct {
	kind, masses string
	m, n         int
	optimum      float64
}{
	{"plane", "equal", 300, 300, 0.0052288598045077544},
	{"plane", "uneven", 150, 260, 0.012283325871322463},
	{"plane", "gaps", 200, 130, 0.019261743109762145},
	{"apart", "equal", 530, 530, 12.043707666512962},
	{"apart", "uneven", 3000, 5, 14.613395763733621},
	{"apart", "gaps", 7, 2500, 12.125863251795362},
	{"line", "uneven", 140, 140, 0.04944092895677394},
	{"random", "equal", 200, 200, -0.29195904051044913},
	{"random", "tails", 90, 170, -0.056908141572115566},
	{"tied", "equal", 256, 128, 0.6328125},
	{"product", "equal", 150, 150, 3675.333333333334},
	{"forbidden", "uneven", 160, 140, 0.03107327715345015},
	{"penalised", "equal", 140, 140, 0.02651720495272455},
	{"random", "uneven", 1, 700, 0.21096113426202676},
	{"plane", "uneven", 700, 1, 0.5196447904134376},
}

func TestTransportAgreesWithPOT(t *testing.T) {
	for _, c := range transportReferences {
		if testing.Short() && c.m*c.n > 40_000 {
			continue
		}
		t.Run(fmt.Sprint(c.kind, "/", c.masses, "/", c.m, "x", c.n), func(t *testing.T) {
			s := drawShipment(c.kind, c.masses, c.m, c.n, 1)
			exact := s.solve(t, problems.Solving(solvers.Tolerance(1e-11)))
			s.expect(t, exact, c.optimum, 1e-11*math.Abs(c.optimum))
			if len(exact.X) >= c.m+c.n || exact.Method != string(solvers.TransportSimplex) {
				t.Errorf("%s has given %d entries, but a vertex has fewer than %d", exact.Method, len(exact.X), c.m+c.n)
			}
			s.expect(t, s.solve(t, problems.Using(solvers.TransportHalpern)), c.optimum, 1e-5*math.Abs(c.optimum))
		})
	}
}

// A feasible plan and feasible potentials of one value prove each other optimal.
func TestTransportProvesItsAnswersOnEveryKindOfInput(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for seed := 1; seed <= 96 && (seed <= 16 || !testing.Short()); seed++ {
		kind, masses := shipmentKinds[seed%8], []string{"equal", "uneven", "gaps", "tails"}[seed/8%4]
		side := func() int { return 1 + rng.IntN([]int{4, 40, 200}[rng.IntN(3)]) }
		m, n := side(), side()
		t.Run(fmt.Sprint(kind, "/", masses, "/", m, "x", n, "/", seed), func(t *testing.T) {
			s := drawShipment(kind, masses, m, n, seed)
			exact, closes := s.solve(t), kind == "forbidden" || kind == "penalised"
			if closes && masses == "tails" {
				// Masses of 1e-17 may have no choice but costs of 1e18, which leaves nothing but the claims to check.
				s.verify(t, exact)
				return
			}
			s.expect(t, exact, exact.Cost, 1e-6*(math.Abs(exact.Cost)+0.3))
			if exact.Infeasibility > 1e-14 {
				t.Errorf("the simplex method has left the infeasibility %g", exact.Infeasibility)
			}
			size := 1.0
			if !closes {
				size = max(size, mat.Max(s.cost))
			}
			s.expect(t, s.solve(t, problems.Using(solvers.TransportHalpern)), exact.Cost, 1e-5*size)
		})
	}
}

func TestTransportGivesTheSameBitsAtAnyThreadCount(t *testing.T) {
	s := drawShipment("apart", "uneven", 1400, 260, 1)
	eachTransport(t, onWorkingSet, func(t *testing.T, using problems.Option) {
		var first problems.Plan
		for threads := 1; threads <= 3; threads++ {
			dev := cpu.New(cpu.Threads(threads))
			plan := s.solve(t, using, problems.On(dev), problems.Solving(solvers.MaxIterations(4)))
			dev.Close()
			if threads == 1 {
				first = plan
			}
			if !slices.Equal(plan.X, first.X) || !slices.Equal(plan.Dual, first.Dual) {
				t.Errorf("%d threads differ from one", threads)
			}
		}
	})
}
