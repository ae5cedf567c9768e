package transport

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/internal/num/rules"
	"github.com/resolvent/resolvent/problems/internal/transport/network"
	"github.com/resolvent/resolvent/problems/internal/transport/simplex"
)

const (
	// An iteration has two blocks from twoBlocksFrom edges on, and four from 16 times as many. Each has its own sums.
	twoBlocksFrom, maxFlowBlocks = 1 << 14, 4
	// iterationsPerCheck spaces the measurements of the fixed-point error, which cost several iterations each.
	iterationsPerCheck = 48
	// longestStep bounds the iterations between two certificates.
	longestStep = 1 << 14
	// A sweep selects edgeCandidates edges at each node.
	edgeCandidates = 4
	// idleRate slows an edge that is unlikely to carry mass, which leaves longer steps to the others.
	idleRate = 0.2
)

// halpern is the restarted, reflected Halpern primal-dual method on a working set of edges. At a restart, the working
// set becomes the edges that carry mass and the best few of each row and column.
//
// The steps are diagonal. An edge has stepRatio times its rate, and a node the inverse of twice the sum of those at it,
// which keeps the iteration nonexpansive. Costs are kept less the potentials of the last restart, the centre, and in
// units of a typical reduced cost. So the anchor of the potentials is 0.
type halpern struct {
	*network.Network
	edgeSet
	pricer     *network.Pricer
	multiscale *simplex.Multiscale
	quantiles  network.Quantiles

	centre, point   []float64 // potentials in the units of the costs
	y, trialY       []float64 // less the centre, with the padding nodes
	nodeStep        []float64 // at the stepRatio 1
	shortfall       []float64
	sums            [maxFlowBlocks][]float64
	unit, stepRatio float64

	blocks         int
	task           pool.Task
	flows, anchors []float64 // the operands of task
	kept           float64
	operands       [maxFlowBlocks]simd.FlowVectors[float64]
	vectors        simd.UpdateVectors[float64]
	scalars        simd.UpdateScalars[float64]

	iterations, epoch int
	errors            rules.Restart // the fixed-point errors of the epoch
	atFloor           int           // restarts in a row at which the error was rounding
}

func newHalpern(g *network.Network) (h *halpern, err error) {
	nodes := g.M + g.N
	h = &halpern{Network: g, pricer: network.NewPricer(g, edgeCandidates), centre: make([]float64, nodes), point: make([]float64, nodes)}
	h.edgeSet = newEdgeSet(g, min(3*h.pricer.Capacity(), h.pricer.Capacity()+g.M*g.N))
	for _, array := range []*[]float64{&h.y, &h.trialY, &h.nodeStep, &h.shortfall, &h.sums[0], &h.sums[1], &h.sums[2], &h.sums[3]} {
		*array = make([]float64, nodes+paddingNodes)
	}
	h.task = h.flowBlock
	h.multiscale, err = simplex.NewMultiscale(h.pricer)
	return h, err
}

func (h *halpern) Begin(from network.Start) {
	h.multiscale.Estimate(h.centre, from.Potentials)
	h.pricer.Sweep(h.centre, math.Inf(1), edgeCandidates)
	if h.Grace.Over() {
		return
	}
	h.pending = append(h.pending[:0], from.Plan...)
	h.addCandidates()
	h.unit = h.quantiles.Typical(h.Network, h.centre, len(h.pending), func(k int) (int32, int32) { return h.pending[k].Tail, h.pending[k].Head })
	h.stepRatio, h.iterations, h.epoch, h.atFloor = 1, 0, 0, 0
	clear(h.y)
	clear(h.trialY)
	h.setWorkingSet()
}

func (h *halpern) addCandidates() {
	h.pricer.EachCandidate(func(tail, head int) {
		h.pending = append(h.pending, network.Entry{Tail: int32(tail), Head: int32(head)})
	})
}

// setWorkingSet takes the pending entries as the working set, and sets the steps.
func (h *halpern) setWorkingSet() {
	h.rebuild(h.Network, h.centre, h.unit)
	clear(h.nodeStep)
	for k, head := range h.heads {
		if h.x[k] == 0 && h.cost[k] > 0 {
			h.rate[k] *= idleRate
		}
		h.nodeStep[h.tails[k/simd.Bundle]] += h.rate[k]
		h.nodeStep[head] += h.rate[k]
	}
	for node := range h.Mass {
		h.nodeStep[node] = 0.998 / (2 * h.nodeStep[node])
	}
	h.blocks = 1
	for h.blocks < maxFlowBlocks && len(h.x) >= twoBlocksFrom<<(4*(h.blocks-1)) {
		h.blocks *= 2
	}
}

func (h *halpern) flowBlock(block, _ int) {
	first, end := block*len(h.tails)/h.blocks, (block+1)*len(h.tails)/h.blocks
	lo, hi, v := first*simd.Bundle, end*simd.Bundle, &h.operands[block]
	*v = simd.FlowVectors[float64]{h.flows[lo:hi], h.anchors[lo:hi], h.cost[lo:hi], h.rate[lo:hi], h.y, h.sums[block]}
	clear(h.sums[block])
	h.Float64.Flow(v, h.tails[first:end], h.heads[lo:hi], h.stepRatio, h.kept)
}

// reflect moves flows to anchors + kept·(2x̄ − flows − anchors), and sets y to scale·y + weight·(ȳ − y).
func (h *halpern) reflect(flows, anchors []float64, kept float64, y []float64, scale, weight float64) {
	h.flows, h.anchors, h.kept = flows, anchors, kept
	h.Pool.Run(h.blocks, h.task)
	nodes := len(h.Mass)
	h.vectors = simd.UpdateVectors[float64]{0: h.Mass, simd.Dst: h.shortfall}
	h.scalars[0] = 1
	for block, sums := range h.sums[:h.blocks] {
		h.vectors[1+block], h.scalars[1+block] = sums, -1
	}
	h.Float64.Update(&h.vectors, &h.scalars, 0, nodes, 0)
	h.Float64.Multiply(y[:nodes], h.nodeStep[:nodes], h.shortfall[:nodes], h.y[:nodes], weight/h.stepRatio, scale)
}

func (h *halpern) iterate() {
	h.iterations++
	h.epoch++
	kept := float64(h.epoch) / float64(h.epoch+1)
	h.reflect(h.x, h.anchor, kept, h.y, kept, 2*kept)
}

// fixedPointError sets the trial to the image of the iterate under one primal-dual step, and returns their distance.
func (h *halpern) fixedPointError() float64 {
	copy(h.trial, h.x)
	h.reflect(h.trial, h.trial, 0.5, h.trialY, 1, 1)
	primal, dual := h.distances(h.x, h.y)
	return math.Sqrt(primal/h.stepRatio + dual*h.stepRatio)
}

// distances returns the squares of those from the trial, in the norms that the steps define. A nil y is 0.
func (h *halpern) distances(x, y []float64) (primal, dual float64) {
	for k, rate := range h.rate {
		if d := h.trial[k] - x[k]; d != 0 {
			primal += d * d / rate
		}
	}
	for node := range h.Mass {
		d := h.trialY[node]
		if y != nil {
			d -= y[node]
		}
		dual += d * d / h.nodeStep[node]
	}
	return primal, dual
}

// Step iterates up to the first restart at which it has worked as much as a sweep does.
func (h *halpern) Step() (finished bool, err error) {
	for begun := h.iterations; ; {
		if h.epoch == 0 {
			first := h.fixedPointError()
			h.errors = rules.Restart{First: first, Last: first}
		}
		for range min(iterationsPerCheck, 4+h.iterations/8) {
			if !h.Grace.Over() {
				h.iterate()
			}
		}
		over, done := h.errors.Due(h.fixedPointError(), 0.5, h.epoch, h.iterations), h.iterations-begun
		if over {
			h.restart()
		}
		if over && done*len(h.x) >= h.M*h.N {
			h.priceEdges(edgeCandidates)
			if h.Grace.Over() {
				return false, nil
			}
			h.pending = h.carrying(h.pending[:0], h.x)
			h.addCandidates()
			h.setWorkingSet()
			return h.atFloor >= 8, nil
		}
		if done >= longestStep || h.Grace.Begun() {
			h.priceEdges(0)
			return false, nil
		}
	}
}

// restart makes the trial the iterate and the anchor, and moves stepRatio toward that of the epoch's two moves.
func (h *halpern) restart() {
	primal, dual := h.distances(h.anchor, nil)
	h.atFloor++
	if h.errors.Last > 256*epsilon*math.Sqrt(1/h.stepRatio) {
		h.atFloor = 0
	}
	if primal > 0 || dual > 0 {
		h.stepRatio *= min(max(math.Sqrt(math.Sqrt(primal/dual)/h.stepRatio), 0.1), 10)
		// While the working set holds no plan the potentials run away, and a smaller ratio would only speed them.
		h.stepRatio = max(h.stepRatio, min(1e-4, 0.1*h.unit/h.Spread))
	}
	copy(h.x, h.trial)
	copy(h.anchor, h.trial)
	for k, head := range h.heads {
		h.cost[k] -= h.trialY[h.tails[k/simd.Bundle]] + h.trialY[head]
	}
	for node := range h.centre {
		h.centre[node] += h.unit * h.trialY[node]
	}
	clear(h.y)
	clear(h.trialY)
	h.epoch = 0
}

func (h *halpern) priceEdges(candidates int) {
	for node, centre := range h.centre {
		h.point[node] = centre + h.unit*h.trialY[node]
	}
	h.pricer.Sweep(h.point, math.Inf(1), candidates)
}

func (h *halpern) Plan(entries []network.Entry) []network.Entry { return h.carrying(entries, h.trial) }
