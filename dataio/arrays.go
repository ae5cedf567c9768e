package dataio

import (
	"slices"
	"unsafe"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// checkMemory refuses n more elements of a size if they cannot fit.
func checkMemory(n int, size uintptr) error { return memory.Fits(float64(n) * float64(size)) }

// reserve makes room for extra more elements in a slice that a header says will
// grow to total. It believes the header only to 16 times what has arrived, and
// its steps end exactly at total, so little is copied and nothing is spare.
func reserve[T memory.Number](s []T, extra, total int) ([]T, error) {
	need := len(s) + extra
	if need <= cap(s) {
		return s, nil
	}
	for total/16 >= need {
		total /= 16
	}
	grown, err := memory.Untouched[T](total)
	return append(grown[:0], s...), err
}

// grow is slices.Grow with an error where memory is short.
func grow[T any](s []T, extra int) ([]T, error) {
	if extra <= cap(s)-len(s) {
		return s, nil
	}
	var element T
	if err := checkMemory((len(s)+extra)/4*5, unsafe.Sizeof(element)); err != nil { // append rounds up by a quarter
		return s[:0], err
	}
	return slices.Grow(s, extra), nil
}

// A pile collects an unknown number of elements in pieces, so that the peak is
// twice their size and not the three times that doubling a slice can take.
type pile[T memory.Number] struct {
	full  [][]T
	last  []T
	count int
}

func (p *pile[T]) add(elements ...T) error {
	if len(elements) > cap(p.last)-len(p.last) {
		// Ask for what join will need, to fail while there is still room.
		if err := checkMemory(p.count+len(elements), unsafe.Sizeof(T(0))); err != nil {
			return err
		}
		fits := cap(p.last) - len(p.last)
		p.full = append(p.full, append(p.last, elements[:fits]...))
		p.count, elements = p.count+fits, elements[fits:]
		p.last = make([]T, 0, max(len(elements), min(p.count, 1<<20), 1<<10))
	}
	p.last = append(p.last, elements...)
	p.count += len(elements)
	return nil
}

func (p *pile[T]) join() ([]T, error) {
	all, err := memory.Untouched[T](p.count)
	if err != nil {
		return nil, err
	}
	all = all[:0]
	for _, piece := range p.full {
		all = append(all, piece...)
	}
	all = append(all, p.last...)
	*p = pile[T]{}
	return all, nil
}

// reinterpret views the memory of s as elements of another type.
func reinterpret[To, From memory.Number](s []From) []To {
	size := uintptr(len(s)) * unsafe.Sizeof(From(0))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), size/unsafe.Sizeof(To(0)))
}

// viewString views text as a string, for a callee that does not keep it.
func viewString(text []byte) string {
	return unsafe.String(unsafe.SliceData(text), len(text))
}
