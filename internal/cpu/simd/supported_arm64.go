//go:build !purego

package simd

// Every processor that Go's arm64 port runs on has NEON.
func vectorSets() []*Set { return []*Set{neon} }

var neon = assembled("neon", func(set *Set) {
	useNEON(set)
	set.Float64.Slide, set.Float32.Slide = withoutHints(set.Float64.Taps), withoutHints(set.Float32.Taps)
})

// withoutHints makes Routines.Slide of Routines.Taps.
func withoutHints[T Float](taps func(dst, src []T, offsets []int, coefs, add []T, beta T)) func([]T, []T, []int, []T, []T, T, int, []T, bool) {
	return func(dst, src []T, offsets []int, coefs, add []T, beta T, _ int, _ []T, _ bool) {
		taps(dst, src, offsets, coefs, add, beta)
	}
}
