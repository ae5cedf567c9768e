package fft

import (
	"context"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/internal/testing/guard"
)

func TestPatchesConvolve(t *testing.T) {
	for _, set := range simd.Supported() {
		t.Run(set.Name+"/float64", func(t *testing.T) { checkPatches(t, &set.Float64, 0x1p-52) })
		t.Run(set.Name+"/float32", func(t *testing.T) { checkPatches(t, &set.Float32, 0x1p-23) })
	}
}

// checkPatches uses the one tap i, which turns each entry and moves it.
func checkPatches[T simd.Float](t *testing.T, routines *simd.Routines[T], epsilon float64) {
	const down, across = 3, 14
	for _, sides := range [][2]int{{16, 16}, {48, 80}, {112, 32}, {320, 16}, {16, 2304}} {
		height, width := sides[0], sides[1]
		p := NewPatch(routines, height, width)
		n, m := p.Lengths()
		x := random(n, 1)
		z, gains := fenced[T](guard.Pages(t, 8*n), make([]float64, n)), fenced[T](guard.Pages(t, 8*m), make([]float64, m))
		z[p.Imag+down*p.Pitch+across] = 1 / T(height*width)
		p.Analyse(gains, z, nil)
		for k := range z {
			z[k] = T(x[k])
		}
		p.Convolve(z, gains, nil)
		for k := range height * width {
			i, j := k/width, k%width
			from, to := i*p.Pitch+j, (i+down)%height*p.Pitch+(j+across)%width
			if off := math.Hypot(float64(z[to])+x[p.Imag+from], float64(z[p.Imag+to])-x[from]); !(off <= 12*epsilon) {
				t.Fatalf("sides %v: entry (%d, %d) is off by %.3g roundings", sides, i, j, off/epsilon)
			}
		}
	}
}

func TestAPatchIsAbandonedAfterThePeriod(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		period, release := grace.After(ctx)
		defer release()
		cancel()
		time.Sleep(time.Second)
		p := NewPatch(&simd.Supported()[0].Float64, 32, 48)
		n, m := p.Lengths()
		z := random(n, 1)
		p.Convolve(z, random(m, 2), period)
		if !slices.Equal(z, random(n, 1)) {
			t.Error("work was done on the patch")
		}
	})
}
