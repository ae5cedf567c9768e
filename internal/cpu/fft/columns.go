package fft

import "github.com/resolvent/resolvent/internal/cpu/simd"

// leadingSides transforms along all sides but the last, of a complex array with that many entries. dst may be src.
func (b *builder[T]) leadingSides(dst, src *[]T, sides []int, entries int, d direction) {
	count := 1
	for _, height := range sides {
		across := entries / (count * height)
		switch {
		case height == 1:
			continue
		case 4*across <= b.width && !sideBySide(across, height, b.width):
			b.narrowColumns(dst, src, count, height, across, d)
		default:
			b.columns(dst, src, count, height, across, d)
		}
		count, src = count*height, dst
	}
}

// columns transforms those of count complex matrices. dst may be src.
func (b *builder[T]) columns(dst, src *[]T, count, height, across int, d direction) {
	l := b.line(height)
	if l == nil {
		return
	}
	order, panels := l.order(d), ceilDiv(across, b.width)
	b.add(count*panels, 2*height*b.width, func(block int, w *workspace[T]) {
		first := block % panels * b.width
		at, lanes := 2*(block/panels*height*across+first), min(b.width, across-first)
		l.gather(w, (*src)[at:], height, lanes, 2*across)
		l.transform(w.panel, w.work)
		l.scatter(w, (*dst)[at:], order, lanes, 2*across)
	})
}

// gather fills the panel from some columns of x. If they are too few, they pass through rows that are padded with zeros.
func (l *line[T]) gather(w *workspace[T], x []T, height, lanes, stride int) {
	if lanes == simd.PanelWidth[T]() {
		l.Unzip(w.panel, x, height, stride)
		return
	}
	row := rowEntries[T]()
	clear(w.work[:min(height, stagedRows)*row])
	for lo := 0; lo < height; lo += stagedRows {
		rows := min(stagedRows, height-lo)
		l.copyRows(w.work, x[lo*stride:], 2*lanes, rows, row, stride)
		l.Unzip(w.panel[lo*row:], w.work, rows, row)
	}
}

func (l *line[T]) scatter(w *workspace[T], x []T, order []int32, lanes, stride int) {
	if lanes == simd.PanelWidth[T]() {
		l.Zip(x, w.panel, order, len(order), stride)
		return
	}
	for lo := 0; lo < len(order); lo += stagedRows {
		rows := min(stagedRows, len(order)-lo)
		l.Zip(w.work, w.panel, order[lo:], rows, rowEntries[T]())
		l.copyRows(x[lo*stride:], w.work, 2*lanes, rows, stride, rowEntries[T]())
	}
}

// copyRows copies some rows of a length.
func (l *line[T]) copyRows(dst, src []T, length, rows, dstStride, srcStride int) {
	l.Pack(dst, src, nil, length, rows, srcStride, dstStride, 0)
}

// narrowColumns makes rows of columns that would leave most of a long panel empty.
func (b *builder[T]) narrowColumns(dst, src *[]T, count, height, across int, d direction) {
	size := 2 * height * across
	before, after := b.scratch(count*size), b.scratch(count*size)
	move := func(inMatrix, inRows *[]T, assign func(matrix, rows *[2]T)) {
		b.each(count, height, func(k, lo, hi int) {
			matrix, rows := (*inMatrix)[k*size:], (*inRows)[k*size:]
			for i := lo; i < hi; i++ {
				for j := range across {
					assign((*[2]T)(matrix[2*(i*across+j):]), (*[2]T)(rows[2*(j*height+i):]))
				}
			}
		})
	}
	move(src, before, func(matrix, rows *[2]T) { *rows = *matrix })
	b.rows(after, before, count*across, height, 1, d)
	move(dst, after, func(matrix, rows *[2]T) { *matrix = *rows })
}
