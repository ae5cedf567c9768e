package workload

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// ProjectionCase projects normal vectors of length n onto a set. Calls take turns with two of them. When warm, the
// second differs from the first by a hundredth, like successive iterates. Otherwise it is unrelated and of another
// scale, so that the last call's threshold is of no use.
func ProjectionCase(set kernel.Set, n int, warm bool) Case {
	var kind string
	var size float64
	switch set := set.(type) {
	case kernel.L1Ball:
		kind, size = "L1Ball", set.Radius
	case kernel.L2Ball:
		kind, size = "L2Ball", set.Radius
	case kernel.Simplex:
		kind, size = "Simplex", set.Total
	}
	name := fmt.Sprintf("%s(%g)-%d-%s", kind, size, n, map[bool]string{true: "warm", false: "cold"}[warm])
	return Case{name, func() (Work, error) {
		inputs := [2][]float64{Normal(n, 1), Normal(n, 2)}
		for i, z := range inputs[0] {
			inputs[1][i] *= 3
			if warm {
				inputs[1][i] = z + inputs[1][i]/300
			}
		}
		w := Work{Numbers: 4 * n, Data: map[string]any{"set": kind, "size": size, "first": inputs[0], "second": inputs[1]}}
		w.On = func(dev kernel.Backend) (Entrant, error) {
			p, err := dev.NewProjector(set, n)
			s := setup{dev, err}
			first, second, dst := s.vector(inputs[0]), s.vector(inputs[1]), s.zeros(n)
			return Entrant{Result: s.download(dst), Run: func() {
				p.Project(dst, kernel.Sum{first.Times(1)})
				p.Project(dst, kernel.Sum{second.Times(1)})
			}}, s.err
		}
		if kind != "L2Ball" {
			w.Baselines = func() []Entrant {
				dst, scratch := make([]float64, n), make([]float64, n)
				return []Entrant{{Name: "Condat", Result: returning(dst), Run: func() {
					for _, z := range inputs {
						condat(dst, scratch, z, size, kind == "L1Ball")
					}
				}}}
			}
		}
		return w, nil
	}}
}

// condat projects z onto a simplex, or an l1 ball, by the method of L. Condat, "Fast projection onto the simplex and
// the l1 ball" (2016).
func condat(dst, scratch, z []float64, total float64, ball bool) {
	if !ball {
		threshold := condatThreshold(scratch, z, total, 0)
		for i, v := range z {
			dst[i] = positivePart(v - threshold)
		}
		return
	}
	threshold := max(condatThreshold(scratch, z, total, 1<<63), 0)
	for i, v := range z {
		dst[i] = math.Copysign(positivePart(math.Abs(v)-threshold), v)
	}
}

func positivePart(x float64) float64 { return 0.5 * (x + math.Abs(x)) }

// condatThreshold keeps candidates for the support in list[start:end], and the threshold that they alone would give.
// Entries count with the bits of drop cleared.
func condatThreshold(list, z []float64, total float64, drop uint64) float64 {
	list[0] = math.Float64frombits(math.Float64bits(z[0]) &^ drop)
	start, end, threshold := 0, 1, list[0]-total
	for _, v := range z[1:] {
		v = math.Float64frombits(math.Float64bits(v) &^ drop)
		if v > threshold {
			list[end] = v
			end++
			threshold += (v - threshold) / float64(end-start)
			if threshold <= v-total {
				start, threshold = end-1, v-total
			}
		}
	}
	for k := start - 1; k >= 0; k-- {
		if v := list[k]; v > threshold {
			start--
			list[start] = v
			threshold += (v - threshold) / float64(end-start)
		}
	}
	for list = list[start:end]; ; {
		count, kept := len(list), list[:0]
		for _, v := range list {
			if v > threshold {
				kept = append(kept, v)
			} else {
				count--
				threshold += (threshold - v) / float64(count)
			}
		}
		if len(kept) == len(list) {
			return threshold
		}
		list = kept
	}
}
