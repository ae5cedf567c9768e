package linsolve_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/linsolve"
)

func ExampleDenseCholesky() {
	a := mat.NewSymDense(3, []float64{
		4, 1, 0,
		1, 3, 1,
		0, 1, 2,
	})
	f, err := linsolve.NewDenseCholesky(context.Background(), a)
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 3)
	f.Solve(x, []float64{6, 10, 8})
	fmt.Printf("%.3f\n", x)

	a.SetSym(0, 0, -4)
	fmt.Println(f.Factorise(context.Background(), a))
	// Output:
	// [1.000 2.000 3.000]
	// linsolve: dense Cholesky: the matrix is not positive definite: pivot 0 is -4
}

// The optimality conditions of minimising x² + y² with x + 2y = 5.
func ExampleDenseLDL() {
	kkt := mat.NewSymDense(3, []float64{
		2, 0, 1,
		0, 2, 2,
		1, 2, 0,
	})
	f, err := linsolve.NewDenseLDL(context.Background(), kkt)
	if err != nil {
		log.Fatal(err)
	}
	x := []float64{0, 0, 5}
	f.Solve(x, x)
	fmt.Printf("%.3f %+v\n", x, f.Inertia())
	// Output: [1.000 2.000 -2.000] {Positive:2 Negative:1 Zero:0}
}

func ExampleDenseLU() {
	ctx := context.Background()
	f, err := linsolve.NewDenseLU(ctx, mat.NewDense(2, 2, []float64{1, 2, 3, 4}))
	if err != nil {
		log.Fatal(err)
	}
	var inverse mat.Dense
	if err := f.SolveMatrix(ctx, &inverse, mat.NewDense(2, 2, []float64{1, 0, 0, 1})); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", mat.Formatted(&inverse))
	// Output:
	// ⎡-2.0   1.0⎤
	// ⎣ 1.5  -0.5⎦
}

// Ridge regression by the normal equations (AᵀA + I)x = Aᵀb.
func ExampleGram() {
	ctx := context.Background()
	a, b := mat.NewDense(3, 2, []float64{1, 0, 1, 1, 0, 1}), mat.NewVecDense(3, []float64{1, 4, 3})
	gram, err := linsolve.NewGram(ctx, a)
	if err != nil {
		log.Fatal(err)
	}
	normal := gram.Matrix()
	for i := range 2 {
		normal.SetSym(i, i, normal.At(i, i)+1)
	}
	f, err := linsolve.NewDenseCholesky(ctx, normal)
	if err != nil {
		log.Fatal(err)
	}
	var right mat.VecDense
	right.MulVec(a.T(), b)
	x := make([]float64, 2)
	f.Solve(x, right.RawVector().Data)
	fmt.Printf("%.3f\n", x)
	// Output: [1.000 2.000]
}
