package transport

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems/internal/transport/cost"
	"github.com/resolvent/resolvent/solvers"
)

func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

// distances is a computed cost: the squared distance between points in the plane. Edges beyond reach are forbidden.
type distances struct {
	from, to       []complex128
	reach, ceiling float64
}

func (d distances) Dims() (rows, columns int) { return len(d.from), len(d.to) }
func (d distances) Stored() bool              { return false }

func (d distances) At(i, j int) float64 {
	z := d.from[i] - d.to[j]
	if square := float64(real(z)*real(z)) + float64(imag(z)*imag(z)); square <= d.reach*d.reach {
		return min(square, d.ceiling)
	}
	return d.ceiling
}

func (d distances) Row(buffer []float64, i int) []float64 {
	for j := range d.to {
		buffer[j] = d.At(i, j)
	}
	return buffer[:len(d.to)]
}

func (d distances) Restrict(_ *grace.Period, rows, columns []int, ceiling float64) (cost.Matrix, error) {
	some := func(points []complex128, indices []int) (chosen []complex128) {
		for _, k := range indices {
			chosen = append(chosen, points[k])
		}
		return chosen
	}
	return distances{some(d.from, rows), some(d.to, columns), d.reach, min(ceiling, d.ceiling)}, nil
}

func (d distances) stored() cost.Matrix {
	a := mat.NewDense(len(d.from), len(d.to), nil)
	a.Apply(func(i, j int, _ float64) float64 { return d.At(i, j) }, a)
	c, _, _ := cost.Of(a)
	return c
}

type instance struct {
	distances
	supply, demand []float64
}

// draw has uneven masses on points in the unit square.
func draw(m, n int, seed uint64) instance {
	rng := rand.New(rand.NewPCG(seed, 1))
	side := func(count int) (points []complex128, masses []float64) {
		for range count {
			points, masses = append(points, complex(rng.Float64(), rng.Float64())), append(masses, 0.1+rng.Float64())
		}
		floats.Scale(1/floats.Sum(masses), masses)
		return points, masses
	}
	c := instance{distances: distances{reach: math.Inf(1), ceiling: math.Inf(1)}}
	c.from, c.supply = side(m)
	c.to, c.demand = side(n)
	return c
}

// awkward is large enough for threads and for a coarse problem, and has forbidden edges and nodes without mass.
func awkward() instance {
	c := draw(200, 180, 1)
	c.reach = 0.6
	c.supply[0], c.supply[1] = 0, c.supply[0]+c.supply[1]
	c.demand[7], c.demand[8] = 0, c.demand[7]+c.demand[8]
	return c
}

type run struct {
	*solvers.Solver
	method Method
}

func (c instance) bind(t *testing.T, costs cost.Matrix, method solvers.Name, threads int, options ...solvers.Option) run {
	dev := cpu.New(cpu.Threads(threads))
	t.Cleanup(func() { dev.Close() })
	posed := must(must(New(nil, dev, costs, false, c.supply, c.demand)).Pose(method))
	return run{must(solvers.New(posed.Problem, posed.Method, slices.Concat(posed.Defaults, options)...)), posed.Method}
}

type answer struct {
	solvers.Result
	plan       mat.Matrix
	evidence   Evidence
	potentials []float64
}

func (r run) answer(t *testing.T) (a answer) {
	a.Result = must(r.Run(t.Context()))
	a.plan, a.evidence = r.method.Conclude(&a.Result)
	a.potentials = r.method.Potentials()
	return a
}

func expectSameBits(t *testing.T, what string, got, want answer) {
	t.Helper()
	if got.Iterations != want.Iterations || got.evidence != want.evidence || !mat.Equal(got.plan, want.plan) || !slices.Equal(got.potentials, want.potentials) {
		t.Errorf("%s: %+v after %d iterations, want %+v after %d", what, got.evidence, got.Iterations, want.evidence, want.Iterations)
	}
}

func eachOnAWorkingSet(t *testing.T, test func(t *testing.T, method solvers.Name)) {
	for _, method := range []solvers.Name{solvers.TransportSimplex, solvers.TransportHalpern} {
		t.Run(string(method), func(t *testing.T) { test(t, method) })
	}
}

func TestTheSameBitsFromStoredAndComputedCostsAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(7))
	eachOnAWorkingSet(t, func(t *testing.T, method solvers.Name) {
		for _, c := range []instance{draw(190, 200, 2), awkward()} {
			stored := c.stored()
			want := c.bind(t, stored, method, 1).answer(t)
			if want.Status != solvers.Converged {
				t.Fatalf("the run is %s", want.Status)
			}
			for _, threads := range []int{1, 2, 7} {
				for _, costs := range []cost.Matrix{stored, c.distances} {
					expectSameBits(t, fmt.Sprintf("%T on %d threads", costs, threads), c.bind(t, costs, method, threads).answer(t), want)
				}
			}
		}
	})
}

func TestHalpernHasTheSameBitsInSeveralBlocks(t *testing.T) {
	c := draw(4200, 8, 3)
	var want answer
	for threads := 1; threads <= 2; threads++ {
		r := c.bind(t, c.distances, solvers.TransportHalpern, threads, solvers.MaxIterations(3))
		got := r.answer(t)
		if blocks := r.method.(*workingSet).master.(*halpern).blocks; blocks < 2 {
			t.Fatalf("an iteration has %d block", blocks)
		}
		if threads == 1 {
			want = got
		}
		expectSameBits(t, "two threads", got, want)
	}
}

func TestAGeneralMethodTakesComputedCosts(t *testing.T) {
	c := draw(12, 9, 4)
	c.reach = 0.9
	want := c.bind(t, c.stored(), solvers.RestartedPrimalDual, 1).answer(t)
	expectSameBits(t, "computed costs", c.bind(t, c.distances, solvers.RestartedPrimalDual, 1).answer(t), want)
	if want.Status != solvers.Converged {
		t.Errorf("the run is %s", want.Status)
	}
}

func TestComputedCostsNeedMemoryForTheNodesAlone(t *testing.T) {
	const side = 20000 // the coarse copies of a stored matrix would take 200 MiB
	c := draw(side, side, 5)
	p := &Problem{givenMass: slices.Concat(c.supply, c.demand)}
	p.Costs, p.M, p.N, p.Mass = c.distances, side, side, p.givenMass
	defer memory.Pretend(128 << 20)()
	if err := p.fits(0); err != nil {
		t.Error(err)
	}
}

func TestSolvingAgainAllocatesNothing(t *testing.T) {
	c := awkward()
	eachOnAWorkingSet(t, func(t *testing.T, method solvers.Name) {
		for _, costs := range []cost.Matrix{c.stored(), c.distances} {
			r := c.bind(t, costs, method, 2, solvers.Observe(func(at solvers.Progress) { at.Residual() }))
			first, ctx := r.answer(t), t.Context()
			for name, start := range map[string][]float64{
				"nothing": nil, "potentials": first.potentials, "a plan": mat.DenseCopyOf(first.plan).RawMatrix().Data,
			} {
				var result solvers.Result
				// The average is rounded down, which forgives the cache that Go's runtime builds once for a type assertion.
				allocations := allocs.PerRun(2, func() {
					if err := r.Reset(start, nil); err != nil {
						t.Fatal(err)
					}
					result = must(r.Run(ctx))
				})
				if allocations != 0 || result.Iterations == 0 || result.Status != solvers.Converged {
					t.Errorf("%T from %s: %s after %d iterations and %g allocations", costs, name, result.Status, result.Iterations, allocations)
				}
			}
		}
	})
}

func TestAResetRunRepeatsAFreshOne(t *testing.T) {
	c := awkward()
	eachOnAWorkingSet(t, func(t *testing.T, method solvers.Name) {
		r := c.bind(t, c.stored(), method, 1)
		fresh := r.answer(t)
		if err := r.Reset(nil, nil); err != nil {
			t.Fatal(err)
		}
		expectSameBits(t, "after Reset", r.answer(t), fresh)
	})
}

// With unit masses some permutation is optimal, so the optimum can be enumerated.
func TestTheCertificateBracketsTheOptimumAtEveryIteration(t *testing.T) {
	const n = 6
	permutations := combin.Permutations(n, n)
	for seed := range uint64(20) {
		c, optimum := draw(n, n, seed), math.Inf(1)
		c.supply, c.demand = slices.Repeat([]float64{1}, n), slices.Repeat([]float64{1}, n)
		for _, permutation := range permutations {
			var sum float64
			for i, j := range permutation {
				sum += c.At(i, j)
			}
			optimum = min(optimum, sum)
		}
		for _, method := range []solvers.Name{solvers.TransportSimplex, solvers.TransportHalpern, solvers.RestartedPrimalDual} {
			for _, limit := range []int{1, 2, 3, 100000} {
				a := c.bind(t, c.distances, method, 1, solvers.MaxIterations(limit)).answer(t)
				where, e := fmt.Sprintf("seed %d, %s after %d iterations", seed, method, a.Iterations), a.evidence
				for k := range n * n {
					if reduced := c.At(k/n, k%n) - a.potentials[k/n] - a.potentials[n+k%n]; reduced < -1e-14 {
						t.Errorf("%s: an edge has the reduced cost %g", where, reduced)
					}
				}
				if bound := floats.Sum(a.potentials); bound > optimum+1e-13 {
					t.Errorf("%s: the bound %g is above the optimum %g", where, bound, optimum)
				}
				if e.Marginal == 0 && math.Abs(e.Cost-optimum) > e.Gap*e.Cost+1e-13 {
					t.Errorf("%s: the cost %g is further from the optimum %g than the gap %g", where, e.Cost, optimum, e.Gap)
				}
				if limit > 3 && (a.Status != solvers.Converged || math.Abs(e.Cost/optimum-1) > 1e-6) {
					t.Errorf("%s: %s at the cost %g, want %g", where, a.Status, e.Cost, optimum)
				}
			}
		}
	}
}
