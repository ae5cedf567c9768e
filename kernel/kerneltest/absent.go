package kerneltest

import (
	"fmt"

	"github.com/resolvent/resolvent/kernel"
)

// absent leaves out each operand in turn. It must then count as zero, or be refused.
func (s *suite) absent() {
	dev, x := s.dev, s.operand([]float64{3, 4}).Vector
	var none kernel.Vector
	z := kernel.Sum{x.Times(1), none.Times(7)}

	dst := s.stale(2)
	s.expect("CombineFrom an absent vector", dev.CombineFrom(dst.Vector, z, none), estimate{value: 25})
	s.expectVector("its destination", dst, exactly([]float64{3, 4}))
	s.expect("ShrinkFrom an absent vector", dev.ShrinkFrom(dst.Vector, z, kernel.Soft(0), none), estimate{value: 25})
	s.expect("ShrinkFrom an absent vector, at 1", dev.ShrinkFrom(dst.Vector, z, kernel.Soft(1), none), estimate{value: 13})
	s.expectVector("its destination", dst, exactly([]float64{2, 3}))
	s.expect("the distance to an absent vector", kernel.SquaredDistance(dev, x, none), estimate{value: 25})
	s.expect("the distance from an absent vector", kernel.SquaredDistance(dev, none, x), estimate{value: 25})

	cases := map[string]func(){
		"CombineFrom": func() { dev.CombineFrom(none, z, none) },
		"ShrinkFrom":  func() { dev.ShrinkFrom(none, z, kernel.Soft(0), none) },
		"Shrink":      func() { dev.Shrink(none, z, kernel.Soft(0)) },
		"Upload":      func() { dev.Upload(none, nil) },
		"Download":    func() { dev.Download(nil, none) },
		"Dot, x":      func() { dev.Dot(none, x) },
		"Dot, y":      func() { dev.Dot(x, none) },
		"Norms":       func() { dev.Norms(none) },
	}
	for c, f := range s.curves {
		cases[fmt.Sprint("curve ", c)] = func() { f.Apply(none, z, kernel.Parameter{}, kernel.Parameter{}) }
	}
	for k := range 4 {
		v := [4]kernel.Vector{x, x, x, x}
		v[k] = none
		cases[fmt.Sprint("Probe, operand ", k)] = func() { dev.Probe(v[0], v[1], v[2], v[3], 1) }
	}
	for set, p := range s.projectors(8, everySet(8)...) {
		cases[nameOf(set)] = func() { p.Project(none, kernel.Sum{s.stale(8).Times(1)}) }
	}
	for k, m := range s.everyMatrix() {
		rows, cols := m.Dims()
		row, col := s.stale(rows).Vector, s.stale(cols).Vector
		name := fmt.Sprintf("matrix %d: ", k)
		cases[name+"Mul"] = func() { m.Mul(row, 1, none, kernel.Term{}) }
		cases[name+"MulTrans"] = func() { m.MulTrans(col, 1, none, kernel.Term{}) }
		cases[name+"Gradient"] = func() { m.Gradient(col, none, none, row) }
		if plan, ok := m.(kernel.PlanMatrix); ok {
			cases[name+"Sweep"] = func() { plan.Sweep(col, row, kernel.Sum{}, 1, none) }
		}
		if variation, ok := m.(kernel.VariationMatrix); ok {
			cases[name+"Variation"] = func() { variation.Variation(col, none) }
		}
	}
	for name, run := range cases {
		s.expectPanic(name+" without a vector that it needs", run)
	}
}
