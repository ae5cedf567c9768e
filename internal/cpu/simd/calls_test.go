package simd

import (
	"slices"
	"unsafe"
)

// call runs one routine at length n, on arrays from the arena that are exactly as long as the routine may touch.
type call[T Float] func(r *Routines[T], a *arena, n int)

// calls has an entry for each field of Routines.
func calls[T Float]() map[string]call[T] {
	return map[string]call[T]{
		"Update":       callUpdate[T],
		"Pointwise":    callPointwise[T],
		"GroupSquares": callGroupSquares[T],
		"GroupScale":   callGroupScale[T],
		"GroupFactors": callGroupFactors[T],
		"Tiles":        callTiles[T],
		"Substitute":   callSubstitute[T],
		"Pack":         callPack[T],
		"Transpose":    callTranspose[T],
		"Multiply": func(r *Routines[T], a *arena, n int) {
			r.Multiply(numbers[T](a, n), numbers[T](a, n), numbers[T](a, n), optional[T](a, n), 2, -3)
		},
		"Dot":   func(r *Routines[T], a *arena, n int) { a.returned(r.Dot(numbers[T](a, n), numbers[T](a, n))) },
		"Norms": func(r *Routines[T], a *arena, n int) { a.returned(r.Norms(numbers[T](a, n))) },
		"Probe": func(r *Routines[T], a *arena, n int) {
			r.Probe((*[7]float64)(place[float64](a, 7)), numbers[T](a, n), numbers[T](a, n), numbers[T](a, n), numbers[T](a, n), 2)
		},
		"Above": func(r *Routines[T], a *arena, n int) {
			a.returned(r.Above(numbers[T](a, n), float64(a.rng.IntN(5)-2), a.rng.IntN(2) == 0))
		},
		"Scan": func(r *Routines[T], a *arena, n int) {
			n -= n % ScanMultiple
			a.returned(r.Scan(numbers[T](a, n), numbers[T](a, n), 5, a.rng.IntN(2) == 0))
		},
		"Dots": func(r *Routines[T], a *arena, n int) {
			rows, stride := 1+a.rng.IntN(14), n+a.rng.IntN(3)
			r.Dots(numbers[T](a, rows), numbers[T](a, (rows-1)*stride+n), stride, numbers[T](a, n))
		},
		"AddRows": func(r *Routines[T], a *arena, n int) {
			count, stride, gap, rows := quartets(a, n)
			r.AddRows(numbers[T](a, Padded(n))[:n], numbers[T](a, (rows-1)*stride+n), count, stride, gap, a.rng.IntN(2)*999, numbers[T](a, rows))
		},
		"Gradient": func(r *Routines[T], a *arena, n int) {
			count, stride, gap, rows := quartets(a, n)
			g, matrix := numbers[T](a, Padded(n)), numbers[T](a, (rows-1)*stride+n)
			r.Gradient(g, matrix, count, stride, gap, numbers[T](a, n), optional[T](a, rows), optional[T](a, rows))
		},
		"Keep": func(r *Routines[T], a *arena, n int) {
			dst := numbers[T](a, Padded(n))
			kept := r.Keep(dst, numbers[T](a, n), T(a.rng.IntN(5)-2), a.rng.IntN(2) == 0)
			clear(dst[kept:])
			a.returned(float64(kept))
		},
		"Scatter": func(r *Routines[T], a *arena, n int) {
			places := place[int32](a, n)
			for k := range places {
				places[k] = Place(a.rng.IntN(3), a.rng.IntN(5))
			}
			r.Scatter(numbers[T](a, 3), numbers[T](a, 5), places, numbers[T](a, n), false)
			r.Scatter(numbers[T](a, 5), numbers[T](a, 3), places, numbers[T](a, n), true)
		},
		"Picks": func(r *Routines[T], a *arena, n int) {
			lines := someLines[T](a, n)
			r.Picks(numbers[float64](a, len(lines)), lines, numbers[float64](a, n))
		},
		"AddPicks": func(r *Routines[T], a *arena, n int) {
			lines := someLines[T](a, n)
			r.AddPicks(numbers[float64](a, n), lines, numbers[float64](a, len(lines)))
		},
		"Taps": func(r *Routines[T], a *arena, n int) {
			offsets := placed(a, a.rng.Perm(a.rng.IntN(7)))
			src := numbers[T](a, n+max(len(offsets)-1, 0))
			r.Taps(numbers[T](a, n), src, offsets, numbers[T](a, len(offsets)), optional[T](a, n), 2)
		},
		"TapPairs": func(r *Routines[T], a *arena, n int) {
			offsets := placed(a, a.rng.Perm(a.rng.IntN(7)))
			src := numbers[T](a, n+max(len(offsets)-1, 0))
			r.TapPairs(numbers[T](a, n), numbers[T](a, n), src, offsets, numbers[T](a, 2*len(offsets)))
		},
		"SparseDots": func(r *Routines[T], a *arena, n int) {
			starts, columns := sparseRows(a, n)
			r.SparseDots(numbers[T](a, len(starts)-1), starts, columns, numbers[T](a, len(columns)), numbers[T](a, n))
		},
		"SparseAdd": func(r *Routines[T], a *arena, n int) {
			starts, columns := sparseRows(a, n)
			r.SparseAdd(numbers[T](a, n), starts, columns, numbers[T](a, len(columns)), numbers[T](a, len(starts)-1))
		},
		"Price": func(r *Routines[T], a *arena, n int) {
			best, u := numbers[T](a, n), T(-a.rng.IntN(7))
			r.Price(numbers[T](a, PriceLanes), numbers[T](a, n), numbers[T](a, n), numbers[T](a, n), best, numbers[T](a, n), u, 9)
		},
		"Flow": func(r *Routines[T], a *arena, n int) {
			var tails, heads []int32
			for range n {
				nodes := a.rng.Perm(n + Bundle + 1)
				tails = append(tails, int32(nodes[Bundle]))
				for _, head := range nodes[:Bundle] {
					heads = append(heads, int32(head))
				}
			}
			v := FlowVectors[T]{Potentials: numbers[T](a, n+Bundle+1), Sums: numbers[T](a, n+Bundle+1)}
			for k := range Potentials {
				v[k] = numbers[T](a, len(heads))
			}
			r.Flow(&v, placed(a, tails), placed(a, heads), 0.5, 0.75)
		},
		"Butterflies":     func(r *Routines[T], a *arena, n int) { callButterflies(r, a, n, false) },
		"ButterfliesBack": func(r *Routines[T], a *arena, n int) { callButterflies(r, a, n, true) },
		"OddButterflies":  callOddButterflies[T], "Modulate": callModulate[T], "Rotate": callRotate[T],
		"Mix": callMix[T], "Unzip": callUnzip[T], "Zip": callZip[T], "Carry": callCarry[T],
		"Slide": callSlide[T], "SlideDown": callSlideDown[T],
		"Discs": callDiscs[T], "Denoise": callDenoise[T], "Variation": callVariation[T],
		"Read": func(r *Routines[T], a *arena, n int) {
			run, count := ReadBytes/SizeOf[T](), 1+n%8
			a.returned(float64(r.Read(numbers[T](a, 4*count*run), count*run, 2*count*run, run, count)))
		},
	}
}

func callUpdate[T Float](r *Routines[T], a *arena, n int) {
	var v UpdateVectors[T]
	k := UpdateScalars[T]{1, -1, 2, -2, 1, 3, Shift: 1, Threshold: 2, Scale: -2, Lower: -9, Upper: 7}
	for term := range a.rng.IntN(MaxTerms + 1) {
		v[term] = numbers[T](a, n)
	}
	for slot := Dst; slot < len(v); slot++ {
		v[slot] = optional[T](a, n)
	}
	for i, weight := range v[Weights] {
		v[Weights][i] = max(weight, -weight)
	}
	flags, lo := a.rng.IntN(Streams), min(a.rng.IntN(2), n)
	if n > lo && v[Dst] != nil && uintptr(unsafe.Pointer(&v[Dst][lo]))%64 == 0 {
		flags |= Streams
	}
	a.returned(r.Update(&v, &k, lo, n, flags))
}

// quartets chooses a pattern of rows of length n, and returns how many rows it spans too.
func quartets(a *arena, n int) (count, stride, gap, rows int) {
	count = 1 + a.rng.IntN(3)
	gap = count + a.rng.IntN(2)
	return count, n + a.rng.IntN(3), gap, 3*gap + count
}

func someLines[T Float](a *arena, n int) [][]T {
	lines := make([][]T, a.rng.IntN(11))
	for k := range lines {
		lines[k] = numbers[T](a, n)
	}
	return lines
}

// sparseRows returns rows over n columns: some of any length, and full ones at both ends.
func sparseRows(a *arena, n int) (starts []int, columns []int32) {
	starts = []int{0}
	for _, length := range []int{n, 0, a.rng.IntN(n + 1), a.rng.IntN(n + 1), n} {
		row := a.rng.Perm(n)[:length]
		slices.Sort(row)
		for _, j := range row {
			columns = append(columns, int32(j))
		}
		starts = append(starts, len(columns))
	}
	return placed(a, starts), placed(a, columns)
}
