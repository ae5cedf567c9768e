package linsolve

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// gmresRecurrence is a cycle of Saad and Schultz's GMRES on W·A·M⁻¹·W⁻¹, which minimises ‖W·r‖ for a diagonal W. It
// orthogonalises by modified Gram–Schmidt, with which the method is backward stable.
type gmresRecurrence struct {
	*krylovSystem
	weigh, unweigh kernel.Matrix // W and W⁻¹, or nil for the identity
	basis          []kernel.Vector
	d, spare       kernel.Vector

	steps     int
	triangle  []float64 // the rotated Hessenberg matrix, packed by columns
	rotations []givens
	left, y   []float64 // the rotated right-hand side, and the coefficients of the correction
	largest   float64   // of the norms of the Hessenberg matrix's columns
	// The correction takes only the first useful steps. Later ones have gained less than their rounding errors, which
	// toBeat takes off the estimate; on a singular matrix they would add a huge part of the null space.
	useful int
	toBeat float64
}

func newGMRES(s *krylovSystem, restart int) (recurrence, error) {
	length := float64(restart)
	if err := memory.Fits(4*length*(length+1) + length*float64(s.cols)*float64(kernel.TraitsOf(s.dev).HostBytes)); err != nil {
		return nil, fmt.Errorf("a basis of %d vectors: %w", restart, err)
	}
	g := &gmresRecurrence{
		krylovSystem: s, basis: make([]kernel.Vector, restart+1), rotations: make([]givens, restart),
		left: make([]float64, restart+1), y: make([]float64, restart),
	}
	vectors := []*kernel.Vector{&g.d, &g.spare}
	for j := range g.basis {
		vectors = append(vectors, &g.basis[j])
	}
	var err error
	g.triangle, err = memory.New[float64](restart * (restart + 1) / 2)
	if err := errors.Join(err, kernel.Allocate(s.dev, s.cols, vectors...)); err != nil || s.units == nil {
		return g, err
	}
	return g, g.chooseWeights()
}

// chooseWeights takes for W the power of the diagonal under which the operator stretches a random vector least. The
// diagonal alone cannot tell whether the rows, the columns or both are badly scaled.
func (g *gmresRecurrence) chooseWeights() error {
	v, err := host.Random(g.dev, g.cols, 1)
	if err != nil {
		return err
	}
	stretch := func() float64 {
		g.multiply(g.d, 1, v)
		return g.norm(g.d)
	}
	least := stretch()
	for p, weigh := range g.units.powers {
		unweigh, err := g.units.matrix(g.dev, -float64(p+1)/2)
		if err != nil {
			return err
		}
		kept, keptInverse := g.weigh, g.unweigh
		g.weigh, g.unweigh = weigh, unweigh
		if size := stretch(); size < least/2 {
			least = size
		} else {
			g.weigh, g.unweigh = kept, keptInverse
		}
	}
	return nil
}

// toUnknowns returns M⁻¹·W⁻¹·v, which is v itself or in scratch.
func (g *gmresRecurrence) toUnknowns(v kernel.Vector) kernel.Vector {
	if g.m == nil {
		return v
	}
	g.m.Precondition(g.scratch, applyDiagonal(g.unweigh, g.spare, v))
	return g.scratch
}

// applyDiagonal returns Wv, which is in dst unless W is nil.
func applyDiagonal(w kernel.Matrix, dst, v kernel.Vector) kernel.Vector {
	if w == nil {
		return v
	}
	w.Mul(dst, 1, v, kernel.Term{})
	return dst
}

// multiply sets dst = factor·W·A·M⁻¹·W⁻¹·v.
func (g *gmresRecurrence) multiply(dst kernel.Vector, factor float64, v kernel.Vector) {
	product := dst
	if g.weigh != nil {
		product = g.spare
	}
	g.a.Mul(product, factor, g.toUnknowns(v), kernel.Term{})
	applyDiagonal(g.weigh, dst, product)
}

func (g *gmresRecurrence) size() float64 { return g.norm(applyDiagonal(g.weigh, g.spare, g.residual)) }

func (g *gmresRecurrence) begin() (float64, Status) {
	weighted := applyDiagonal(g.weigh, g.spare, g.residual)
	size := g.norm(weighted)
	g.dev.Combine(g.basis[0], kernel.Sum{weighted.Times(1 / size)})
	g.steps, g.useful, g.left[0], g.toBeat, g.largest = 0, 0, size, size, 0
	return size, iterating
}

func (g *gmresRecurrence) column(j int) []float64 { return g.triangle[j*(j+1)/2:][:j+1] }

func (g *gmresRecurrence) step() (float64, Status) {
	j := g.steps
	next, column := g.basis[j+1], g.column(j)
	g.multiply(next, g.shrink, g.basis[j])
	length := 0.0
	for i, v := range g.basis[:j+1] {
		column[i] = g.dev.Dot(v, next)
		g.dev.Combine(next, kernel.Sum{next.Times(1), v.Times(-column[i])})
		length = math.Hypot(length, column[i])
	}
	below := g.norm(next)
	length = math.Hypot(length, below)
	g.largest = max(g.largest, length)
	for i, rotation := range g.rotations[:j] {
		column[i], column[i+1] = rotation.apply(column[i], column[i+1])
	}
	g.rotations[j], column[j] = newGivens(column[j], below)
	if !host.Finite(length) {
		return 0, NonFinite
	}
	blur := singularRoundings * g.epsilon * g.largest * g.directionLength(j)
	if !(blur < 1) {
		return 0, Singular
	}
	g.left[j], g.left[j+1] = g.rotations[j].apply(g.left[j], 0)
	g.steps++
	estimate := math.Abs(g.left[j+1])
	g.toBeat -= blur * math.Abs(g.left[j])
	if estimate < g.toBeat {
		g.useful, g.toBeat = g.steps, estimate
	}
	if g.steps == len(g.rotations) || below <= g.epsilon*length {
		return estimate, basisFull
	}
	g.scale(next, 1/below)
	return estimate, iterating
}

// directionLength returns the norm of column j of the triangle's inverse, which is how far step j moves the correction
// for each unit that it moves the residual.
func (g *gmresRecurrence) directionLength(j int) float64 {
	y := g.y[:j+1]
	clear(y)
	y[j] = 1
	g.substitute(y)
	return floats.Norm(y, 2)
}

// substitute solves with the leading part of the triangle, in place.
func (g *gmresRecurrence) substitute(y []float64) {
	for j := len(y) - 1; j >= 0; j-- {
		column := g.column(j)
		y[j] /= column[j]
		floats.AddScaled(y[:j], -y[j], column[:j])
	}
}

func (g *gmresRecurrence) correction() kernel.Vector {
	y := g.y[:g.useful]
	copy(y, g.left)
	g.substitute(y)
	host.CombineAll(g.dev, g.d, y, g.basis)
	return g.toUnknowns(g.d)
}
