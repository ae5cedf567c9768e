package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

// buffer is the handle behind a vector.
type buffer[T simd.Float] struct{ data []T }

// Entries lends the memory to code of this module that works at the backend's precision.
func (b *buffer[T]) Entries() []T { return b.data }

// hostBuffer is the handle behind a float64 vector, whose entries users may see.
type hostBuffer struct{ data []float64 }

func (h *hostBuffer) Float64s() []float64 { return h.data }

func wrap[T simd.Float](data []T) kernel.Vector {
	if host, ok := any(data).([]float64); ok {
		return kernel.Wrap(&hostBuffer{host}, len(data))
	}
	return kernel.Wrap(&buffer[T]{data}, len(data))
}

// entries returns the memory of v, or nil if v is absent.
func entries[T simd.Float](v kernel.Vector) []T {
	if v.Absent() {
		return nil
	}
	return present[T](v)
}

func present[T simd.Float](v kernel.Vector) []T {
	handle, offset := v.Unwrap()
	switch h := handle.(type) {
	case *hostBuffer:
		if data, ok := any(&h.data).(*[]T); ok {
			return (*data)[offset:][:v.Len()]
		}
	case *buffer[T]:
		return h.data[offset:][:v.Len()]
	}
	panic("kernel: the vector belongs to another backend")
}

// window is x[lo:hi], or nil if x is.
func window[T any](x []T, lo, hi int) []T {
	if x == nil {
		return nil
	}
	return x[lo:hi]
}

func convert[To, From simd.Float](dst []To, src []From) {
	if same, ok := any(&dst).(*[]From); ok {
		copy(*same, src)
		return
	}
	for i, x := range src {
		dst[i] = To(x)
	}
}

// borrow returns values at precision T: the slice itself if it has that already.
func borrow[T simd.Float](values []float64) ([]T, error) {
	if same, ok := any(values).([]T); ok {
		return same, nil
	}
	data, err := memory.New[T](len(values))
	if err == nil {
		convert(data, values)
	}
	return data, err
}

func (b *backend[T]) Upload(dst kernel.Vector, src []float64) {
	check.Len(dst, len(src))
	convert(entries[T](dst), src)
}

func (b *backend[T]) Download(dst []float64, src kernel.Vector) {
	check.Len(src, len(dst))
	convert(dst, entries[T](src))
}

// allocator makes several arrays and keeps the first error, after which it returns nil.
type allocator[T simd.Float] struct{ err error }

func (a *allocator[T]) array(n int) (x []T) {
	if a.err == nil {
		x, a.err = memory.New[T](n)
	}
	return x
}

// padded rounds n up to whole cache lines.
func padded(n int) int { return simd.Padded(n) }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
