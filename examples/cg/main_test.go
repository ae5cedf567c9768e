package main

import (
	"testing"

	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
)

// The right-hand side is symmetric, so it has a part in 50 of the 99 eigenvectors.
func Example() {
	main()
	// Output: converged: true after 50 iterations, u(½) = 0.25000000
}

func TestSolvingAllocatesNothing(t *testing.T) {
	dev, err := open()
	if err != nil {
		t.Fatal(err)
	}
	defer dev.Close()
	cg, x, b, err := poisson(dev)
	if err != nil {
		t.Fatal(err)
	}
	if n := allocs.PerRun(2, func() {
		kernel.Fill(dev, x, 0)
		cg.solve(x, b, 0, 10)
	}); n != 0 {
		t.Errorf("a solve allocates %g times", n)
	}
}
