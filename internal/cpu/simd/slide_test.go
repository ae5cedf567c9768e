package simd

import "unsafe"

func callSlide[T Float](r *Routines[T], a *arena, n int) {
	run := a.rng.IntN(40)
	offsets := make([]int, run)
	for k := range offsets {
		offsets[k] = 1 + k
	}
	offsets = append(offsets, a.rng.Perm(a.rng.IntN(4))...)
	reach := 0
	for _, offset := range offsets {
		reach = max(reach, offset)
	}
	dst := numbers[T](a, n)
	streams := uintptr(unsafe.Pointer(unsafe.SliceData(dst)))%64 == 0 && a.rng.IntN(2) == 0
	r.Slide(dst, numbers[T](a, n+reach), placed(a, offsets), numbers[T](a, len(offsets)), optional[T](a, n), 2, run, optional[T](a, n), streams)
}

func callSlideDown[T Float](r *Routines[T], a *arena, n int) {
	coefs, pitch := numbers[T](a, MinSlideCoefs+a.rng.IntN(4)), n+a.rng.IntN(3)
	rows := make([][]T, len(coefs)+SlideRows-1)
	for k := range rows {
		rows[k] = numbers[T](a, n)
	}
	r.SlideDown(numbers[T](a, (SlideRows-1)*pitch+n), n, pitch, rows, coefs)
}
