package fft

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

func TestCosinesAgreeWithTheDefinition(t *testing.T) {
	basis := func(k, n int) []float64 {
		wave := make([]float64, n)
		for j := range wave {
			wave[j] = math.Sqrt(float64(1+min(k, 1))/float64(n)) * math.Cos(math.Pi*float64(k*(2*j+1)%(4*n))/float64(2*n))
		}
		return wave
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, sides := range [][2]int{{1, 1}, {2, 2}, {5, 4}, {4, 7}, {37, 50}, {1, 9001}, {2, 9000}, {5000, 1}, {1201, 3}} {
		height, width := sides[0], sides[1]
		p, err := Cosine(&simd.Supported()[0].Float64, pool.New(1), height, width)
		if err != nil {
			t.Fatal(err)
		}
		n := height * width
		x, coefs, back := random(n, 1), make([]float64, n), make([]float64, n)
		p.Forward(coefs, x)
		for _, k := range append(rng.Perm(n)[:min(n, 30)], 0, width/2, n-1) {
			down, across := basis(k/width, height), basis(k%width, width)
			var sum compensated
			for j := range x {
				sum.add(x[j] * down[j/width] * across[j%width])
			}
			if want := sum.sum + sum.lost; !(math.Abs(coefs[k]-want) <= 3e-15) {
				t.Errorf("sides %v: coefficient %d is %g, want %g", sides, k, coefs[k], want)
			}
		}
		p.Adjoint(back, coefs)
		for j := range x {
			if !(math.Abs(back[j]-x[j]) <= 3e-15) {
				t.Fatalf("sides %v: entry %d comes back as %g, want %g", sides, j, back[j], x[j])
			}
		}
	}
}
