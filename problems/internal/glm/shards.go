package glm

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/solvers"
)

// Where the rows are divided among ranks, a slice with an entry for each row is local, and one with an entry for each
// column is the same on all ranks. Every rank must take the same branches, so a sum over rows goes through rowDot, Peers
// or the wrappers of this file, and a decision may depend on samples but never on rows.

// rowDot is the inner product of two slices that have an entry for each row.
func (m *Model) rowDot(x, y []float64) float64 { return m.Peers.Total(m.dot(x, y)) }

// describeMatrix finds the layout and the shape, and makes sure that all ranks mean the same problem.
func (m *Model) describeMatrix() (err error) {
	p := m.Peers
	if rows, cols := shards.Dims(m.matrix); rows > 0 || p == nil {
		m.cols = cols // for the answer, should the description be abandoned
		m.layout, err = untilCurfew(m.curfew, isStandard(m.matrix), func() (layout, error) { return describe(m.matrix) })
		if err == nil {
			m.rows, m.cols = m.layout.dims()
		} else {
			err = fmt.Errorf("in A: %w", err)
		}
	}
	m.samples = m.rows
	if p == nil {
		return err
	}
	if err := p.Agree(err); err != nil {
		return err
	}
	if m.samples, m.cols, err = p.Shape(m.rows, m.cols); err != nil {
		return err
	}
	if m.rows == 0 {
		m.matrix = shards.StandIn(m.cols)
		m.layout = must(describe(m.matrix))
	}
	variant := fmt.Sprintf("(l2 %g, non-negative %t, intercept %t, logistic %t)", m.L2, m.NonNegative, m.Intercept, m.Logistic)
	return errors.Join(
		cmp.Or(p.SameArithmetic(m.dev), p.SameArithmetic(m.host)),
		p.Same("the variant", variant), p.Same("the checksum of the weights", shards.Checksum(m.Weights...)))
}

// sameTask returns an error unless all ranks are at the same level and take the same route.
func (m *Model) sameTask(level Level, method solvers.Method) error {
	p := m.Peers
	if p == nil {
		return nil
	}
	return errors.Join(p.Same("lambda or the radius", level.Value), p.Same("the use of a ball", level.Ball), p.SameMethod(method))
}

// longColumn is the work of a column on one rank from which Auto takes working sets on shards. They send a message for
// each coordinate step, where FISTA sends one for each sweep of A, but they read far fewer columns.
const longColumn = 512

// takesWorkingSets reports whether the method stands for them.
func (m *Model) takesWorkingSets(method solvers.Method) bool {
	name, settings := solvers.Requested(method)
	if name == solvers.Auto && len(settings) == 0 {
		return m.Peers == nil || m.Peers.Size() == 1 || m.source.work()/m.cols >= longColumn || m.qrCost(m.cols) <= smallQR
	}
	return name == solvers.WorkingSet && len(settings) == 0
}

// wholeSource returns the source for the rows of all ranks.
func (m *Model) wholeSource() source {
	own := m.newSource()
	if m.Peers == nil {
		return own
	}
	if m.rows == 0 {
		own = &sparseSource{m.machine, kernel.CSR{Rows: m.cols, RowStart: make([]int, m.cols+1)}, true}
	}
	return &shardedSource{own: own, peers: m.Peers, cost: int(m.Peers.Largest(float64(own.work()))), local: zeros(nil, m.cols)}
}

// shardedSource sums over the ranks, whose blocks may differ in layout. Its work is that of the slowest rank.
type shardedSource struct {
	own            source
	peers          *shards.Peers
	cost           int
	local, message []float64
}

func (a *shardedSource) work() int { return a.cost }

func (a *shardedSource) survey(s *survey, v, r []float64) {
	a.own.survey(s, v, r)
	if a.peers.Any(s.abs == nil) {
		s.abs = nil
	}
	for _, sums := range [][]float64{v, s.squares, s.sums, s.abs} {
		a.peers.Sum(sums)
	}
}

func (a *shardedSource) correlate(v, r []float64, among []int) bool {
	a.own.correlate(a.local, r, among)
	a.message = gather(a.message, a.local, among)
	a.peers.Sum(a.message)
	for k, j := range among {
		v[j] = a.message[k]
	}
	return false
}

func (a *shardedSource) fetch(among []int, old columns) columns {
	p := reuseSharded(old, a.peers)
	return p.hold(a.own.fetch(among, p.columns), len(among))
}

// shardedColumns sums the products with Pᵀ over the ranks. Those with P are local.
type shardedColumns struct {
	columns
	peers       *shards.Peers
	count, cost int
	message     []float64
}

func reuseSharded(old columns, peers *shards.Peers) *shardedColumns {
	if p, ok := old.(*shardedColumns); ok {
		return p
	}
	return &shardedColumns{peers: peers}
}

func (p *shardedColumns) hold(own columns, count int) columns {
	p.columns, p.count, p.cost = own, count, int(p.peers.Largest(float64(own.work())))
	return p
}

func (p *shardedColumns) work() int { return p.cost }

func (p *shardedColumns) dot(k int, u []float64) float64 { return p.peers.Total(p.columns.dot(k, u)) }

func (p *shardedColumns) dots(out, u []float64) {
	p.columns.dots(out, u)
	p.peers.Sum(out[:p.count])
}

func (p *shardedColumns) cross(out [][]float64, first int) {
	p.columns.cross(out, first)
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

func (p *shardedColumns) pick(among []int, old columns) columns {
	q := reuseSharded(old, p.peers)
	return q.hold(p.columns.pick(among, q.columns), len(among))
}

func (p *shardedColumns) reweigh(root, shifts, squares []float64, old columns) columns {
	q := reuseSharded(old, p.peers)
	own := p.columns.reweigh(root, shifts, squares, q.columns)
	p.peers.Sum(squares[:p.count])
	return q.hold(own, p.count)
}
