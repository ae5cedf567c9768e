package shifted

import (
	"context"
	"errors"
	"math"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// rung is a regularisation. It raises the diagonal of x by a share of that of sM + tAᵀA, and keeps the diagonal of y
// above a share of that of AAᵀ. Elimination without pivoting loses about epsilon over that share, and a refinement
// gains the share over the least eigenvalue, so no single one suits every matrix.
type rung struct{ columns, rows float64 }

var (
	weightedRungs   = []rung{{}, {columns: 0x1p-46}, {columns: 0x1p-36}, {rows: 0x1p-40}, {rows: 0x1p-27}}
	projectionRungs = []rung{{rows: 0x1p-30}, {rows: 0x1p-40}, {rows: 0x1p-47}, {rows: 0x1p-22}}
)

// slight is the norm of the weighted terms below which refinement needs no factorisation.
const slight = 0x1p-20

// direct solves on the host, by a factorisation that it keeps while the weights stay the same.
type direct struct {
	*System
	refiner
	factors factors
	matrix  *sparse.CSR // shares the refiner's values
	exact   []float64   // the diagonal, while the matrix holds a regularised one
	rungs   []rung

	loaded     Weights
	factorised Weights
	at         int // the rung of the factors, or −1 if there are none
}

func directBytes(m kernel.CSR) float64 { return 8*float64(len(m.Values)) + 8*6*float64(m.Rows) }

func (s *System) newDirect(ctx context.Context, dev kernel.Backend) (*direct, error) {
	d := &direct{System: s, rungs: weightedRungs, loaded: Weights{-1}, at: -1}
	if s.Projection {
		d.rungs = projectionRungs
	}
	var err, err2 error
	if d.factors, err = s.allocate(ctx, dev); err != nil {
		return nil, err
	}
	d.exact, err2 = memory.New[float64](s.kkt.Rows)
	if err := errors.Join(d.refiner.allocate(s.kkt, s.Projection), err2); err != nil {
		return nil, err
	}
	d.matrix = s.kkt.withValues(d.values)
	d.aim()
	return d, nil
}

// aim loads the targets.
func (d *direct) aim() {
	for k, t := range d.Terms {
		copy(d.rhs[d.kkt.starts[k]:], t.Target)
	}
}

// solve overwrites z with x.
func (d *direct) solve(ctx context.Context, z []float64, w Weights, a Accuracy) error {
	if !host.Finite(largest(z)) {
		return ErrInexact
	}
	copy(d.rhs, z)
	d.load(w)
	err := d.climb(ctx, w, a)
	copy(z, d.u)
	return err
}

// climb tries each regularisation in turn, from the one that served last.
func (d *direct) climb(ctx context.Context, w Weights, a Accuracy) error {
	if d.isSlight(w) && d.refine(diagonalInverse{&d.refiner}, a) {
		return nil
	}
	first, failure := d.rung, ErrIndefinite
	if d.at >= 0 && d.factorised == w {
		first = d.at
	}
	for k := range d.rungs {
		if d.factorise(ctx, w, (first+k)%len(d.rungs)) != nil {
			continue
		}
		if d.refine(d.factors.Factorisation, a) {
			return nil
		}
		failure = ErrInexact
	}
	if d.Unsymmetric || d.Terms[0].Gram {
		return ErrInexact // a failed pivot says nothing of M
	}
	return failure
}

func (d *direct) isSlight(w Weights) bool {
	norm := 0.0
	for k := range d.Terms {
		norm += w[k] * d.kkt.norms[k]
	}
	return norm <= slight
}

// load sets the matrix.
func (d *direct) load(w Weights) {
	if w == d.loaded {
		return
	}
	k := d.kkt
	d.loaded = w
	copy(d.values, k.Values)
	for i := range k.n {
		for p := k.RowStart[i]; p < k.RowStart[i+1] && k.Columns[p] < k.n; p++ {
			if k.Values[p] != 0 { // without an M the weight may be infinite
				d.values[p] *= w[0]
			}
		}
		d.values[k.diagonal[i]]++
	}
	for term := range d.Terms {
		for _, place := range k.diagonal[k.starts[term]:k.starts[term+1]] {
			d.values[place] = -min(1/w[term], math.MaxFloat64)
		}
	}
}

func (d *direct) factorise(ctx context.Context, w Weights, at int) error {
	if at == d.at && w == d.factorised {
		return nil
	}
	for i, place := range d.kkt.diagonal {
		d.exact[i] = d.values[place]
	}
	d.regularise(d.rungs[at])
	err := d.factors.factorise(ctx, d.matrix)
	for i, place := range d.kkt.diagonal {
		d.values[place] = d.exact[i]
	}
	d.at, d.factorised = at, w
	if err != nil {
		d.at = -1
	}
	return err
}

func (d *direct) regularise(r rung) {
	k := d.kkt
	for i := 0; i < k.n && r.columns > 0; i++ {
		curvature := math.Abs(d.exact[i])
		columns, values := matrices.Row(k.CSR, i)
		for p, j := range columns {
			if j >= k.n {
				curvature -= values[p] * values[p] / d.exact[j]
			}
		}
		d.values[k.diagonal[i]] += r.columns * curvature
	}
	for i := k.n; i < k.Rows && r.rows > 0; i++ {
		squares := 0.0
		columns, values := matrices.Row(k.CSR, i)
		for p, j := range columns[:len(columns)-1] {
			squares += values[p] * values[p] / d.exact[j]
		}
		if squares == 0 {
			squares = 1
		}
		d.values[k.diagonal[i]] = min(d.exact[i], -r.rows*squares)
	}
}

// staged is a direct solver for the vectors of a backend.
type staged struct {
	*direct
	dev   kernel.Backend
	stage host.Stage
}

func (s *System) bindDirect(ctx context.Context, dev kernel.Backend) (Solver, error) {
	d, err1 := s.newDirect(ctx, dev)
	stage, err2 := host.NewStage(dev, s.N)
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	return &staged{d, dev, stage}, nil
}

func (s *staged) Solve(dst kernel.Vector, z kernel.Sum, w Weights, a Accuracy) error {
	s.dev.Combine(dst, z)
	err := s.solve(context.Background(), s.stage.Read(dst), w, a)
	s.stage.Write(dst)
	return err
}

func (s *staged) Forget() {
	if s.at != s.rung {
		s.at = -1
	}
}
