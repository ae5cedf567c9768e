package catalogue

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// These solve the optimality conditions by bisection, dense solves or brute force. They share no formula with package
// prox where there is another way.

type naive = func(z []float64, step float64) []float64

// far is beyond every point of the harness.
const far = 1e5

// bisect returns where an increasing function crosses 0, or the end of the interval that is nearest to it.
func bisect(lo, hi float64, f func(x float64) float64) float64 {
	for range 80 {
		if mid := (lo + hi) / 2; f(mid) < 0 {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}

func sign(x float64) float64 { return math.Copysign(1, x) }

func clamp(x, lower, upper float64) float64 { return min(max(x, lower), upper) }

// bySlope solves x + step·g′(x) = z in each entry, for x between lo and hi.
func bySlope(lo, hi float64, slope func(i int, x float64) float64) naive {
	return func(z []float64, step float64) []float64 {
		return each(z, func(i int, v float64) float64 {
			return bisect(lo, hi, func(x float64) float64 { return x + step*slope(i, x) - v })
		})
	}
}

// byMultiplier returns the x(τ), for the least τ from lo on, whose measure is at most limit. The measure decreases.
func byMultiplier(lo, limit float64, measure func([]float64) float64, x func(z, tau float64) float64) naive {
	return func(z []float64, _ float64) []float64 {
		at := func(tau float64) []float64 { return each(z, func(_ int, v float64) float64 { return x(v, tau) }) }
		return at(bisect(lo, far, func(tau float64) float64 { return limit - measure(at(tau)) }))
	}
}

func norm(power float64) func([]float64) float64 {
	return func(x []float64) float64 { return floats.Norm(x, power) }
}

func capped(total, limit float64) naive {
	return byMultiplier(-far, total, floats.Sum, func(z, tau float64) float64 { return clamp(z-tau, 0, limit) })
}

func l1Ball(radius float64) naive {
	return byMultiplier(0, radius, norm(1), func(z, tau float64) float64 { return z - clamp(z, -tau, tau) })
}

func l2Ball(radius float64) naive {
	return byMultiplier(0, radius, norm(2), func(z, tau float64) float64 { return z / (1 + tau) })
}

// resized returns z at the length that f picks for it.
func resized(z []float64, f func(length float64) float64) []float64 {
	if length := floats.Norm(z, 2); length > 0 {
		floats.Scale(f(length)/length, z)
	}
	return z
}

func l2Norm(lambda float64) naive {
	return func(z []float64, step float64) []float64 {
		return resized(z, func(length float64) float64 {
			return bisect(0, far, func(r float64) float64 { return r + step*lambda - length })
		})
	}
}

// lInfNorm finds the level to which the magnitudes are cut.
func lInfNorm(lambda float64) naive {
	return func(z []float64, step float64) []float64 {
		level := bisect(0, far, func(level float64) float64 {
			return step*lambda - floats.Sum(each(z, func(_ int, v float64) float64 { return max(math.Abs(v)-level, 0) }))
		})
		return each(z, func(_ int, v float64) float64 { return clamp(v, -level, level) })
	}
}

// inGroups applies one version to each group.
func inGroups(lengths []int, version func(k int) naive) naive {
	return func(z []float64, step float64) (x []float64) {
		for k := 0; len(z) > 0; k++ {
			length := lengths[k%len(lengths)]
			x, z = append(x, version(k)(z[:length], step)...), z[length:]
		}
		return x
	}
}

func inEachGroup(version naive, lengths ...int) naive {
	return inGroups(lengths, func(int) naive { return version })
}

// cone minimises over the head t, for which the best tail is a projection onto a ball.
func cone(z []float64, _ float64) []float64 {
	length := floats.Norm(z[1:], 2)
	t := bisect(0, far, func(t float64) float64 { return t - z[0] - max(length-t, 0) })
	return append([]float64{t}, resized(z[1:], func(length float64) float64 { return min(length, t) })...)
}

func rotatedCone(z []float64, step float64) []float64 {
	turn := Tabulate(len(z), len(z), func(i, j int) float64 {
		if i < 2 && j < 2 {
			return (1 - 2*when(i+j == 2)) / math.Sqrt2
		}
		return when(i == j)
	})
	return Times(turn, cone(Times(turn, z), step))
}

// exponentialCone takes the best of the flat face and of the rays (ρ, 1, exp ρ) at which ⟨z, ray⟩/‖ray‖ peaks.
func exponentialCone(z []float64, _ float64) []float64 {
	if z[1] > 0 && z[1]*math.Exp(z[0]/z[1]) <= z[2] {
		return z
	}
	ray := func(u float64) (direction, tangent []float64) {
		rho := math.Sinh(u)
		return []float64{rho, 1, math.Exp(rho)}, []float64{1, 0, math.Exp(rho)}
	}
	fall := func(u float64) float64 {
		d, t := ray(u)
		// (d × t)·(d × z) has the sign of the derivative, and unlike the quotient rule does not cancel.
		cross := func(a, b []float64) []float64 {
			return []float64{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
		}
		return -floats.Dot(cross(d, t), cross(d, z))
	}
	best := []float64{min(z[0], 0), 0, max(z[2], 0)}
	for u := -16.0; u < 4.5; u += 0.125 {
		if fall(u) < 0 && fall(u+0.125) >= 0 {
			d, _ := ray(bisect(u, u+0.125, fall))
			floats.Scale(max(floats.Dot(z, d), 0)/floats.Dot(d, d), d)
			// ‖z − d‖² − ‖z − best‖², in a form that keeps a small difference.
			if floats.Dot(addScaled(d, -1, best), addScaled(addScaled(d, 1, best), -2, z)) < 0 {
				best = d
			}
		}
	}
	return best
}

func solve(m mat.Matrix, b []float64) []float64 {
	var x mat.VecDense
	if err := x.SolveVec(m, mat.NewVecDense(len(b), b)); err != nil {
		panic(err)
	}
	return x.RawVector().Data
}

func linear(m mat.Matrix, q []float64) naive {
	return func(z []float64, step float64) []float64 {
		return solve(Tabulate(len(z), len(z), func(i, j int) float64 { return when(i == j) + step*m.At(i, j) }), addScaled(z, -step, q))
	}
}

// affineSet needs independent rows.
func affineSet(a mat.Matrix, b []float64) naive {
	return func(z []float64, _ float64) []float64 {
		return addScaled(z, -1, Times(a.T(), solve(product(a, a.T()), addScaled(Times(a, z), -1, b))))
	}
}

func slab(normal []float64, lower, upper float64) naive {
	return func(z []float64, step float64) []float64 {
		return affineSet(mat.NewDense(1, len(z), normal), []float64{clamp(floats.Dot(normal, z), lower, upper)})(z, step)
	}
}

// semidefinite is (S + |S|)/2, with |S| = VΣVᵀ from the singular values.
func semidefinite(z []float64, _ float64) []float64 {
	side := int(math.Sqrt(float64(len(z))))
	s := Tabulate(side, side, func(i, j int) float64 { return (z[i*side+j] + z[j*side+i]) / 2 })
	var svd mat.SVD
	var v mat.Dense
	svd.Factorize(s, mat.SVDFull)
	svd.VTo(&v)
	modulus := product(&v, mat.NewDiagDense(side, svd.Values(nil)), v.T())
	return Tabulate(side, side, func(i, j int) float64 { return (s.At(i, j) + modulus.At(i, j)) / 2 }).RawMatrix().Data
}

// spectral applies an odd version to the eigenvalues ±σ of the matrix [0 Z; Zᵀ 0], so each σ counts twice.
func spectral(rows, cols int, version naive) naive {
	return func(z []float64, step float64) []float64 {
		both := mat.NewSymDense(rows+cols, nil)
		for k, v := range z {
			both.SetSym(k/cols, rows+k%cols, v)
		}
		var eigen mat.EigenSym
		eigen.Factorize(both, true)
		x := product(eigen.RawQ(), mat.NewDiagDense(rows+cols, version(eigen.Values(nil), step)), eigen.RawQ().T())
		return mat.DenseCopyOf(x.Slice(0, rows, rows, rows+cols)).RawMatrix().Data
	}
}

// sortedL1 uses the min-max formula of isotonic regression.
func sortedL1(weights []float64) naive {
	return func(z []float64, step float64) []float64 {
		y, order := absolute(z), make([]int, len(z))
		floats.Argsort(y, order)
		slices.Reverse(y)
		slices.Reverse(order)
		y = addScaled(y, -step, weights)
		for k, i := range order {
			least := math.Inf(1)
			for from := range k + 1 {
				most := 0.0
				for to := k + 1; to <= len(y); to++ {
					most = max(most, floats.Sum(y[from:to])/float64(to-from))
				}
				least = min(least, most)
			}
			z[i] = math.Copysign(least, z[i])
		}
		return z
	}
}

// totalVariation runs coordinate descent on the flows between neighbours, which are the dual variables.
func totalVariation(lambda float64) naive {
	return func(z []float64, step float64) []float64 {
		flow := make([]float64, len(z)+1)
		at := func(i int, v float64) float64 { return v + flow[i] - flow[i+1] }
		for range 20 * len(z) * len(z) {
			for i := 1; i < len(z); i++ {
				flow[i] = clamp(flow[i]+(at(i-1, z[i-1])-at(i, z[i]))/2, -step*lambda, step*lambda)
			}
		}
		return each(z, at)
	}
}
