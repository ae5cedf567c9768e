package linop_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

func TestViewIsTheMatrix(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for _, c := range catalogue.Operators(dev) {
			v, tolerance := catalogue.Must(linop.NewView(c.Linear)), 256*dev.Epsilon()
			rows, cols := v.Dims()
			x, y := mat.NewVecDense(cols, catalogue.Normals(cols, 1)), mat.NewVecDense(rows, catalogue.Normals(rows, 2))
			var ax, aty, wantAx, wantAty mat.VecDense
			wantAx.MulVec(c.Dense, x)
			wantAty.MulVec(c.Dense.T(), y)
			// The products come between the walks, and so must not leave a stale row behind.
			same := mat.EqualApprox(v, c.Dense, tolerance)
			v.MulVecTo(&ax, false, x)
			same = same && math.Abs(v.At(rows-1, 0)-c.Dense.At(rows-1, 0)) <= tolerance && mat.EqualApprox(v.T(), c.Dense.T(), tolerance)
			v.MulVecTo(&aty, true, y)
			if !same || !mat.EqualApprox(&ax, &wantAx, tolerance) || !mat.EqualApprox(&aty, &wantAty, tolerance) {
				t.Errorf("%s: the view differs from the matrix", c.Name)
			}
		}
	})
}

func TestViewTakesOneProductForEachLine(t *testing.T) {
	const n = 30
	dev, products := cpu.New(), 0
	defer dev.Close()
	counted := func(dst, x []float64) { products++; copy(dst, x) }
	v := catalogue.Must(linop.NewView(catalogue.Must(linop.Func(dev, n, n, counted, counted))))
	for _, m := range []mat.Matrix{v, v.T()} {
		products = 0
		catalogue.Tabulate(n, n, m.At)
		if products > n+2 {
			t.Errorf("a walk over %d lines took %d products", n, products)
		}
	}
}
