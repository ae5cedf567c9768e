package simd

func panel[T Float](a *arena, rows int) []T { return numbers[T](a, 2*rows*PanelWidth[T]()) }

// callButterflies wipes the workspace, whose contents depend on the instruction set.
func callButterflies[T Float](r *Routines[T], a *arena, n int, back bool) {
	radix, span, groups := []int{2, 3, 4, 5, 7, 8}[n%6], 1+a.rng.IntN(3), 1+a.rng.IntN(2)
	routine, work := r.Butterflies, panel[T](a, radix)
	if back {
		routine = r.ButterfliesBack
	}
	routine(panel[T](a, radix*span*groups), numbers[T](a, 2*span*(radix-1)), numbers[T](a, 2*radix), work, radix, span, groups)
	clear(work)
}

func callOddButterflies[T Float](r *Routines[T], a *arena, n int) {
	half, span, count, gap := 1+n%7, 1+a.rng.IntN(2), 1+a.rng.IntN(2), a.rng.IntN(3)
	radix, quarter := 2*half+1, (half+1)/2
	z, work := panel[T](a, (count-1)*(gap+1)+2*half*span+1), panel[T](a, radix)
	r.OddButterflies(z, numbers[T](a, 2+4*half*quarter), work, radix, half, quarter, span, count, gap)
	clear(work)
}

func callModulate[T Float](r *Routines[T], a *arena, n int) {
	r.Modulate(panel[T](a, 1+n%5), panel[T](a, 1+n%5), 1+n%5)
}

func callRotate[T Float](r *Routines[T], a *arena, n int) {
	r.Rotate(panel[T](a, 1+n%5), numbers[T](a, 2*(1+n%5)), 1+n%5)
}

func indicesBelow(a *arena, limit, n int) []int32 {
	indices := place[int32](a, n)
	for k := range indices {
		indices[k] = a.rng.Int32N(int32(limit))
	}
	return indices
}

func callMix[T Float](r *Routines[T], a *arena, n int) {
	rows := 1 + n%5
	r.Mix(panel[T](a, rows), panel[T](a, 3), indicesBelow(a, 3, 3*rows), numbers[T](a, 3*8), rows)
}

func callUnzip[T Float](r *Routines[T], a *arena, n int) {
	rows := 1 + n%5
	x, stride := matrix[T](a, 2*PanelWidth[T](), rows)
	r.Unzip(panel[T](a, rows), x, rows, stride)
}

func callZip[T Float](r *Routines[T], a *arena, n int) {
	rows := 1 + n%5
	x, stride := matrix[T](a, 2*PanelWidth[T](), rows)
	r.Zip(x, panel[T](a, 3), indicesBelow(a, 3, rows), rows, stride)
}

func callCarry[T Float](r *Routines[T], a *arena, n int) {
	rows, width := 1+n%5, PanelWidth[T]()
	side := func() (z []T, imag, gap int) {
		imag = width + a.rng.IntN(3)
		gap = imag - width + a.rng.IntN(3)
		return numbers[T](a, (rows-1)*(2*width+gap)+imag+width), imag, gap
	}
	dst, dstImag, dstGap := side()
	src, srcImag, srcGap := side()
	r.Carry(dst, src, rows, dstImag, dstGap, srcImag, srcGap)
}
