package workload

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// contraction is a run of inertial-relaxed-contraction on a constrained least-squares problem, set-up included.
type contraction struct {
	operator   func(dev kernel.Backend) (*linop.Operator, error)
	b, start   []float64
	set        prox.Operator
	iterations int
}

func (c contraction) solve(dev kernel.Backend) ([]float64, error) {
	a, err := c.operator(dev)
	if err != nil {
		return nil, err
	}
	f, err := forward.LeastSquares(a, c.b)
	if err != nil {
		return nil, err
	}
	method := solvers.InertialRelaxedContraction.With(solvers.Step.Is(1), solvers.Slack.Follows(func(n int) float64 { return 1 / float64(n+1) }))
	result, err := solvers.Solve(context.Background(), solvers.Problem{Forward: f, Backward: c.set}, method,
		solvers.Start(c.start), solvers.Tolerance(0), solvers.MaxIterations(c.iterations))
	if err == nil && result.Iterations != c.iterations {
		err = fmt.Errorf("the run ended after %d iterations: %v", result.Iterations, result.Status)
	}
	return result.X, err
}

func (c contraction) work(data map[string]any) (Work, error) {
	data["b"], data["start"], data["iterations"] = c.b, c.start, c.iterations
	// Runs that differ by rounding drift apart, by far less than they have moved.
	return Work{Data: data, Tolerance: 1e-6, On: func(dev kernel.Backend) (Entrant, error) {
		_, err := c.solve(dev) // a backend that lacks an operation says so at set-up
		return Solving(func() ([]float64, error) { return c.solve(dev) }, slices.Clone), err
	}}, nil
}

// RecoveryCase is Tan and Qin's Example 5.1: spikes of ±1 from measurements with orthonormal rows, over an l1 ball.
func RecoveryCase(rows, cols, spikes, iterations int) Case {
	return Case{fmt.Sprintf("recovery-%dx%d", rows, cols), func() (Work, error) {
		a := mat.NewDense(rows, cols, Normal(rows*cols, 1))
		for i := range rows {
			row := a.RawRowView(i)
			for k := range i {
				floats.AddScaled(row, -floats.Dot(row, a.RawRowView(k)), a.RawRowView(k))
			}
			floats.Scale(1/floats.Norm(row, 2), row)
		}
		signal, b := make([]float64, cols), Normal(rows, 2)
		for k, j := range rand.New(rand.NewPCG(1, 1)).Perm(cols)[:spikes] {
			signal[j] = float64(k%2*2 - 1)
		}
		for i := range b {
			b[i] = 0.01*b[i] + floats.Dot(a.RawRowView(i), signal)
		}
		operator := func(dev kernel.Backend) (*linop.Operator, error) { return linop.FromMatrix(dev, a) }
		c := contraction{operator, b, make([]float64, cols), prox.L1Ball(float64(spikes)), iterations}
		return c.work(WithMatrix(structureOf(a), map[string]any{"radius": spikes}))
	}}
}

// DeblurCase is Tan and Qin's Example 5.2: a Gaussian blur undone over [0, 1]. The picture is a pattern of rings.
func DeblurCase(side, iterations int) Case {
	return Case{fmt.Sprint("deblur-", side), func() (Work, error) {
		blur, b := Gaussian(), Normal(side*side, 1)
		for k := range b {
			b[k] = 1e-4*b[k] + 0.5 + 0.5*math.Tanh(3*math.Sin(math.Hypot(float64(k/side), float64(k%side))/9))
		}
		spread := mat.NewDense(blur.Height, blur.Width, blur.Entries)
		operator := func(dev kernel.Backend) (*linop.Operator, error) {
			return linop.Convolution(dev, side, side, spread, kernel.Periodic)
		}
		c := contraction{operator, b, b, prox.Box(0, 1), iterations}
		return c.work(WithMatrix(blur.On(side), map[string]any{}))
	}}
}

// Iterations is 200 iterations on each of Tan and Qin's two problems.
func (s Scale) Iterations() []Case {
	return []Case{
		RecoveryCase(s.of(256), s.of(512), s.of(40)/2, 200), RecoveryCase(s.of(512), s.of(1024), s.of(80)/2, 200),
		DeblurCase(s.of(512), 200),
	}
}
