package linsolve_test

import (
	"context"
	"fmt"
	"log"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// A string under a uniform load hangs in a parabola.
func ExampleIterate_cg() {
	ctx, dev := context.Background(), cpu.New()
	defer dev.Close()
	a := sparse.NewDOK(5, 5)
	for i := range 5 {
		a.Set(i, i, 2)
		if i > 0 {
			a.Set(i, i-1, -1)
			a.Set(i-1, i, -1)
		}
	}
	m, err := linsolve.IncompleteCholesky(ctx, dev, a)
	if err != nil {
		log.Fatal(err)
	}
	x, result, err := linsolve.Iterate(ctx, dev, linsolve.CG, a, []float64{2, 2, 2, 2, 2}, linsolve.Preconditioned(m))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.3f\n", result.Status, x)
	// Output: converged: [5.000 8.000 9.000 8.000 5.000]
}

// The point of the line x + y = 1 that is nearest to (3, 1), and its multiplier.
func ExampleIterate_minres() {
	dev := cpu.New()
	defer dev.Close()
	kkt := mat.NewSymDense(3, []float64{
		1, 0, 1,
		0, 1, 1,
		1, 1, 0,
	})
	x, result, err := linsolve.Iterate(context.Background(), dev, linsolve.MINRES, kkt, []float64{3, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.3f\n", result.Status, x)
	// Output: converged: [1.500 -0.500 1.500]
}

// Upwind differences of a flow with a uniform source.
func ExampleIterate_gmres() {
	dev := cpu.New()
	defer dev.Close()
	a := sparse.NewCSR(3, 3, []int{0, 1, 3, 5}, []int{0, 0, 1, 1, 2}, []float64{1, -1, 1, -1, 1})
	x, result, err := linsolve.Iterate(context.Background(), dev, linsolve.GMRES, a, []float64{1, 1, 1}, linsolve.Restart(20))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.3f\n", result.Status, x)
	// Output: converged: [1.000 2.000 3.000]
}

// A straight line through three points, with a ridge penalty.
func ExampleIterate_lsqr() {
	dev := cpu.New()
	defer dev.Close()
	a := mat.NewDense(3, 2, []float64{
		1, -1,
		1, 0,
		1, 1,
	})
	x, result, err := linsolve.Iterate(context.Background(), dev, linsolve.LSQR, a, []float64{1, 3, 4}, linsolve.Damping(1))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.3f\n", result.Status, x)
	// Output: converged: [2.000 1.000]
}

// One solver serves many systems, and each starts from the last answer.
func ExampleKrylov() {
	dev := cpu.New()
	defer dev.Close()
	a, err := linop.FromMatrix(dev, mat.NewSymDense(2, []float64{2, 1, 1, 3}))
	if err != nil {
		log.Fatal(err)
	}
	solver, err := linsolve.NewKrylov(linsolve.CG, a)
	if err != nil {
		log.Fatal(err)
	}
	var x, b kernel.Vector
	if err := kernel.Allocate(dev, 2, &x, &b); err != nil {
		log.Fatal(err)
	}
	for _, values := range [][]float64{{3, 4}, {3, 4}, {4, 7}} {
		dev.Upload(b, values)
		result, err := solver.Solve(context.Background(), x, b)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s after %d iterations: %.3f\n", result.Status, result.Iterations, kernel.ToSlice(dev, x))
	}
	// Output:
	// converged after 2 iterations: [1.000 1.000]
	// converged after 0 iterations: [1.000 1.000]
	// converged after 2 iterations: [1.000 2.000]
}
