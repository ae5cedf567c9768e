package deblur

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

func TestLeastGainBoundsTheSingularValues(t *testing.T) {
	dev, rng, useful := cpu.New(), rand.New(rand.NewPCG(1, 2)), map[kernel.Boundary]int{}
	defer dev.Close()
	for round := range 600 {
		c := kernel.Convolution{
			Height: 1 + rng.IntN(6), Width: 1 + rng.IntN(6), KernelHeight: 1 + rng.IntN(4), KernelWidth: 1 + rng.IntN(4),
			Boundary: kernel.Boundary(round % 3),
		}
		spread := mat.NewDense(c.KernelHeight, c.KernelWidth, nil)
		spread.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, spread)
		spread.Set(c.KernelHeight/2, c.KernelWidth/2, 15*rng.NormFloat64())
		c.Kernel = spread.RawMatrix().Data
		blur, err := linop.Convolution(dev, c.Height, c.Width, spread, c.Boundary)
		if err != nil {
			t.Fatal(err)
		}
		n := c.Height * c.Width
		columns := mat.NewDense(n, n, nil)
		for k := range n {
			columns.Set(k, k, 1)
			unit, _ := kernel.FromSlice(dev, columns.RawRowView(k))
			image, _ := dev.NewVector(n)
			blur.Mul(image, 1, unit, kernel.Term{})
			columns.SetRow(k, kernel.ToSlice(dev, image))
		}
		var svd mat.SVD
		svd.Factorize(columns, mat.SVDNone)
		least, bound := svd.Values(nil)[n-1], leastGain(c)
		if bound > least {
			t.Errorf("%+v: the bound %g is above the least singular value %g", c, bound, least)
		}
		if bound > least/2 {
			useful[c.Boundary]++
		}
	}
	if min(useful[kernel.Periodic], useful[kernel.Reflect], useful[kernel.Zero]) < 40 {
		t.Errorf("of 200 bounds for each boundary, these are within a factor of 2: %v", useful)
	}
}
