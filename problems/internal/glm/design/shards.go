package design

import (
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
)

// Where the rows are divided among ranks, a slice with an entry for each row is local, and one with an entry for each
// column is the same on all ranks. Every rank Must take the same branches, so a sum over rows goes through RowDot, Peers
// or the wrappers of this file, and a decision may depend on Samples but never on Rows.

// RowDot is the inner product of two slices that have an entry for each row.
func (a *Matrix) RowDot(x, y []float64) float64 { return a.Peers.Total(a.Dot(x, y)) }

// wholeSource returns the source for the rows of all ranks.
func (a *Matrix) wholeSource() Source {
	own := a.newSource()
	if a.Peers == nil {
		return own
	}
	if a.Rows == 0 {
		own = &sparseSource{Machine: a.Machine, stored: kernel.CSR{Rows: a.Cols, RowStart: make([]int, a.Cols+1)}, transposed: true}
	}
	return &shardedSource{own: own, peers: a.Peers, cost: int(a.Peers.Largest(float64(own.Work()))), local: Zeros(nil, a.Cols)}
}

// shardedSource sums over the ranks, whose blocks may differ in layout. Its work is that of the slowest rank.
type shardedSource struct {
	own            Source
	peers          *shards.Peers
	cost           int
	local, message []float64
}

func (a *shardedSource) Work() int { return a.cost }

func (a *shardedSource) measure(s *Statistics, v, r []float64) {
	a.own.measure(s, v, r)
	if a.peers.Any(s.Abs == nil) {
		s.Abs = nil
	}
	for _, sums := range [][]float64{v, s.Squares, s.Sums, s.Abs} {
		a.peers.Sum(sums)
	}
}

func (a *shardedSource) Correlate(v, r []float64, among []int) bool {
	a.own.Correlate(a.local, r, among)
	a.message = Gather(a.message, a.local, among)
	a.peers.Sum(a.message)
	for k, j := range among {
		v[j] = a.message[k]
	}
	return false
}

func (a *shardedSource) Fetch(among []int, old Columns) Columns {
	p := reuseSharded(old, a.peers)
	return p.hold(a.own.Fetch(among, p.Columns), len(among))
}

// shardedColumns sums the products with Pᵀ over the ranks. Those with P are local.
type shardedColumns struct {
	Columns
	peers       *shards.Peers
	count, cost int
	message     []float64
}

func reuseSharded(old Columns, peers *shards.Peers) *shardedColumns {
	if p, ok := old.(*shardedColumns); ok {
		return p
	}
	return &shardedColumns{peers: peers}
}

func (p *shardedColumns) hold(own Columns, count int) Columns {
	p.Columns, p.count, p.cost = own, count, int(p.peers.Largest(float64(own.Work())))
	return p
}

func (p *shardedColumns) Work() int { return p.cost }

func (p *shardedColumns) Dot(k int, u []float64) float64 { return p.peers.Total(p.Columns.Dot(k, u)) }

func (p *shardedColumns) Dots(out, u []float64) {
	p.Columns.Dots(out, u)
	p.peers.Sum(out[:p.count])
}

func (p *shardedColumns) Cross(out [][]float64, first int) {
	p.Columns.Cross(out, first)
	p.message = p.message[:0]
	for i, row := range out {
		p.message = append(p.message, row[:first+i+1]...)
	}
	p.peers.Sum(p.message)
	rest := p.message
	for i, row := range out {
		rest = rest[copy(row[:first+i+1], rest):]
	}
}

func (p *shardedColumns) Pick(among []int, old Columns) Columns {
	q := reuseSharded(old, p.peers)
	return q.hold(p.Columns.Pick(among, q.Columns), len(among))
}

func (p *shardedColumns) Reweigh(root, shifts, squares []float64, old Columns) Columns {
	q := reuseSharded(old, p.peers)
	own := p.Columns.Reweigh(root, shifts, squares, q.Columns)
	p.peers.Sum(squares[:p.count])
	return q.hold(own, p.count)
}
