package simd

// The routines of package fft work on panels. A panel holds PanelWidth complex sequences side by side: row j has the
// real parts of their entries j, and then the imaginary parts. gen/formula describes each routine once, for portable
// Go too. Every count is at least 1, and tables of complex numbers are interleaved.
//
// Butterflies is one step of decimation in frequency, in place, for a radix of 2, 3, 4, 5, 7 or 8. In each group of
// radix·span rows, and for each j below span, it transforms the rows j + q·span. Unless span is 1, it then multiplies
// output q > 0 by twiddles[j·(radix − 1) + q − 1]. roots[k] is exp(−2πik/radix). work has radix rows.
//
// ButterfliesBack is the adjoint of Butterflies.
//
// OddButterflies transforms the rows q·span for any odd radix, count times, moving on by gap + 1 rows. half is
// radix/2 and quarter is (half + 1)/2. roots has 1, and then for each odd k ≤ half and each j from 1 to half, the
// powers jk and j(k + 1) of the root of unity. work has radix rows.
//
// Modulate multiplies z entry by entry with a panel, and Rotate multiplies each row by a complex number.
//
// Mix makes each row of dst from three picks: two rows of z, and a 2 × 4 matrix among the weights. The matrix takes the
// parts of the first row and those of the second to the parts of the result.
//
// Unzip fills a panel from rows of PanelWidth interleaved complex numbers, which are stride entries apart in x. Zip
// stores row order[k] of a panel as such a row k.
//
// Carry copies rows between panels that may lie within larger arrays. On each side, the imaginary parts are Imag entries
// after the real ones, and the rows are Gap entries further apart than in a panel of its own.

// PanelBytes is the size of the real parts of a row of a panel: a cache line, on every instruction set.
const PanelBytes = 64

// PanelWidth returns the number of sequences in a panel.
func PanelWidth[T Float]() int { return PanelBytes / SizeOf[T]() }
