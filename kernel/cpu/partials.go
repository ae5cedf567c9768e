package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// partials is one result vector for each block of a product, to be added in the order of the blocks.
type partials[T simd.Float] struct {
	backend *backend[T]
	task    pool.Task
	data    []T
	n       int
	offsets []int
	coefs   []T

	dst, add []T
	beta     T
	pieces   int
}

func newPartials[T simd.Float](b *backend[T], scratch *allocator[T], blocks, n int) *partials[T] {
	pitch := padded(n) + 16 // an odd number of lines for the usual sizes, which spreads the parts over the cache's sets
	p := &partials[T]{backend: b, n: n, data: scratch.array(blocks * pitch), coefs: make([]T, blocks)}
	for block := range blocks {
		p.offsets = append(p.offsets, block*pitch)
	}
	p.pieces = max(1, blocks*n/minWork)
	p.task = p.piece
	return p
}

func (p *partials[T]) part(block int) []T { return p.data[p.offsets[block]:][:p.n] }

// cleared returns the part of a block, set to zero. The built-in clear uses a string instruction, which is several
// times as slow on lines that another core has read.
func (p *partials[T]) cleared(block int) []T {
	part := p.part(block)
	p.backend.simd.Taps(part, nil, nil, nil, nil, 0)
	return part
}

// sum sets dst = alpha·Σ parts + beta·add.
func (p *partials[T]) sum(dst []T, alpha T, add []T, beta T) {
	for block := range p.coefs {
		p.coefs[block] = alpha
	}
	p.dst, p.add, p.beta = dst, add, beta
	p.backend.pool.Run(p.pieces, p.task)
	p.dst, p.add = nil, nil
}

func (p *partials[T]) piece(piece, _ int) {
	lo, hi := share(p.n, piece, p.pieces, 128)
	p.backend.simd.Taps(p.dst[lo:hi], p.data[lo:], p.offsets, p.coefs, window(p.add, lo, hi), p.beta)
}

// maxPanel is the most lines of a matrix that one call takes.
const maxPanel = 256

// panelBytes is the size of a panel that the first-level cache still holds when it is needed again.
const panelBytes = 16 << 10

// panelHeight returns how many lines of the given length to take at once.
func panelHeight[T simd.Float](length int) int {
	return min(max(panelBytes/(length*simd.SizeOf[T]())&^3, 4), maxPanel)
}

// workspace is a worker's room for the arguments and results of one panel.
type workspace[T simd.Float] struct {
	simd          *simd.Routines[T]
	offsets       [maxPanel]int
	coefs, values [maxPanel]T
	curve         curveCall[T]
	_             [64]byte
}

func newWorkspaces[T simd.Float](b *backend[T]) []workspace[T] {
	workspaces := make([]workspace[T], b.pool.Threads())
	for i := range workspaces {
		workspaces[i].simd = b.simd
	}
	return workspaces
}

// axpby sets dst = alpha·x + beta·add. Either input may be dst, except that x may not when add is present.
func (ws *workspace[T]) axpby(dst []T, alpha T, x, add []T, beta T) {
	if add == nil {
		ws.simd.Taps(dst, nil, nil, nil, x, alpha)
		return
	}
	ws.offsets[0], ws.coefs[0] = 0, alpha
	ws.simd.Taps(dst, x, ws.offsets[:1], ws.coefs[:1], add, beta)
}

// residual turns the entries of Ax from lo on into those of Ax − b or of the link, and reports them if asked.
func (ws *workspace[T]) residual(r []T, o *operands[T], lo int) {
	if o.add != nil {
		ws.axpby(r, -1, o.add[lo:], r, 1)
	}
	if o.link.present {
		ws.curve.apply(ws.simd, &o.link, r, lo)
	}
	if o.residual != nil {
		copy(o.residual[lo:], r)
	}
}

// addLines sets y = beta·add + alpha·Σ coefs[i]·(the line at a[i·stride]). It skips the lines whose coefficient is 0.
func (ws *workspace[T]) addLines(y, a []T, stride int, alpha T, coefs, add []T, beta T) {
	height, count := panelHeight[T](len(y)), 0
	for i, coef := range coefs {
		if coef == 0 {
			continue
		}
		if count == height {
			ws.simd.Taps(y, a, ws.offsets[:count], ws.coefs[:count], add, beta)
			add, beta, count = y, 1, 0
		}
		ws.offsets[count], ws.coefs[count] = i*stride, alpha*coef
		count++
	}
	ws.simd.Taps(y, a, ws.offsets[:count], ws.coefs[:count], add, beta)
}
