package fallback

import (
	"sync"

	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// piece is the number of entries that a curve stages at once. It is not told the length of its vectors beforehand.
const piece = 1 << 13

type pointwise struct {
	dev   kernel.Backend
	curve kernel.Curve

	mu      sync.Mutex
	vectors simd.UpdateVectors[float64]
	scalars simd.UpdateScalars[float64]
	z, a, b [piece]float64
}

func (f *pointwise) Apply(dst kernel.Vector, z kernel.Sum, a, b kernel.Parameter) {
	require(!dst.Absent(), "a required vector is absent")
	f.mu.Lock()
	defer f.mu.Unlock()
	v, k := &f.vectors, &f.scalars
	k[0], k[simd.First], k[simd.Second] = 1, a.Value, b.Value
	for lo := 0; lo < dst.Len(); lo += piece {
		n := min(piece, dst.Len()-lo)
		cut := func(x kernel.Vector) kernel.Vector {
			require(x.Len() == dst.Len(), "the operands of a curve differ in length")
			return x.Slice(lo, lo+n)
		}
		fetch := func(buffer *[piece]float64, x kernel.Vector) []float64 {
			if x.Absent() {
				return nil
			}
			f.dev.Download(buffer[:n], cut(x))
			return buffer[:n]
		}
		var part kernel.Sum
		for i, term := range z {
			if term.Active() {
				part[i] = cut(term.Vector).Times(term.Coef)
			}
		}
		v[simd.First], v[simd.Second] = fetch(&f.a, a.Factors), fetch(&f.b, b.Factors) // first, since dst may be either
		f.dev.Combine(cut(dst), part)
		v[0] = fetch(&f.z, dst)
		v[simd.Dst] = v[0]
		routines.Pointwise(v, k, 0, n, int(f.curve))
		f.dev.Upload(cut(dst), v[0])
	}
}
