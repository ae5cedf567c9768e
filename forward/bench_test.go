package forward_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

// BenchmarkLogistic compares the single sweep with two, and with least squares, on matrices of 256 MB.
func BenchmarkLogistic(b *testing.B) {
	dev := cpu.New()
	defer dev.Close()
	entries := slices.Repeat(catalogue.Normals(1<<15, 1), 1<<10)
	for _, cols := range []int{128, 4096} {
		rows := len(entries) / cols
		a, labels := catalogue.Must(linop.FromMatrix(dev, mat.NewDense(rows, cols, entries))), slices.Repeat([]float64{1, -1}, rows/2)
		point := catalogue.Normals(cols, 2)
		floats.Scale(1/floats.Norm(point, 2), point)
		x, dst := catalogue.Must(kernel.FromSlice(dev, point)), catalogue.Must(dev.NewVector(cols))
		for _, c := range []struct {
			name string
			f    forward.Operator
		}{
			{"one sweep", catalogue.Must(forward.Logistic(a, labels))},
			{"two sweeps", catalogue.Must(forward.Logistic(catalogue.Must(linop.Scale(1, a)), labels))},
			{"least squares", catalogue.Must(forward.LeastSquares(a, labels))},
		} {
			b.Run(fmt.Sprintf("%dx%d/%s", rows, cols, c.name), func(b *testing.B) {
				b.SetBytes(int64(8 * len(entries)))
				for b.Loop() {
					c.f.Apply(dst, x)
				}
			})
		}
	}
}
