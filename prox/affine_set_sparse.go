package prox

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/internal/shifted"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

func (s sparseSystem) unitRows() sparseSystem {
	if s.entries != nil {
		s.normalise(func(i int) []float64 {
			_, values := matrices.Row(*s.entries, i)
			return values
		})
		return s
	}
	// The lengths of a view's rows show in its products with random vectors, whose entries have the variance 1/3.
	const probes = 8
	lengths, v := make([]float64, len(s.vector)), make([]float64, s.cols)
	for seed := range uint64(probes) {
		host.Uniform(v, seed)
		for i, entry := range s.times(v) {
			lengths[i] = math.Hypot(lengths[i], entry*math.Sqrt(3.0/probes))
		}
	}
	factors := mapped(lengths, func(_ int, length float64) float64 { return 1 / cmp.Or(length, 1) })
	s.normalise(func(i int) []float64 { return lengths[i : i+1] })
	a := s.view.Operator()
	b := &builder{err: s.err}
	scales := keep(b, func() (*linop.Operator, error) { return linop.Diagonal(a.Backend(), factors) })
	a = keep(b, func() (*linop.Operator, error) { return linop.Compose(scales, a) })
	s.view = keep(b, func() (*linop.View, error) { return linop.NewView(a) })
	s.err = b.err
	return s
}

func (s sparseSystem) affineSet() operator {
	examine := func(ctx context.Context) (examination, error) {
		system := &shifted.System{N: s.cols, Terms: []shifted.Term{{Entries: s.entries, Gram: true, Target: s.vector}}, Projection: true}
		err := system.Analyse(ctx, nil)
		if err == nil && system.Factorises() {
			err = system.ProveConsistent(ctx)
		}
		return examination{system: system}, err
	}
	dense := func(m mat.Matrix, b []float64) Operator { return AffineSet(m, b) }
	g := s.describe(s.check, examine, dense, func(b *builder, e examination) Resolvent {
		dev, solver := b.dev, b.solver(e.system, keep(b, func() (*linop.Operator, error) { return s.operator(b.dev) }))
		if b.err == nil {
			b.failed(s.named(shifted.ProbeConsistent(solver)))
		}
		throughOrigin := floats.Norm(s.vector, 1) == 0
		return resolve(func(dst kernel.Vector, z kernel.Sum, _ float64) {
			if !throughOrigin {
				solveOrSpoil(dev, solver, dst, z, shifted.Projecting)
				return
			}
			dev.Combine(dst, z)
			size := host.Norm(dev, dst)
			solveOrSpoil(dev, solver, dst, only(dst), shifted.Projecting)
			if shifted.Vanishes(dev, host.Norm(dev, dst), size) { // what is left need not lie in the set
				dev.Combine(dst, kernel.Sum{})
			}
		})
	})
	g.isSet = true
	return g
}
