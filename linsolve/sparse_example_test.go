package linsolve_test

import (
	"context"
	"fmt"
	"log"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/linsolve"
)

// The point nearest to (2, 1.5) with x₀ + x₁ = 1, from the lower triangle of a KKT matrix.
func ExampleNewSparseLDL() {
	kkt := sparse.NewCOO(3, 3, []int{0, 1, 2, 2}, []int{0, 1, 0, 1}, []float64{1, 1, 1, 1})
	f, err := linsolve.NewSparseLDL(context.Background(), kkt, linsolve.Regularisation{Signs: []int8{1, 1, -1}, Static: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 3)
	accuracy := f.SolveRefined(x, []float64{2, 1.5, 1}, 1e-14)
	fmt.Printf("%.4f %v %+v\n", x[:2], accuracy.BackwardError <= 1e-14, f.Inertia())
	// Output: [0.7500 0.2500] true {Positive:2 Negative:1 Zero:0}
}

// One analysis serves every matrix with its pattern.
func ExampleAnalyseLDL() {
	ctx := context.Background()
	values := []float64{2, -1, 2, -1, 2}
	a := sparse.NewCSR(3, 3, []int{0, 2, 4, 5}, []int{0, 1, 1, 2, 2}, values)
	analysis, err := linsolve.AnalyseLDL(ctx, a, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(analysis.Cost().Entries, "entries")
	f, err := analysis.Allocate(ctx)
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 3)
	for _, middle := range []float64{2, 3} {
		values[2] = middle
		if err := f.Factorise(ctx, a, linsolve.Regularisation{}); err != nil {
			log.Fatal(err)
		}
		f.Solve(x, []float64{1, 0, 1})
		fmt.Printf("%.2f\n", x)
	}
	// Output:
	// 5 entries
	// [1.00 1.00 1.00]
	// [0.75 0.50 0.75]
}

// A skew matrix, whose diagonal has no pivot to offer.
func ExampleNewSparseLU() {
	a := sparse.NewCOO(2, 2, []int{0, 1}, []int{1, 0}, []float64{2, -2})
	f, err := linsolve.NewSparseLU(context.Background(), a)
	if err != nil {
		log.Fatal(err)
	}
	x, b := make([]float64, 2), []float64{4, 6}
	f.Solve(x, b)
	fmt.Println(x)
	accuracy := f.SolveTransposed(x, b, 0)
	fmt.Println(x, accuracy.BackwardError)
	// Output:
	// [-3 2]
	// [3 -2] 0
}
