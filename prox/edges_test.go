package prox_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
)

type vector = []float64

type edge struct {
	name    string
	g       prox.Operator
	z, want vector
}

// check wants each entry to a few roundings of its own size, and so a zero exactly.
func (e edge) check(t *testing.T, dev kernel.Backend) {
	got := applied(t, dev, e.g, e.z, 1)
	for i, want := range e.want {
		if !(math.Abs(got[i]-want) <= 8*dev.Epsilon()*math.Abs(want)) {
			t.Errorf("%s: J(%v) = %v, want %v", e.name, e.z, got, e.want)
			return
		}
	}
}

func TestEdgeCases(t *testing.T) {
	inf, zeros := math.Inf(1), mat.NewDense(2, 2, nil)
	inside, outside, tied := vector{0.3, -0.4}, vector{3, -4}, vector{5, 5, 5, 5}
	quarters := vector{0.25, 0.25, 0.25, 0.25}
	edges := []edge{
		{"simplex from below", prox.Simplex(1), vector{0.5, 0, 0}, vector{2.0 / 3, 1.0 / 6, 1.0 / 6}},
		{"simplices from below", prox.Simplices(1), vector{0.5, 0, 0}, vector{2.0 / 3, 1.0 / 6, 1.0 / 6}},
		{"capped simplex from below", prox.CappedSimplex(1, 0.6), vector{0.5, 0, 0}, vector{0.6, 0.2, 0.2}},
		{"capped simplex, full", prox.CappedSimplex(0.3, 0.1), vector{1, -5, 0}, vector{0.1, 0.1, 0.1}},
		{"capped simplex, far apart", prox.CappedSimplex(1, 0.75), vector{1e30, 1, -1e30}, vector{0.75, 0.25, 0}},
		{"lower = upper", prox.Box(2, 2), outside, vector{2, 2}},
		{"infinite bounds", prox.Bounds(vector{-inf, -1}, vector{inf, inf}), outside, vector{3, -1}},
		{"zero and infinite weights", prox.WeightedL1(1, vector{0, 1, inf}), vector{3, 3, 3}, vector{3, 2, 0}},
		{"an infinite weight at lambda 0", prox.WeightedL1(0, vector{1, inf}), outside, vector{3, 0}},
		{"the apex of a cone", prox.SecondOrderCone(), vector{-5, 3, 4}, vector{0, 0, 0}},
		{"a lopsided rotated cone", prox.RotatedCone(), vector{1e4, 1, 1}, vector{1e4, 1, 1}},
		{"the exponential cone's face", prox.ExponentialCone(), vector{-1, -2, 3}, vector{-1, 0, 3}},
		{"log barrier, far below", prox.LogBarrier(1), vector{-1e30, 1e30}, vector{1e-30, 1e30}},
		{"no counts", prox.Poisson(1, vector{0, 0, 0}), vector{3, 1, -4}, vector{2, 0, 0}},
		{"entropy at lambda 0", prox.Entropy(0), outside, vector{3, 0}},
		{"stiff Huber", prox.Huber(1e20, 1), outside, vector{3e-20, -4e-20}},
		{"flat variation", prox.TotalVariation(1e30), vector{1, 2, 6}, vector{3, 3, 3}},
	}
	add := func(name string, z, want vector, operators ...prox.Operator) {
		for k, g := range operators {
			edges = append(edges, edge{fmt.Sprint(name, " ", k), g, z, want})
		}
	}
	add("inside", inside, inside, prox.L1Ball(1), prox.L2Ball(1), prox.LInfBall(1), prox.L2Balls(1), prox.NuclearBall(1, 1, 2))
	add("radius 0", outside, vector{0, 0}, prox.L1Ball(0), prox.L2Ball(0), prox.LInfBall(0), prox.L2Balls(0), prox.NuclearBall(0, 2, 1),
		prox.Simplex(0), prox.Simplices(0), prox.CappedSimplex(0, 0))
	add("a large penalty", inside, vector{0, 0}, prox.L2(0.7), prox.LInf(0.9), prox.GroupL2(0.7), prox.SortedL1(vector{1, 0.1}),
		prox.Scale(0.3, prox.L2(7)), prox.Nuclear(1, 1, 2))
	add("no constraint", outside, outside, nil, prox.Box(-inf, inf), prox.L1Ball(inf), prox.L2Ball(inf), prox.L2Balls(inf), prox.LInfBall(inf),
		prox.HalfSpace(vector{0, 0}, 1), prox.HalfSpace(vector{1, 1}, inf), prox.AffineSet(zeros, nil), prox.Intersection(),
		prox.L2(0), prox.LInf(0), prox.GroupL2(0), prox.TotalVariation(0), prox.Huber(1, 0), prox.LeastSquares(zeros, outside), prox.Linear(zeros, nil))
	add("all tied", tied, quarters, prox.Simplex(1), prox.L1Ball(1), prox.Simplices(0.5, 2), prox.CappedSimplex(1, 0.5), prox.NuclearBall(0.5, 2, 2))
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for _, e := range edges {
			e.check(t, dev)
		}
	})
}

func TestNormsOutOfRange(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		huge := 1e200
		if dev.Epsilon() > 1e-10 {
			huge = 1e30
		}
		for _, g := range []prox.Operator{prox.L2Ball(1), prox.L2Balls(1), prox.NuclearBall(1, 1, 2)} {
			edge{"the unit ball", g, vector{3 * huge, 4 * huge}, vector{0.6, 0.8}}.check(t, dev)
		}
		// A cone commutes with scaling, and so does a set or norm that is scaled along.
		for k, scaledBy := range []func(s float64) prox.Operator{
			always(prox.SecondOrderCone()), always(prox.RotatedCone()), always(prox.ExponentialCone()), always(prox.Semidefinite(3)),
			func(s float64) prox.Operator { return prox.L2(s) }, func(s float64) prox.Operator { return prox.LInf(s) },
			func(s float64) prox.Operator { return prox.GroupL2(s, 3) }, func(s float64) prox.Operator { return prox.Nuclear(s, 3, 3) },
			func(s float64) prox.Operator { return prox.TotalVariation(s / 2) },
			func(s float64) prox.Operator { return prox.CappedSimplex(2*s, s/2) },
			func(s float64) prox.Operator { return prox.Hyperplane(slices.Repeat(vector{s}, 9), 0) },
			func(s float64) prox.Operator { return prox.Intersection(prox.L2Ball(s), prox.NonNegative()) },
		} {
			want := applied(t, dev, scaledBy(1), catalogue.Normals(9, 1), 1)
			for _, s := range []float64{huge, 1 / huge} {
				z := catalogue.Normals(9, 1)
				floats.Scale(s, z)
				got := applied(t, dev, scaledBy(s), z, 1)
				floats.Scale(1/s, got)
				if !floats.EqualApprox(got, want, 64*dev.Epsilon()) {
					t.Errorf("case %d at scale %g: got %v, want %v", k, s, got, want)
				}
			}
		}
	})
}

// Moreau's decomposition certifies a projection x onto a cone: x is in it, z − x is in the polar cone, and the two are
// orthogonal.
func TestExponentialConeOverManyMagnitudes(t *testing.T) {
	dev, rng := cpu.New(), rand.New(rand.NewPCG(1, 2))
	defer dev.Close()
	z := make(vector, 3*20000)
	for i := range z {
		z[i] = float64(rng.IntN(21)-10) * math.Pow(10, 4*rng.NormFloat64())
	}
	x := applied(t, dev, prox.ExponentialCone(), z, 1)
	for i := 0; i < len(z); i += 3 {
		size := max(floats.Norm(z[i:i+3], 2), 1e-300)
		r, s, u := x[i]/size, x[i+1]/size, x[i+2]/size
		a, b, c := z[i]/size-r, z[i+1]/size-s, z[i+2]/size-u
		// Each cone's membership is tested after a small move along one of its inner directions.
		const d = 1e-13
		inCone := (r-d)/(s+d) <= math.Log((u+2*d)/(s+d))
		inPolar := (b-d)/(a+d)-1 <= math.Log((d-c)/(a+d))
		if !inCone || !inPolar || !(math.Abs(r*a+s*b+u*c) <= d) {
			t.Fatalf("P(%v) = %v: in the cone %v, the rest in the polar cone %v", z[i:i+3], x[i:i+3], inCone, inPolar)
		}
	}
}

func TestIntersectionIsNaNWhereItCannotConverge(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	// The discs touch at the origin, where no multiplier exists.
	touching := prox.Intersection(prox.Translate(prox.L2Ball(1), vector{1, 0}), prox.Translate(prox.L2Ball(1), vector{-1, 0}))
	if x := applied(t, dev, touching, vector{0, 1}, 1); !floats.HasNaN(x) {
		t.Errorf("got %v, which claims a convergence that the rate does not allow", x)
	}
}

func TestCalculusKeepsWhatItCan(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	if _, ok := catalogue.Must(prox.Bind(dev, prox.Scale(2, prox.L1(1)), 3)).(prox.Separable); !ok {
		t.Error("a scaled l1 norm is not separable")
	}
	unknown := prox.Func(func([]float64, float64) {})
	if _, ok := prox.Tilt(unknown, vector{1}).(prox.Function); ok || !math.IsNaN(prox.Value(dev, unknown, vector{1})) {
		t.Error("an operator without a value has got one")
	}
	if !prox.IsSet(prox.Blocks(prox.Block{Len: 1}, prox.Block{Len: 1, Operator: prox.Translate(prox.Box(0, 1), vector{1})})) ||
		prox.IsSet(prox.Tilt(nil, vector{1})) {
		t.Error("sets and functions are confused")
	}
}

// The optimality condition cannot see a constant, so each formula is evaluated once by hand.
func TestValues(t *testing.T) {
	x, ln2, ones := vector{1, 2}, math.Ln2, vector{1, 1}
	for k, c := range []struct {
		g    prox.Operator
		want float64
	}{
		{prox.ElasticNet(2, 4), 16}, {prox.L2(2), 2 * math.Sqrt(5)}, {prox.LInf(2), 4}, {prox.SparseGroup(1, 2, vector{3, 4}, 1), 25},
		{prox.SortedL1(vector{3, 1}), 7}, {prox.Huber(2, 1.5), 4.75}, {prox.Hinge(2, vector{1, -1}), 6}, {prox.LogBarrier(2), -2 * ln2},
		{prox.Entropy(2), 4 * ln2}, {prox.KullbackLeibler(2, ones), 4*ln2 - 2}, {prox.Poisson(2, vector{0, 1}), 4 - 2*ln2},
		{prox.TotalVariation(2), 2}, {prox.Nuclear(2, 1, 2), 2 * math.Sqrt(5)}, {prox.Diagonal(vector{2, 1}), 3}, {prox.PositivePart(), 2.5},
		{prox.Quadratic(mat.NewDiagDense(2, ones), ones), 5.5}, {prox.LeastSquares(mat.NewDense(1, 2, ones), vector{1}), 2},
		{prox.Distance(2, prox.Box(0, 1)), 2}, {prox.Envelope(prox.L1(1), 1), 2}, {prox.AddQuadratic(prox.L1(1), 4, ones), 5},
		{prox.Translate(prox.L1(1), ones), 1}, {prox.Tilt(nil, ones), 3}, {prox.Scale(2, prox.L1(1)), 6},
	} {
		if got := prox.Value(cpu.New(), c.g, x); !(math.Abs(got-c.want) <= 1e-14) {
			t.Errorf("case %d: the value is %v, want %v", k, got, c.want)
		}
	}
	dev := cpu.New()
	defer dev.Close()
	for _, c := range catalogue.Proxes(dev) {
		z := catalogue.Normals(c.Dim, 3)
		floats.Scale(10, z)
		if prox.IsSet(c.Operator) && c.Name != "Zero" && !slices.Equal(applied(t, dev, c.Operator, z, 1), z) && prox.Value(dev, c.Operator, z) == 0 {
			t.Errorf("%s accepts a point that it moves", c.Name)
		}
	}
}

func always(g prox.Operator) func(float64) prox.Operator {
	return func(float64) prox.Operator { return g }
}

func TestBlocksAndShiftsOfBoxesStaySeparable(t *testing.T) {
	dev, inf := cpu.New(), math.Inf(1)
	ridge := prox.ElasticNet(0, 1)
	for name, c := range map[string]struct {
		g         prox.Operator
		want      vector
		separable bool
	}{
		"blocks": {prox.Blocks(
			prox.Block{Len: 1}, prox.Block{Len: 1, Operator: prox.Box(-1, 1)},
			prox.Block{Len: 2, Operator: prox.Sum(prox.WeightedL1(2, vector{inf, 0.25}), prox.NonNegative())},
		), vector{-3, -1, 0, 2.5}, true},
		"one ridge":  {prox.Blocks(prox.Block{Len: 2, Operator: ridge}, prox.Block{Len: 2, Operator: prox.ElasticNet(1, 1)}), vector{-1.5, -1.5, 1, 1}, true},
		"two ridges": {prox.Blocks(prox.Block{Len: 2, Operator: ridge}, prox.Block{Len: 2}), vector{-1.5, -1.5, 3, 3}, false},
		"a shift":    {prox.Translate(prox.Box(0, 1), vector{-9, 1, 2.5, 7}), vector{-8, 1, 3, 7}, true},
	} {
		r, err := prox.Bind(dev, c.g, 4)
		z, failure := kernel.FromSlice(dev, vector{-3, -3, 3, 3})
		if err != nil || failure != nil {
			t.Fatal(err, failure)
		}
		r.Resolve(z, kernel.Sum{z.Times(1)}, 1)
		if _, separable := r.(prox.Separable); separable != c.separable || !slices.Equal(kernel.ToSlice(dev, z), c.want) {
			t.Errorf("%s: got %v, want %v; separable: %v", name, kernel.ToSlice(dev, z), c.want, separable)
		}
	}
}
