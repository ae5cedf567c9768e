package kernel

import "fmt"

// Vector refers to a range of numbers that a [Backend] holds, possibly outside host memory. Like a slice it is cheap
// to copy, and copies share their entries. Two Vectors are == when they refer to the same range.
//
// The zero Vector is absent: it stands for an optional operand that is left out, and in a [Sum] for zero. As any
// other operand it panics, as a mismatched length does.
type Vector struct {
	memory    *memory
	offset, n int
}

type memory struct{ handle any }

// Wrap is for backends: it returns a vector over the n entries that handle stands for.
// A handle with the method Float64s() []float64 makes its entries visible through [Vector.Host].
func Wrap(handle any, n int) Vector { return Vector{memory: &memory{handle}, n: n} }

// Unwrap is for backends: it returns the handle given to [Wrap] and the index in it of v's first entry.
func (v Vector) Unwrap() (handle any, offset int) {
	if v.memory == nil {
		return nil, 0
	}
	return v.memory.handle, v.offset
}

// Len returns the number of entries.
func (v Vector) Len() int { return v.n }

// Absent reports whether v is the zero Vector.
func (v Vector) Absent() bool { return v.memory == nil }

// Slice returns the entries lo to hi−1 of v, shared with it. It does not allocate.
func (v Vector) Slice(lo, hi int) Vector {
	if lo < 0 || hi < lo || hi > v.n {
		panic(fmt.Sprintf("kernel: slice [%d:%d] of a vector of length %d", lo, hi, v.n))
	}
	return Vector{v.memory, v.offset + lo, hi - lo}
}

// Overlaps reports whether v and u share an entry.
func (v Vector) Overlaps(u Vector) bool {
	return v.memory == u.memory && max(v.offset, u.offset) < min(v.offset+v.n, u.offset+u.n)
}

// Host returns v's own entries if they are float64 values in host memory.
func (v Vector) Host() (entries []float64, ok bool) {
	handle, offset := v.Unwrap()
	host, ok := handle.(interface{ Float64s() []float64 })
	if !ok {
		return nil, false
	}
	return host.Float64s()[offset : offset+v.n : offset+v.n], true
}

// Times returns the term coef·v.
func (v Vector) Times(coef float64) Term { return Term{coef, v} }

// Allocate sets each target to a new vector of n zeros.
func Allocate(dev Backend, n int, targets ...*Vector) error {
	for _, target := range targets {
		v, err := dev.NewVector(n)
		if err != nil {
			return err
		}
		*target = v
	}
	return nil
}

// FromSlice returns a new vector that holds a copy of values.
func FromSlice(dev Backend, values []float64) (Vector, error) {
	v, err := dev.NewVector(len(values))
	if err != nil {
		return Vector{}, err
	}
	dev.Upload(v, values)
	return v, nil
}

// ToSlice returns a new slice that holds a copy of v.
func ToSlice(dev Backend, v Vector) []float64 {
	values := make([]float64, v.Len())
	dev.Download(values, v)
	return values
}

// Copy sets dst = src.
func Copy(dev Backend, dst, src Vector) { dev.Combine(dst, Sum{src.Times(1)}) }

// Fill sets every entry of dst to value.
func Fill(dev Backend, dst Vector, value float64) {
	m := Soft(0)
	m.Shift = value
	dev.Shrink(dst, Sum{}, m)
}

// SquaredDistance returns ‖x − y‖². One of them may be absent, and is then zero.
func SquaredDistance(dev Backend, x, y Vector) float64 {
	if y.Absent() {
		x, y = y, x
	}
	return dev.CombineFrom(Vector{}, Sum{x.Times(1)}, y)
}
