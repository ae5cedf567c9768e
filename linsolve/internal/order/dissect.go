package order

import (
	"context"
	"sync"
)

const (
	// Minimum degree is as good as dissection on a piece of leastLeaf vertices, or on one of mostPieces parts.
	leastLeaf  = 200
	mostPieces = 512
)

// NestedDissection returns an order in which small separators follow the parts that they separate. Parts that are
// not worth cutting are ordered by minimum degree, and dense rows come last.
func NestedDissection(ctx context.Context, g Graph, threads int) ([]int32, error) {
	limit, _ := quickLimit(g)
	return dissect(ctx, g, limit, mostPieces, threads)
}

// dissect cuts until no part has more than one in that many pieces of the vertices.
func dissect(ctx context.Context, g Graph, limit, pieces, threads int) ([]int32, error) {
	if err := g.checkSize(); err != nil {
		return nil, err
	}
	var order slab
	if err := order.reserve(g.Len()); err != nil {
		return nil, err
	}
	if _, err := placeDense(ctx, g, limit, order); err != nil {
		return nil, err
	}
	twin, err := findTwins(g, limit, &watch{ctx: ctx})
	if err != nil {
		return nil, err
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	d := dissection{g: g, twin: twin, limit: limit, leaf: max(leastLeaf, g.Len()/pieces), idle: make(chan *worker, max(threads, 1)), fail: fail}
	for range cap(d.idle) {
		d.idle <- &worker{dissection: &d, bisector: bisector{watch: watch{ctx: ctx}}}
	}
	sparse := order[:0]
	for v := range g.Len() {
		if g.degree(v) <= limit {
			sparse = append(sparse, int32(v))
		}
	}
	d.schedule(sparse, 0)
	d.pending.Wait()
	return order, context.Cause(ctx)
}

// dissection rearranges pieces of the order in place. What becomes of a piece depends on no other, nor on its worker.
type dissection struct {
	g    Graph
	twin []int32
	// limit is the greatest degree of a row that is not dense, and leaf the size of a piece that is not cut.
	limit, leaf int
	idle        chan *worker
	pending     sync.WaitGroup
	fail        context.CancelCauseFunc
}

// worker is the memory of one thread.
type worker struct {
	*dissection
	bisector
	// local numbers the vertices of the current piece from 1, and is 0 for the others.
	local slab
	// vertex is the vertex of the first level that stands for each of the piece.
	vertex slab
	halo   []int32
}

// schedule has a piece arranged by the next idle worker. trusted is as for [bisector.bisect].
func (d *dissection) schedule(piece []int32, trusted float64) {
	if len(piece) < 2 {
		return
	}
	d.pending.Go(func() {
		w := <-d.idle
		if err := w.arrange(piece, trusted); err != nil {
			d.fail(err)
		}
		d.idle <- w
	})
}

func (w *worker) arrange(piece []int32, trusted float64) error {
	if err := w.ctx.Err(); err != nil {
		return err
	}
	if err := w.local.reserve(w.g.Len()); err != nil {
		return err
	}
	if len(piece) <= w.leaf {
		return w.orderLeaf(piece)
	}
	l, err := w.extract(piece)
	if err != nil {
		return err
	}
	if err := w.spend(l.ends()); err != nil {
		return err
	}
	count, far := w.components(l)
	if count > 1 {
		w.scheduleComponents(piece, w.sortBySide(piece, count), trusted)
		return nil
	}
	c, frontWon, err := w.bisect(far, trusted)
	if err != nil {
		return err
	}
	if !c.divides() {
		return w.orderLeaf(piece)
	}
	// Where a front has won, the halves are likely meshes too, as long as their fronts are no longer.
	trusted = 0
	if frontWon {
		trusted = c.cost()
	}
	ends := w.sortBySide(piece, 3)
	w.schedule(piece[:ends[left]], trusted)
	w.schedule(piece[ends[left]:ends[right]], trusted)
	return nil
}

// scheduleComponents gathers the small components into leaves, and schedules each of the others by itself.
func (w *worker) scheduleComponents(piece, ends []int32, trusted float64) {
	var start, previous int32
	for _, end := range ends {
		if int(end-start) > w.leaf {
			w.schedule(piece[start:previous], trusted)
			start = previous
		}
		previous = end
	}
	w.schedule(piece[start:], trusted)
}
