package workload

import (
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// DeblurAccuracy is the relative error of the objective that every entrant must reach.
const DeblurAccuracy = 1e-4

// Photograph is a total-variation deblurring of a square grey picture, with the periodic boundary that suits a peer's
// Fourier transforms.
type Photograph struct {
	blurred problems.Image
	spread  *mat.Dense
	lambda  float64
	least   float64 // a lower bound on the objective, within 1e-6 of the least
}

// NewPhotograph blurs a picture, adds noise, and finds the least objective.
func NewPhotograph(sharp []float64, side int, spread *mat.Dense, noise, lambda float64) (*Photograph, error) {
	p := &Photograph{blurred: problems.Image{Width: side, Height: side}, spread: spread, lambda: lambda}
	p.blurred.Planes = [][]float64{floats.AddScaledTo(make([]float64, len(sharp)), p.blur(sharp), noise, Normal(len(sharp), 1))}
	best, err := p.solve(1e-6)
	p.least = p.objective(best.X) * (1 - best.Accuracy)
	return p, err
}

// blur and objective are plain loops that share nothing with any entrant.
func (p *Photograph) blur(x []float64) []float64 {
	side, y := p.blurred.Width, make([]float64, len(x))
	rows, cols := p.spread.Dims()
	for k := range rows * cols {
		tap, down, right := p.spread.At(k/cols, k%cols), side+rows/2-k/cols, (side+cols/2-k%cols)%side
		for i := range side {
			to, from := y[i*side:][:side], x[(i+down)%side*side:][:side]
			floats.AddScaled(to[:side-right], tap, from[right:])
			floats.AddScaled(to[side-right:], tap, from[:right])
		}
	}
	return y
}

func (p *Photograph) objective(x []float64) float64 {
	side, variation := p.blurred.Width, 0.0
	for k, pixel := range x {
		if !(0 <= pixel && pixel <= 1) {
			return math.Inf(1)
		}
		i, j := k/side, k%side
		variation += math.Hypot(x[min(i+1, side-1)*side+j]-pixel, x[i*side+min(j+1, side-1)]-pixel)
	}
	misfit := floats.Distance(p.blur(x), p.blurred.Planes[0], 2)
	return misfit*misfit/2 + p.lambda*variation
}

func (p *Photograph) solve(tolerance float64, more ...problems.DeblurOption) (problems.Restoration, error) {
	r, err := problems.Deblur(context.Background(), p.blurred, p.spread, append(more, problems.Edges(kernel.Periodic),
		problems.Regularise(problems.TotalVariation), problems.Strength(p.lambda), problems.Solving(solvers.Tolerance(tolerance)))...)
	if err == nil && r.Status != solvers.Converged {
		err = fmt.Errorf("the deblurring ended with the status %s", r.Status)
	}
	return r, err
}

// Work is a whole call of [problems.Deblur], which goes on until its own certificate passes.
func (p *Photograph) Work() Work {
	raw := p.spread.RawMatrix()
	blur := Blur{Height: raw.Rows, Width: raw.Cols, Entries: raw.Data}
	return Work{
		On: func(dev kernel.Backend) (Entrant, error) {
			solve := func() (problems.Restoration, error) { return p.solve(DeblurAccuracy, problems.On(dev)) }
			return Solving(solve, func(r problems.Restoration) []float64 { return r.X }), nil
		},
		Data: WithMatrix(blur.On(p.blurred.Width), map[string]any{
			"b": p.blurred.Planes[0], "lambda": p.lambda, "least": p.least, "accuracy": DeblurAccuracy,
		}),
		Check: func(x []float64) error {
			if excess := p.objective(x)/p.least - 1; !(0 <= excess && excess <= DeblurAccuracy) {
				return fmt.Errorf("exceeds the least objective by %g, want 0 to %g", excess, DeblurAccuracy)
			}
			return nil
		},
	}
}

// Progress returns the time, the true relative error and the duality gap after each iteration of one solve.
func (p *Photograph) Progress() (seconds, excess, gap []float64, err error) {
	start := time.Now()
	var answers [][]float64
	_, err = p.solve(DeblurAccuracy, problems.Solving(solvers.Observe(func(at solvers.Progress) {
		paused := time.Now()
		seconds, gap = append(seconds, paused.Sub(start).Seconds()), append(gap, at.Accuracy)
		answers = append(answers, kernel.ToSlice(at.Backend, at.Answer))
		start = start.Add(time.Since(paused))
	})))
	for _, x := range answers {
		excess = append(excess, p.objective(x)/p.least-1)
	}
	return seconds, excess, gap, err
}
