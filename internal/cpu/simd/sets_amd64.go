//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func vectorSets() []*Set {
	var sets []*Set
	x := &cpu.X86
	if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasFMA && x.HasBMI2 {
		sets = append(sets, &avx512)
	}
	if x.HasAVX2 && x.HasFMA {
		sets = append(sets, &avx2)
	}
	return sets
}

var avx512 = Set{
	Name: "avx512",
	Float64: Routines[float64]{
		Picks: picksAVX512F64, AddPicks: addPicksAVX512F64,
		Update: updateAVX512F64, Multiply: multiplyAVX512F64, Dot: dotAVX512F64, Norms: normsAVX512F64,
		Probe: probeAVX512F64, Above: aboveAVX512F64, Scan: scanAVX512F64, Dots: dotsAVX512F64,
		Taps: tapsAVX512F64, SparseDots: sparseDotsAVX512F64, SparseAdd: sparseAddAVX512F64, Read: readAVX512F64,
		Discs: discsAVX512F64, Denoise: denoiseAVX512F64, Variation: variationAVX512F64,
		Tiles: tilesAVX512F64, Substitute: substituteAVX512F64, Pack: packAVX512F64, Transpose: transposeAVX512F64,
		Price: priceAVX512F64, Flow: flowAVX512F64,
		Keep: keepAVX512F64, AddRows: addRowsAVX512F64, Gradient: gradientAVX512F64, Scatter: scatterAVX512F64,
		TapPairs: tapPairsAVX512F64, Slide: slideAVX512F64, SlideDown: slideDownAVX512F64,
		Pointwise: pointwiseAVX512F64, GroupSquares: groupSquaresAVX512F64, GroupScale: groupScaleAVX512F64, GroupFactors: groupFactorsAVX512F64,
	},
	Float32: Routines[float32]{
		Picks: picksAVX512F32, AddPicks: addPicksAVX512F32,
		Update: updateAVX512F32, Multiply: multiplyAVX512F32, Dot: dotAVX512F32, Norms: normsAVX512F32,
		Probe: probeAVX512F32, Above: aboveAVX512F32, Scan: scanAVX512F32, Dots: dotsAVX512F32,
		Taps: tapsAVX512F32, SparseDots: sparseDotsAVX512F32, SparseAdd: sparseAddAVX512F32, Read: readAVX512F32,
		Discs: discsAVX512F32, Denoise: denoiseAVX512F32, Variation: variationAVX512F32,
		Tiles: tilesAVX512F32, Substitute: substituteAVX512F32, Pack: packAVX512F32, Transpose: transposeAVX512F32,
		Price: priceAVX512F32, Flow: flowAVX512F32,
		Keep: keepAVX512F32, AddRows: addRowsAVX512F32, Gradient: gradientAVX512F32, Scatter: scatterAVX512F32,
		TapPairs: tapPairsAVX512F32, Slide: slideAVX512F32, SlideDown: slideDownAVX512F32,
		Pointwise: pointwiseAVX512F32, GroupSquares: groupSquaresAVX512F32, GroupScale: groupScaleAVX512F32, GroupFactors: groupFactorsAVX512F32,
	},
}

var avx2 = Set{
	Name: "avx2",
	Float64: Routines[float64]{
		Picks: picksAVX2F64, AddPicks: addPicksAVX2F64,
		Update: updateAVX2F64, Multiply: multiplyAVX2F64, Dot: dotAVX2F64, Norms: normsAVX2F64,
		Probe: probeAVX2F64, Above: aboveAVX2F64, Scan: scanAVX2F64, Dots: dotsAVX2F64,
		Taps: tapsAVX2F64, SparseDots: sparseDotsAVX2F64, SparseAdd: sparseAddAVX2F64, Read: readAVX2F64,
		Discs: discsAVX2F64, Denoise: denoiseAVX2F64, Variation: variationAVX2F64,
		Tiles: tilesAVX2F64, Substitute: substituteAVX2F64, Pack: packAVX2F64, Transpose: transposeAVX2F64,
		Price: priceAVX2F64, Flow: flowAVX2F64,
		Keep: keepAVX2F64, AddRows: addRowsAVX2F64, Gradient: gradientAVX2F64, Scatter: scatterAVX2F64,
		TapPairs: tapPairsAVX2F64, Slide: slideAVX2F64, SlideDown: slideDownAVX2F64,
		Pointwise: pointwiseAVX2F64, GroupSquares: groupSquaresAVX2F64, GroupScale: groupScaleAVX2F64, GroupFactors: groupFactorsAVX2F64,
	},
	Float32: Routines[float32]{
		Picks: picksAVX2F32, AddPicks: addPicksAVX2F32,
		Update: updateAVX2F32, Multiply: multiplyAVX2F32, Dot: dotAVX2F32, Norms: normsAVX2F32,
		Probe: probeAVX2F32, Above: aboveAVX2F32, Scan: scanAVX2F32, Dots: dotsAVX2F32,
		Taps: tapsAVX2F32, SparseDots: sparseDotsAVX2F32, SparseAdd: sparseAddAVX2F32, Read: readAVX2F32,
		Discs: discsAVX2F32, Denoise: denoiseAVX2F32, Variation: variationAVX2F32,
		Tiles: tilesAVX2F32, Substitute: substituteAVX2F32, Pack: packAVX2F32, Transpose: transposeAVX2F32,
		Price: priceAVX2F32, Flow: flowAVX2F32,
		Keep: keepAVX2F32, AddRows: addRowsAVX2F32, Gradient: gradientAVX2F32, Scatter: scatterAVX2F32,
		TapPairs: tapPairsAVX2F32, Slide: slideAVX2F32, SlideDown: slideDownAVX2F32,
		Pointwise: pointwiseAVX2F32, GroupSquares: groupSquaresAVX2F32, GroupScale: groupScaleAVX2F32, GroupFactors: groupFactorsAVX2F32,
	},
}
