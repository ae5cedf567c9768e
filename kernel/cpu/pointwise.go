package cpu

import (
	"cmp"

	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

func (b *backend[T]) NewPointwise(c kernel.Curve) (kernel.Pointwise, error) {
	if err := cmp.Or(b.err, c.Validate()); err != nil {
		return nil, err
	}
	return pointwise[T]{b, c}, nil
}

type pointwise[T simd.Float] struct {
	backend *backend[T]
	curve   kernel.Curve
}

func (f pointwise[T]) Apply(dst kernel.Vector, z kernel.Sum, a, b kernel.Parameter) {
	n := check.Pointwise(dst, &z, a, b)
	j := job[T]{operation: curving, flags: int(f.curve)}
	loadTerms(&j.vectors, &j.scalars, &z)
	j.vectors[simd.Dst], j.vectors[simd.First], j.vectors[simd.Second] = entries[T](dst), entries[T](a.Factors), entries[T](b.Factors)
	j.scalars[simd.First], j.scalars[simd.Second] = T(a.Value), T(b.Value)
	f.backend.run(&j, n)
}

// link is a curve that stands between the two products of a gradient. The zero link is none.
type link[T simd.Float] struct {
	present bool
	curve   kernel.Curve
	a, b    T
	as, bs  []T
}

// fuser is an engine that can say whether its Gradient takes one sweep. It then passes each panel through
// [workspace.residual], and so through the link.
type fuser interface{ oneSweep() bool }

func (e *sparse[T]) oneSweep() bool { return e.transpose == nil }
func (e *tiled[T]) oneSweep() bool  { return e.partials != nil }
func (e *picker[T]) oneSweep() bool { return !e.sparse(e.length/gradientPickCost) && oneSweep(e.whole) }

func oneSweep[T simd.Float](e engine[T]) bool {
	f, ok := e.(fuser)
	return ok && f.oneSweep()
}

// addPanels adds the rows from lo to end−1 to the gradient g, a panel at a time, while each is in cache.
func (e *grouped[T]) addPanels(ws *workspace[T], g []T, lo, end int) {
	// A panel fills part of the second-level cache. Smaller ones cut the streams from memory too short to prefetch.
	height, panel := min(max((256<<10)/(e.length*simd.SizeOf[T]())&^3, 4), maxPanel), e.lines
	for ; lo < end; lo += height {
		r := ws.values[:min(height, end-lo)]
		panel.data = e.data[lo*e.stride:]
		ws.simd.Dots(r, panel.data, e.stride, e.x)
		ws.residual(r, &e.operands, lo)
		panel.addLines(ws, g, r, 0, len(r), 0, 0)
	}
}

func (m *matrix[T]) PullBack(dst, values, x kernel.Vector, c kernel.Curve, a, b kernel.Parameter) {
	check.PullBack(m.rows, m.cols, dst, values, x, c, a, b)
	e := m.take(operands[T]{
		dst: entries[T](dst), x: entries[T](x), residual: entries[T](values), alpha: 1,
		link: link[T]{true, c, T(a.Value), T(b.Value), entries[T](a.Factors), entries[T](b.Factors)},
	})
	if oneSweep(e) {
		e.Gradient()
		m.release(e)
		return
	}
	m.release(e)
	m.Mul(values, 1, x, kernel.Term{})
	pointwise[T]{m.backend, c}.Apply(values, kernel.Sum{values.Times(1)}, a, b)
	m.MulTrans(dst, 1, values, kernel.Term{})
}

// curveCall is a worker's room for the arguments of a link.
type curveCall[T simd.Float] struct {
	vectors simd.UpdateVectors[T]
	scalars simd.UpdateScalars[T]
}

// apply passes r, the entries of Ax from lo on, through the link.
func (c *curveCall[T]) apply(routines *simd.Routines[T], l *link[T], r []T, lo int) {
	v, k := &c.vectors, &c.scalars
	v[0], v[simd.Dst], v[simd.First], v[simd.Second] = r, r, window(l.as, lo, lo+len(r)), window(l.bs, lo, lo+len(r))
	k[0], k[simd.First], k[simd.Second] = 1, l.a, l.b
	routines.Pointwise(v, k, 0, len(r), int(l.curve))
	v[simd.First], v[simd.Second] = nil, nil
}
