//go:build !purego

package simd

import "golang.org/x/sys/cpu"

var avx512, avx2 = assembled("avx512", useAVX512), assembled("avx2", useAVX2)

func vectorSets() []*Set {
	var sets []*Set
	x := &cpu.X86
	if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasFMA && x.HasBMI2 {
		sets = append(sets, avx512)
	}
	if x.HasAVX2 && x.HasFMA {
		sets = append(sets, avx2)
	}
	return sets
}
