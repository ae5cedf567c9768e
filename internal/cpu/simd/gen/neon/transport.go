package main

import (
	"math"
	"slices"
)

// price keeps the lanes in registers over whole turns, and in memory for the rest. A column seldom changes its owner,
// so best and owner are written only where one does.
func price(t target) {
	t = t.withLiterals()
	lanes, c, v, best, owner := t.base("lanes"), t.base("c"), t.base("v"), t.base("best"), t.base("owner")
	n, ahead, u, label := t.length("c"), t.base("ahead"), t.parameter("u"), t.parameter("label")
	lower := func(s span, least value) {
		costs := s.load(c)
		s.stream(v, func(k int, x value) { t.apply(least[k:], "fmin", t.Sub(costs[k:k+len(x)], x)) })
		offers := t.Sub(costs, u)
		wins := s.own(t.less(offers, s.load(best)))
		t.ifAny(wins, func() {
			s.store(best, t.into(s.load(best), "VBIT", offers, wins))
			s.store(owner, t.into(s.load(owner), "VBIT", label, wins))
		})
	}
	all, i := span{t, nil, t.simd.Constant("PriceLanes")}, t.counter()
	least := t.numbers(math.Inf(1), all.count())
	t.turns(i, n, all.entries, func(turn span) {
		t.prefetch(turn.address(ahead), turn.bytes())
		at := t.compute("MOVD %v", i)
		for part := range slices.Chunk(least, 4) {
			s := span{t, at, len(part) * t.lanes()}
			lower(s, part)
			t.emit("ADD $%d, %v", s.entries, at)
		}
	})
	all.store(lanes, least)
	t.emit("SUB %v<<%d, %v, %v", i, log2(t.size), lanes, lanes)
	t.sweep(i, n, []int{1}, func(s span) {
		rest := s.load(lanes)
		lower(s, rest)
		s.store(lanes, rest)
	})
}

// pack fills vectors with the first lanes of registers.
func (t target) pack(singles value) (v value) {
	for part := range slices.Chunk(singles, t.lanes()) {
		for lane := 1; lane < len(part); lane++ {
			t.emit("VMOV %v, %v", t.lane(part[lane], 0), t.lane(part[0], lane))
		}
		v = append(v, part[0])
	}
	return v
}

// unpack undoes pack.
func (t target) unpack(v value) (singles value) {
	for _, r := range v {
		singles = append(singles, r)
		for lane := 1; lane < t.lanes(); lane++ {
			singles = append(singles, t.spread(r, lane)...)
		}
	}
	return singles
}

func flow(t target) {
	operands, tails, heads := t.integer("v"), t.base("tails"), t.base("heads")
	array := func(slot string) *register { return t.slice(operands, t.simd.Constant(slot)) }
	flows, anchors, costs, rates := array("Flows"), array("Anchors"), array("Costs"), array("Rates")
	y, sums, step, kept := array("Potentials"), array("Sums"), t.parameter("step"), t.parameter("kept")
	s := span{t, t.counter(), t.simd.Constant("Bundle")}
	t.retreat(t.length("tails"), 1, func() {
		tail, nodes := t.compute("MOVWU.P 4(%v)", tails), s.indices(heads)
		reduced := t.Sub(t.Sub(s.load(costs), t.broadcast(t.entry(y, tail), 0)), t.pack(t.gather(y, nodes...)))
		x, anchor := s.load(flows), s.load(anchors)
		next := t.FMS(t.copies(x, len(x)), t.Mul(s.load(rates), step), reduced)
		reflected := t.Sub(t.Add(t.Abs(next), next), x)
		s.store(flows, t.FMA(anchor, t.Sub(reflected, anchor), kept))
		t.put(t.Add(t.gather(sums, nodes...), t.unpack(reflected)), sums, nodes...)
		t.put(t.Add(t.gather(sums, tail), t.total(reflected)), sums, tail)
		t.emit("ADD $%d, %v", s.entries, s.i)
	})
}
