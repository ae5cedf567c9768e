package catalogue

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/prox/proxtest"
)

// dim is the number of variables of the cases. It leaves a tail after whole vectors of 8.
const dim = 12

// Proxes returns a case for every constructor of package prox.
func Proxes(dev kernel.Backend) []proxtest.Case {
	return slices.Concat(sets(), separable(), coupled(), calculus(dev))
}

func entry(name string, g prox.Operator, version naive) proxtest.Case {
	return proxtest.Case{Name: name, Operator: g, Dim: dim, Naive: version}
}

// allowing is for a case in which either version solves a system, and so magnifies its rounding.
func allowing(roundings float64, c proxtest.Case) proxtest.Case {
	c.Roundings = roundings
	return c
}

func compressed(a *mat.Dense) *sparse.CSR {
	csr := &sparse.CSR{}
	csr.Clone(a)
	return csr
}

func box(lower, upper float64) naive {
	return bySlope(lower, upper, func(int, float64) float64 { return 0 })
}

func sets() []proxtest.Case {
	p, inf := Normals(dim, 1), math.Inf(1)
	uppers := addScaled(p, 1, absolute(Normals(dim, 2)))
	uppers[3] = inf
	a, b := Matrix(4, dim, 3), Normals(4, 4)
	// The same equations, each twice and in very different units.
	repeats := Tabulate(8, 4, func(i, j int) float64 { return when(i%4 == j) * math.Pow(1e-9, float64(i%3)) })
	return []proxtest.Case{
		entry("Zero", prox.Zero(), box(-far, far)),
		entry("Box", prox.Box(-0.3, 1.1), box(-0.3, 1.1)),
		entry("NonNegative", prox.NonNegative(), box(0, far)),
		entry("LInfBall", prox.LInfBall(0.7), box(-0.7, 0.7)),
		entry("Bounds", prox.Bounds(p, uppers), inGroups([]int{1}, func(i int) naive { return box(p[i], min(uppers[i], far)) })),
		entry("Point", prox.Point(p), func([]float64, float64) []float64 { return p }),
		entry("L1Ball", prox.L1Ball(3), l1Ball(3)),
		entry("L2Ball", prox.L2Ball(2), l2Ball(2)),
		entry("Simplex", prox.Simplex(2), capped(2, inf)),
		entry("CappedSimplex", prox.CappedSimplex(2.2, 0.4), capped(2.2, 0.4)),
		entry("CappedSimplex with whole caps", prox.CappedSimplex(3, 1), capped(3, 1)),
		{Name: "CappedSimplex, long", Operator: prox.CappedSimplex(7, 0.3), Dim: 101, Naive: capped(7, 0.3), Trials: 9},
		entry("Simplices", prox.Simplices(1.5, 4), inEachGroup(capped(1.5, inf), 4)),
		entry("L2Balls", prox.L2Balls(1.5, 1, 9, 2), inEachGroup(l2Ball(1.5), 1, 9, 2)),
		entry("HalfSpace", prox.HalfSpace(p, 0.5), slab(p, -inf, 0.5)),
		entry("Hyperplane", prox.Hyperplane(p, -2), slab(p, -2, -2)),
		entry("Slab", prox.Slab(p, -1, 2), slab(p, -1, 2)),
		entry("AffineSet", prox.AffineSet(a, b), affineSet(a, b)),
		entry("AffineSet with repeats", prox.AffineSet(product(repeats, a), Times(repeats, b)), affineSet(a, b)),
		entry("AffineSet, sparse", prox.AffineSet(compressed(a), b), affineSet(a, b)),
		entry("AffineSet, sparse with repeats", prox.AffineSet(compressed(product(repeats, a)), Times(repeats, b)), affineSet(a, b)),
		entry("SecondOrderCone", prox.SecondOrderCone(), cone),
		entry("SecondOrderCone in groups", prox.SecondOrderCone(1, 2, 3, 6), inEachGroup(cone, 1, 2, 3, 6)),
		entry("RotatedCone", prox.RotatedCone(2, 3, 3, 4), inEachGroup(rotatedCone, 2, 3, 3, 4)),
		entry("ExponentialCone", prox.ExponentialCone(), inEachGroup(exponentialCone, 3)),
		{Name: "Semidefinite", Operator: prox.Semidefinite(4), Dim: 16, Naive: semidefinite},
		entry("NuclearBall", prox.NuclearBall(2, 4, 3), spectral(4, 3, l1Ball(4))),
		entry("SetFunc", prox.SetFunc(func(z []float64) { z[0] = 1 }), func(z []float64, _ float64) []float64 { return append([]float64{1}, z[1:]...) }),
	}
}

func separable() []proxtest.Case {
	w, labels := absolute(Normals(dim, 5)), Normals(dim, 6)
	positive := slices.Clone(w)
	w[2], labels[0], labels[1], labels[2] = 0, 1, -1, 0
	free := func(slope func(i int, x float64) float64) naive { return bySlope(-far, far, slope) }
	return []proxtest.Case{
		entry("L1", prox.L1(0.8), free(func(_ int, x float64) float64 { return 0.8 * sign(x) })),
		entry("WeightedL1", prox.WeightedL1(0.8, w), free(func(i int, x float64) float64 { return 0.8 * w[i] * sign(x) })),
		entry("ElasticNet", prox.ElasticNet(0.3, 2), free(func(_ int, x float64) float64 { return 0.3*sign(x) + 2*x })),
		entry("Sum", prox.Sum(prox.WeightedL1(1, w), prox.ElasticNet(0, 2), prox.Box(-0.2, 3)),
			bySlope(-0.2, 3, func(i int, x float64) float64 { return w[i]*sign(x) + 2*x })),
		entry("Diagonal", prox.Diagonal(w), free(func(i int, x float64) float64 { return w[i] * x })),
		entry("PositivePart", prox.PositivePart(), free(func(_ int, x float64) float64 { return max(x, 0) })),
		entry("Huber", prox.Huber(1.5, 0.4), free(func(_ int, x float64) float64 { return 1.5 * clamp(x, -0.4, 0.4) })),
		entry("Hinge", prox.Hinge(0.6, labels), free(func(i int, x float64) float64 { return -0.6 * labels[i] * when(labels[i]*x < 1) })),
		entry("LogBarrier", prox.LogBarrier(0.6), bySlope(0, far, func(_ int, x float64) float64 { return -0.6 / x })),
		entry("Entropy", prox.Entropy(0.6), bySlope(0, far, func(_ int, x float64) float64 { return 0.6 * (1 + math.Log(x)) })),
		entry("KullbackLeibler", prox.KullbackLeibler(0.6, positive),
			bySlope(0, far, func(i int, x float64) float64 { return 0.6 * math.Log(x/positive[i]) })),
		entry("Poisson", prox.Poisson(0.6, w), bySlope(0, far, func(i int, x float64) float64 { return 0.6 * (1 - w[i]/x) })),
		entry("Func", prox.Func(func(z []float64, step float64) { floats.AddConst(-step, z) }), free(func(int, float64) float64 { return 1 })),
	}
}

func coupled() []proxtest.Case {
	decreasing := []float64{2, 1.5, 1.5, 1.2, 1, 0.7, 0.6, 0.5, 0.5, 0.3, 0.2, 0.1}
	soft := func(lambda float64) naive {
		return bySlope(-far, far, func(_ int, x float64) float64 { return lambda * sign(x) })
	}
	weights, q := []float64{1, 0, 2}, Normals(dim, 7)
	wide, tall, square := Matrix(5, dim, 8), Matrix(20, dim, 9), Matrix(dim, dim, 10)
	gram := product(wide.T(), wide)
	monotone := Tabulate(dim, dim, func(i, j int) float64 { return gram.At(i, j) + square.At(i, j) - square.At(j, i) })
	leastSquares := func(name string, a mat.Matrix) proxtest.Case {
		rows, _ := a.Dims()
		b := Normals(rows, 11)
		return allowing(1024, entry(name, prox.LeastSquares(a, b), linear(product(a.T(), a), addScaled(make([]float64, dim), -1, Times(a.T(), b)))))
	}
	pairs := Tabulate(dim, dim, func(i, j int) float64 { return when(j == i/2+i%2*dim/2) })
	return []proxtest.Case{
		entry("L2", prox.L2(1.3), l2Norm(1.3)),
		entry("LInf", prox.LInf(1.3), lInfNorm(1.3)),
		entry("GroupL2", prox.GroupL2(0.9, 3), inEachGroup(l2Norm(0.9), 3)),
		entry("SparseGroup", prox.SparseGroup(0.2, 0.9, weights, 2, 1, 9), inGroups([]int{2, 1, 9}, func(k int) naive {
			return func(z []float64, step float64) []float64 { return l2Norm(0.9*weights[k])(soft(0.2)(z, step), step) }
		})),
		entry("Isotropic", prox.Isotropic(0.9), func(z []float64, step float64) []float64 {
			return Times(pairs.T(), inEachGroup(l2Norm(0.9), 2)(Times(pairs, z), step))
		}),
		entry("SortedL1", prox.SortedL1(decreasing), sortedL1(decreasing)),
		entry("TotalVariation", prox.TotalVariation(0.6), totalVariation(0.6)),
		entry("Nuclear", prox.Nuclear(0.9, 3, 4), spectral(3, 4, soft(0.9))),
		entry("Nuclear, tall", prox.Nuclear(0.9, 6, 2), spectral(6, 2, soft(0.9))),
		allowing(1024, entry("Quadratic", prox.Quadratic(monotone, q), linear(gram, q))),
		allowing(1024, entry("Linear", prox.Linear(monotone, q), linear(monotone, q))),
		leastSquares("LeastSquares, wide", wide),
		leastSquares("LeastSquares, tall", tall),
		allowing(1024, entry("Quadratic, sparse", prox.Quadratic(compressed(monotone), q), linear(gram, q))),
		allowing(1024, entry("Linear, sparse", prox.Linear(compressed(monotone), q), linear(monotone, q))),
		leastSquares("LeastSquares, sparse and wide", compressed(wide)),
		leastSquares("LeastSquares, sparse and tall", compressed(tall)),
		entry("Distance", prox.Distance(0.9, prox.L2Ball(2)), func(z []float64, step float64) []float64 {
			return resized(z, func(length float64) float64 {
				return bisect(0, far, func(r float64) float64 { return r + step*0.9*when(r > 2) - length })
			})
		}),
	}
}

func calculus(dev kernel.Backend) []proxtest.Case {
	c, inf, ones := Normals(dim, 12), math.Inf(1), slices.Repeat([]float64{1}, dim)
	free := func(slope func(i int, x float64) float64) naive { return bySlope(-far, far, slope) }
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(Matrix(dim, dim, 13))
	qr.QTo(&q)
	frame := Tabulate(5, dim, func(i, j int) float64 { return 2 * q.At(i, j) })
	picked := Must(linop.Restriction(dev, dim, []int{7, 0, 3}))
	return []proxtest.Case{
		entry("Conjugate of a norm", prox.Conjugate(prox.L1(0.8)), box(-0.8, 0.8)),
		entry("Conjugate of a set", prox.Conjugate(prox.Box(-1, 2)), free(func(_ int, x float64) float64 { return 3*when(x > 0) - 1 })),
		entry("Conjugate of Entropy", prox.Conjugate(prox.Entropy(1)), free(func(_ int, x float64) float64 { return math.Exp(x - 1) })),
		entry("Conjugate, twice", prox.Conjugate(prox.Conjugate(prox.L2Ball(2))), l2Ball(2)),
		entry("Scale", prox.Scale(3, prox.ElasticNet(0.1, 0.5)), free(func(_ int, x float64) float64 { return 0.3*sign(x) + 1.5*x })),
		entry("Scale of a norm", prox.Scale(0.5, prox.L2(3)), l2Norm(1.5)),
		entry("Translate", prox.Translate(prox.L1(0.8), c), free(func(i int, x float64) float64 { return 0.8 * sign(x-c[i]) })),
		entry("Translate of a set", prox.Translate(prox.NonNegative(), c), inGroups([]int{1}, func(i int) naive { return box(c[i], far) })),
		entry("Tilt", prox.Tilt(prox.Box(-1, 2), c), bySlope(-1, 2, func(i int, _ float64) float64 { return c[i] })),
		entry("AddQuadratic", prox.AddQuadratic(prox.L1(0.8), 2, c), free(func(i int, x float64) float64 { return 0.8*sign(x) + 2*(x-c[i]) })),
		entry("Envelope", prox.Envelope(prox.L1(0.8), 0.5), free(func(_ int, x float64) float64 { return clamp(x/0.5, -0.8, 0.8) })),
		entry("Envelope of a set", prox.Envelope(prox.Box(-1, 2), 3), free(func(_ int, x float64) float64 { return (x - clamp(x, -1, 2)) / 3 })),
		entry("Blocks", prox.Blocks(prox.Block{Len: 5, Operator: prox.Simplex(1)}, prox.Block{Len: 3}, prox.Block{Len: 4, Operator: prox.L2(1)}),
			inGroups([]int{5, 3, 4}, func(k int) naive { return []naive{capped(1, inf), box(-far, far), l2Norm(1)}[k] })),
		entry("Compose with a frame", prox.Compose(prox.Diagonal(ones[:5]), Must(linop.FromMatrix(dev, frame))),
			linear(product(frame.T(), frame), make([]float64, dim))),
		entry("Compose with a rotation", prox.Compose(prox.NonNegative(), Must(linop.FromMatrix(dev, &q))),
			func(z []float64, step float64) []float64 { return Times(q.T(), box(0, far)(Times(&q, z), step)) }),
		entry("Compose with a restriction", prox.Compose(prox.L1(1), picked),
			free(func(i int, x float64) float64 { return sign(x) * when(i == 0 || i == 3 || i == 7) })),
		allowing(1024, entry("Intersection", prox.Intersection(prox.Box(0, 0.4), prox.Hyperplane(ones, 2.2)), capped(2.2, 0.4))),
		allowing(1024, entry("Intersection of three", prox.Intersection(prox.L2Ball(2), prox.NonNegative(), prox.LInfBall(0.9)),
			byMultiplier(0, 2, norm(2), func(z, tau float64) float64 { return clamp(z/(1+tau), 0, 0.9) }))),
	}
}
