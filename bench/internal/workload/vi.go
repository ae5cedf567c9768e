package workload

import (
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

// VI is the variational inequality of F(x) = Mx + q on a box, or on a pair of simplices.
type VI struct {
	M            kernel.Structure
	Q, Start     []float64
	Lower, Upper float64
	Simplices    bool
}

// On returns the problem on a backend.
func (v VI) On(dev kernel.Backend) (p solvers.Problem, err error) {
	m, err := linop.FromMatrix(dev, Matrix(v.M))
	if err != nil {
		return p, err
	}
	p.Backward = prox.Box(v.Lower, v.Upper)
	if v.Simplices {
		p.Backward = prox.Simplices(1, len(v.Q)/2, len(v.Q)/2)
	}
	p.Forward, err = forward.Affine(m, v.Q)
	return p, err
}

// Residual returns the natural residual ‖x − P(x − step·F(x))‖/step, by code that shares nothing with the solvers.
func (v VI) Residual(x []float64, step float64) float64 {
	z := slices.Clone(v.Q)
	_, add := baseline(v.M)
	add(z, false, x)
	floats.AddScaledTo(z, x, -step, z)
	if v.Simplices {
		for half := range slices.Chunk(z, len(z)/2) {
			condat(half, make([]float64, len(half)), half, 1, false)
		}
	} else {
		for i := range z {
			z[i] = min(max(z[i], v.Lower), v.Upper)
		}
	}
	return floats.Distance(x, z, 2) / step
}

func uniform(rng *rand.Rand, n int, lower, upper float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = lower + (upper-lower)*rng.Float64()
	}
	return x
}

// DenseVI is Example 1 of Zhou, Cai, Tan and Dong: M = NNᵀ + K + D on [−2, 5]ⁿ, with the solution 0.
func DenseVI(n int) VI {
	rng := rand.New(rand.NewPCG(1, 5))
	factor := mat.NewDense(n, n, uniform(rng, n*n, -2, 2))
	var m mat.Dense
	m.Mul(factor, factor.T())
	for i := range n {
		m.Set(i, i, m.At(i, i)+2*rng.Float64())
		for j, skew := range uniform(rng, i, -2, 2) {
			m.Set(i, j, m.At(i, j)+skew)
			m.Set(j, i, m.At(j, i)-skew)
		}
	}
	return VI{M: structureOf(&m), Q: make([]float64, n), Start: uniform(rng, n, 0, 1), Lower: -2, Upper: 5}
}

// Game is the zero-sum game with n × n payoffs uniform in [−1, 1], from uniform strategies.
func Game(n int) VI {
	m := mat.NewDense(2*n, 2*n, nil)
	for k, payoff := range uniform(rand.New(rand.NewPCG(1, 5)), n*n, -1, 1) {
		m.Set(k/n, n+k%n, payoff)
		m.Set(n+k%n, k/n, -payoff)
	}
	return VI{M: structureOf(m), Q: make([]float64, 2*n), Start: slices.Repeat([]float64{1 / float64(n)}, 2*n), Simplices: true}
}

// Obstacle is the linear complementarity problem of convection and diffusion on a side × side grid: the five-point
// Laplacian plus 0.05·I plus central differences with the given weight, and a normal q.
func Obstacle(side int, convection float64) VI {
	n := side * side
	m := kernel.CSR{Rows: n, Cols: n, RowStart: make([]int, 1, n+1), Columns: make([]int, 0, 5*n), Values: make([]float64, 0, 5*n)}
	for k := range n {
		i, j := k/side, k%side
		for _, e := range []struct {
			inside bool
			column int
			value  float64
		}{
			{i > 0, k - side, -1 - convection}, {j > 0, k - 1, -1 - convection}, {true, k, 4.05},
			{j < side-1, k + 1, convection - 1}, {i < side-1, k + side, convection - 1},
		} {
			if e.inside {
				m.Columns, m.Values = append(m.Columns, e.column), append(m.Values, e.value)
			}
		}
		m.RowStart = append(m.RowStart, len(m.Columns))
	}
	return VI{M: m, Q: Normal(n, 3), Start: make([]float64, n), Upper: math.Inf(1)}
}
