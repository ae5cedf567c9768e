package catalogue

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
)

// Forward is a forward operator beside its definition.
type Forward struct {
	Name     string
	Operator forward.Operator
	Apply    func(x []float64) []float64
	Value    func(x []float64) float64 // nil unless it is a potential
	Traits   forward.Traits
}

// Forwards returns a case for every constructor of package forward.
func Forwards(dev kernel.Backend) []Forward {
	const rows, n = 21, 9
	a, b, q, m := Matrix(rows, n, 1), Normals(rows, 2), Normals(n, 3), Matrix(n, n, 4)
	gram, labels := product(a.T(), a), each(b, func(_ int, v float64) float64 { return sign(v) })
	of := func(m mat.Matrix) *linop.Operator { return Must(linop.FromMatrix(dev, m)) }
	gradient, linearGradient := forward.Traits{Gradient: true, Monotone: true}, forward.Traits{Gradient: true, Affine: true, Monotone: true}
	constant := forward.Traits{Gradient: true, Affine: true, Constant: true, Monotone: true}
	// loss is the case of Σφ(Ax), given φ and its derivative.
	loss := func(name string, f forward.Operator, traits forward.Traits, phi, slope func(i int, v float64) float64) Forward {
		return Forward{name, f,
			func(x []float64) []float64 { return Times(a.T(), each(Times(a, x), slope)) },
			func(x []float64) float64 { return floats.Sum(each(Times(a, x), phi)) }, traits}
	}
	logistic := func(name string, linear *linop.Operator) Forward {
		return loss(name, Must(forward.Logistic(linear, labels)), gradient,
			func(i int, v float64) float64 { return math.Log(1 + math.Exp(-labels[i]*v)) },
			func(i int, v float64) float64 { return (math.Tanh(v/2) - labels[i]) / 2 })
	}
	squares := loss("LeastSquares", Must(forward.LeastSquares(of(a), b)), linearGradient,
		func(i int, v float64) float64 { return (v - b[i]) * (v - b[i]) / 2 }, func(i int, v float64) float64 { return v - b[i] })
	tilt := Forward{"Constant", Must(forward.Constant(dev, q)),
		func([]float64) []float64 { return q }, func(x []float64) float64 { return floats.Dot(q, x) }, constant}
	rotating := Forward{"Affine", Must(forward.Affine(of(m), q)),
		func(x []float64) []float64 { return addScaled(Times(m, x), 1, q) }, nil, forward.Traits{Affine: true}}
	return []Forward{
		squares, tilt, rotating, logistic("Logistic", of(a)), logistic("Logistic, in two sweeps", Must(linop.Adjoint(of(a.T())))),
		loss("SplitFeasibility", Must(forward.SplitFeasibility(of(a), prox.NonNegative())), gradient,
			func(_ int, v float64) float64 { return min(v, 0) * min(v, 0) / 2 }, func(_ int, v float64) float64 { return min(v, 0) }),
		{"Affine, symmetric", Must(forward.Affine(of(gram), q)),
			func(x []float64) []float64 { return addScaled(Times(gram, x), 1, q) },
			func(x []float64) float64 { return floats.Dot(x, Times(gram, x))/2 + floats.Dot(q, x) }, forward.Traits{Gradient: true, Affine: true}},
		{"Zero", Must(forward.Zero(dev, n)), func([]float64) []float64 { return make([]float64, n) }, func([]float64) float64 { return 0 }, constant},
		{"Func", Must(forward.Func(dev, n, multiplier(m))), func(x []float64) []float64 { return Times(m, x) }, nil, forward.Traits{}},
		{"Saddle", Must(forward.Saddle(of(a), q, b)),
			func(x []float64) []float64 {
				return append(addScaled(q, 1, Times(a.T(), x[n:])), addScaled(b, -1, Times(a, x[:n]))...)
			}, nil, forward.Traits{Affine: true, Monotone: true}},
		{"Sum of potentials", Must(forward.Sum(squares.Operator, tilt.Operator, tilt.Operator)),
			func(x []float64) []float64 { return addScaled(squares.Apply(x), 2, q) },
			func(x []float64) float64 { return squares.Value(x) + 2*tilt.Value(x) }, linearGradient},
		{"Sum", Must(forward.Sum(squares.Operator, rotating.Operator)),
			func(x []float64) []float64 { return addScaled(squares.Apply(x), 1, rotating.Apply(x)) }, nil, forward.Traits{Affine: true}},
	}
}

// Check compares the operator, its potential and its traits with the definition, and counts allocations.
func (c Forward) Check(t *testing.T) {
	f, dev := c.Operator, c.Operator.Backend()
	point := Normals(f.Dim(), 5)
	x, dst := Must(kernel.FromSlice(dev, point)), Must(dev.NewVector(f.Dim()))
	kernel.Fill(dev, dst, math.NaN())
	f.Apply(dst, x)
	got, want := kernel.ToSlice(dev, dst), c.Apply(point)
	if !(floats.Distance(got, want, 2) <= 16*dev.Epsilon()*floats.Norm(want, 2)) {
		t.Errorf("F(x) = %v, want %v", got, want)
	}
	if traits := forward.TraitsOf(f); traits != c.Traits {
		t.Errorf("the traits are %+v, want %+v", traits, c.Traits)
	}
	potential, ok := f.(forward.Potential)
	if ok != (c.Value != nil) {
		t.Fatalf("it is a potential: %v", ok)
	}
	if ok && !(math.Abs(potential.Value(x)-c.Value(point)) <= 16*dev.Epsilon()*(1+math.Abs(c.Value(point)))) {
		t.Errorf("the value is %g, want %g", potential.Value(x), c.Value(point))
	}
	if count := allocs.PerRun(2, func() {
		f.Apply(dst, x)
		if ok {
			potential.Value(x)
		}
	}); count > 0 {
		t.Errorf("it allocates %g times", count)
	}
}
