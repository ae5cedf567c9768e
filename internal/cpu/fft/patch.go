package fft

import (
	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// SideMultiple divides the sides of a [Patch], so that panels cover it in either precision.
const SideMultiple = simd.PanelBytes / 4

// Patch convolves small complex arrays cyclically, on the caller's thread. The frequencies are never put in order, and each
// band of rows is transformed, multiplied and transformed back while it is in the cache. Any number of threads may share it.
type Patch[T simd.Float] struct {
	down, across *line[T]
	// Pitch is the distance between the rows of an array, and Imag that from its real to its imaginary parts. Both keep
	// what a panel reads in different cache sets.
	Pitch, Imag int
}

// NewPatch plans for sides that are [Smooth] multiples of SideMultiple.
func NewPatch[T simd.Float](routines *simd.Routines[T], height, width int) *Patch[T] {
	if !Smooth(height) || !Smooth(width) || height%SideMultiple != 0 || width%SideMultiple != 0 {
		panic("fft: a patch cannot have these sides")
	}
	lanes := simd.PanelWidth[T]()
	pitch := (width/lanes | 1) * lanes
	return &Patch[T]{newLine(routines, height, height), newLine(routines, width, width), pitch, height*pitch + lanes}
}

// Lengths returns that of an array with its workspace, and that of the gains.
func (p *Patch[T]) Lengths() (array, gains int) {
	return 2*p.Imag + (len(unrolled)+max(p.down.n, p.across.n))*rowEntries[T](), 2 * p.down.n * p.across.n
}

// Analyse sets gains to what Convolve needs of the taps in z, which it overwrites. They must be divided by their number.
func (p *Patch[T]) Analyse(gains, z []T, period *grace.Period) {
	p.columns(z, false, period)
	p.rows(z, gains, true, period)
}

// Convolve replaces z by its convolution with the taps. It gives up once the period is over.
func (p *Patch[T]) Convolve(z, gains []T, period *grace.Period) {
	p.columns(z, false, period)
	p.rows(z, gains, false, period)
	p.columns(z, true, period)
}

func (p *Patch[T]) workspace(z []T) (panel, work []T) {
	work = z[2*p.Imag:]
	return work[len(unrolled)*rowEntries[T]():], work
}

func (p *Patch[T]) columns(z []T, back bool, period *grace.Period) {
	l, lanes := p.down, simd.PanelWidth[T]()
	panel, work := p.workspace(z)
	for j := 0; j < p.across.n && !period.Over(); j += lanes {
		l.Carry(panel, z[j:], l.n, lanes, 0, p.Imag, p.Pitch-2*lanes)
		if back {
			l.merge(panel, work, l.stages)
		} else {
			l.split(panel, work, l.stages)
		}
		l.Carry(z[j:], panel, l.n, p.Imag, p.Pitch-2*lanes, lanes, 0)
	}
}

func (p *Patch[T]) rows(z, gains []T, analysing bool, period *grace.Period) {
	l, lanes := p.across, simd.PanelWidth[T]()
	panel, work := p.workspace(z)
	for i := 0; i < p.down.n && !period.Over(); i += lanes {
		band := gains[2*i*l.n:][:2*lanes*l.n]
		for part := range 2 {
			l.Transpose(panel[part*lanes:], z[part*p.Imag+i*p.Pitch:], lanes, l.n, 2*lanes, p.Pitch)
		}
		l.split(panel, work, l.stages)
		if analysing {
			copy(band, panel)
			continue
		}
		l.Modulate(panel, band, l.n)
		l.merge(panel, work, l.stages)
		for part := range 2 {
			l.Transpose(z[part*p.Imag+i*p.Pitch:], panel[part*lanes:], l.n, lanes, p.Pitch, 2*lanes)
		}
	}
}
