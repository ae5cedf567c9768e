package workload

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
)

// VectorKernel is a fused operation and the same step from gonum's floats. Each takes its inputs, followed by the
// destination if it has one, and leaves any reductions in out.
type VectorKernel struct {
	Name            string
	inputs, outputs int
	scratch         int // further vectors that gonum needs
	ours            func(dev kernel.Backend, v []kernel.Vector, out []float64)
	gonum           func(v [][]float64, out []float64)
}

// VectorKernels lists the operations as the methods use them.
var VectorKernels = []VectorKernel{
	{
		"Combine2", 2, 1, 0,
		func(dev kernel.Backend, v []kernel.Vector, _ []float64) {
			dev.Combine(v[2], kernel.Sum{v[0].Times(1.2), v[1].Times(-0.2)})
		},
		func(v [][]float64, _ []float64) { floats.AddScaled(floats.ScaleTo(v[2], 1.2, v[0]), -0.2, v[1]) },
	},
	{
		"CombineFrom4", 4, 1, 0,
		func(dev kernel.Backend, v []kernel.Vector, out []float64) {
			z := kernel.Sum{v[0].Times(0.3), v[1].Times(0.7), v[2].Times(0.5), v[3].Times(-0.5)}
			out[0] = dev.CombineFrom(v[4], z, v[0])
		},
		func(v [][]float64, out []float64) {
			floats.AddScaled(floats.ScaleTo(v[4], 0.3, v[0]), 0.7, v[1])
			floats.AddScaled(v[4], 0.5, v[2])
			floats.AddScaled(v[4], -0.5, v[3])
			out[0] = squaredDistance(v[4], v[0])
		},
	},
	{
		"Shrink2", 2, 1, 0,
		func(dev kernel.Backend, v []kernel.Vector, _ []float64) {
			dev.Shrink(v[2], kernel.Sum{v[0].Times(1), v[1].Times(-0.5)}, kernel.Soft(0.5))
		},
		func(v [][]float64, _ []float64) { soft(floats.AddScaledTo(v[2], v[0], -0.5, v[1]), 0.5) },
	},
	{
		"ShrinkFrom2", 2, 1, 0,
		func(dev kernel.Backend, v []kernel.Vector, out []float64) {
			out[0] = dev.ShrinkFrom(v[2], kernel.Sum{v[0].Times(1), v[1].Times(-0.5)}, kernel.Soft(0.5), v[0])
		},
		func(v [][]float64, out []float64) {
			soft(floats.AddScaledTo(v[2], v[0], -0.5, v[1]), 0.5)
			out[0] = squaredDistance(v[2], v[0])
		},
	},
	{
		"Probe", 4, 0, 2,
		func(dev kernel.Backend, v []kernel.Vector, out []float64) {
			p := dev.Probe(v[0], v[1], v[2], v[3], 0.5)
			out[0], out[1], out[2], out[3] = p.DD, p.EE, p.GG, p.DG
		},
		func(v [][]float64, out []float64) {
			d, e := floats.SubTo(v[4], v[0], v[1]), floats.SubTo(v[5], v[2], v[3])
			out[0], out[1] = floats.Dot(d, d), floats.Dot(e, e)
			g := floats.AddScaledTo(e, d, -0.5, e)
			out[2], out[3] = floats.Dot(g, g), floats.Dot(d, g)
		},
	},
	{
		"Norms", 1, 0, 0,
		func(dev kernel.Backend, v []kernel.Vector, out []float64) {
			n := dev.Norms(v[0])
			out[0], out[1], out[2] = n.Abs, n.Squares, n.Max
		},
		func(v [][]float64, out []float64) {
			out[0], out[1], out[2] = floats.Norm(v[0], 1), floats.Dot(v[0], v[0]), max(floats.Max(v[0]), -floats.Min(v[0]))
		},
	},
	{
		"Dot", 2, 0, 0,
		func(dev kernel.Backend, v []kernel.Vector, out []float64) { out[0] = dev.Dot(v[0], v[1]) },
		func(v [][]float64, out []float64) { out[0] = floats.Dot(v[0], v[1]) },
	},
}

// squaredDistance is a plain loop, which is several times as fast as floats.Distance with its guard against overflow.
func squaredDistance(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += (v - y[i]) * (v - y[i])
	}
	return sum
}

// soft has no branches, which random signs would mispredict.
func soft(x []float64, threshold float64) {
	for i, v := range x {
		x[i] = 0.5 * (2*v + math.Abs(v-threshold) - math.Abs(v+threshold))
	}
}

// Case is the operation on vectors of length n.
func (k VectorKernel) Case(n int) Case {
	return Case{fmt.Sprintf("%s-%d", k.Name, n), func() (Work, error) { return k.work(n) }}
}

func (k VectorKernel) work(n int) (Work, error) {
	// Every entrant that can works on the same memory, of which 10⁸ entries take a lot.
	host := setup{dev: cpu.New()}
	shared, views := make([]kernel.Vector, k.inputs+k.outputs), make([][]float64, k.inputs+k.outputs)
	for i := range shared {
		shared[i] = host.zeros(n)
		if host.err != nil {
			return Work{}, host.err
		}
		views[i], _ = shared[i].Host()
		fillNormal(views[i], uint64(i))
	}
	// A result is the reductions, as means, and the end of the last vector, which is then cleared for the next entrant.
	kept := min(n, 1000)
	result := func(out, end []float64) []float64 {
		all := slices.Concat(out, end)
		floats.Scale(1/float64(n), all[:len(out)])
		clear(views[len(views)-1][n-kept*k.outputs:])
		return all
	}
	on := func(dev kernel.Backend) (Entrant, error) {
		s, v, out := setup{dev: dev}, slices.Clone(shared), make([]float64, 4)
		if _, inHost := s.zeros(1).Host(); !inHost {
			for i := range v {
				v[i] = s.vector(views[i])
			}
		}
		return Entrant{
			Run:    func() { k.ours(dev, v, out) },
			Result: func() []float64 { return result(out, kernel.ToSlice(dev, v[len(v)-1].Slice(n-kept, n))) },
		}, s.err
	}
	baselines := func() []Entrant {
		v, out := slices.Clone(views), make([]float64, 4)
		for range k.scratch {
			v = append(v, make([]float64, n))
		}
		return []Entrant{{
			Name: "gonum", Run: func() { k.gonum(v, out) },
			Result: func() []float64 { return result(out, views[len(views)-1][n-kept:]) },
		}}
	}
	return Work{Numbers: len(shared) * n, On: on, Baselines: baselines}, nil
}
