// Command gen writes the amd64 assembly of package simd. Each routine is written once against a target, which hides
// the instruction set and the precision.
package main

import (
	"flag"
	"fmt"
	"log"
	"strings"

	. "github.com/mmcloughlin/avo/build"
)

// routines lists the fields of simd.Routines with their signatures, in which T is the precision.
var routines = []struct {
	name, signature string
	emit            func(target)
}{
	{"Update", "func(v *[11][]T, k *[11]T, lo, hi, flags int) float64", update},
	{"Multiply", "func(dst, d, x, add []T, alpha, beta T)", multiply},
	{"Dot", "func(x, y []T) float64", dot},
	{"Norms", "func(x []T) (abs, squares, largest float64)", norms},
	{"Probe", "func(out *[7]float64, w, y, fw, fy []T, step float64)", probe},
	{"Above", "func(x []T, threshold float64, magnitudes bool) (sum, count, largest float64)", above},
	{"Keep", "func(dst, x []T, threshold T, magnitudes bool) int", keep},
	{"Scan", "func(dst, x []T, carry float64, backward bool) float64", scan},
	{"Dots", "func(out, a []T, stride int, x []T)", dots},
	{"AddRows", "func(y, a []T, count, stride, gap, ahead int, coefs []T)", addRows},
	{"Gradient", "func(g, a []T, count, stride, gap int, x, b, residual []T)", gradient},
	{"Picks", "func(out []float64, lines [][]T, x []float64)", picks},
	{"AddPicks", "func(y []float64, lines [][]T, coefs []float64)", addPicks},
	{"Taps", "func(dst, src []T, offsets []int, coefs, add []T, beta T)", taps},
	{"TapPairs", "func(first, second, src []T, offsets []int, coefs []T)", tapPairs},
	{"Slide", "func(dst, src []T, offsets []int, coefs, add []T, beta T, run int, soon []T, streams bool)", slide},
	{"SlideDown", "func(dst []T, n, pitch int, rows [][]T, coefs []T)", slideDown},
	{"SparseDots", "func(out []T, starts []int, columns []int32, values, x []T)", sparseDots},
	{"SparseAdd", "func(y []T, starts []int, columns []int32, values, coefs []T)", sparseAdd},
	{"Scatter", "func(y, x []T, places []int32, values []T, transposed bool)", scatter},
	{"Tiles", "func(c, a, b []T, rows, cols, depth, cStride, aStride, bDown, bAcross, bPanel int, sign T, add bool)", tiles},
	{"Substitute", "func(x, u []T, first, rows, cols, stride int)", substitute},
	{"Pack", "func(dst, src, scales []T, rows, cols, dstStride, srcStride int)", pack},
	{"Transpose", "func(dst, src []T, rows, cols, dstStride, srcStride int)", transpose},
	{"Price", "func(lanes, c, ahead, v, best, owner []T, u, label T)", price},
	{"Flow", "func(v *[6][]T, tails, heads []int32, step, kept T)", flow},
	{"Pointwise", "func(v *[11][]T, k *[11]T, lo, hi, curve int)", pointwise},
	{"Discs", "func(a, b []T, radius T)", discs},
	{"Denoise", "func(u, z, here, below, previous, next, soon, later []T, pitch int, k *[5]T)", denoise},
	{"Variation", "func(x, below, beside, down, right []T, rim float64) (total, pairing, mismatch float64)", variation},
	{"GroupSquares", "func(out []float64, starts []int, x []T)", groupSquares},
	{"GroupScale", "func(dst, x []T, starts []int, factors []T)", groupScale},
	{"GroupFactors", "func(squares, levels []float64, rule int)", groupFactors},
	{"Read", "func(x []T, near, far, step, count int) T", read},
}

func main() {
	set := flag.String("set", "", "instruction set: AVX2 or AVX512")
	flag.Parse()
	if *set != "AVX2" && *set != "AVX512" {
		log.Fatalf("unknown instruction set %q", *set)
	}
	ConstraintExpr("!purego")
	for _, size := range []int{8, 4} {
		t := target{avx512: *set == "AVX512", size: size, stored: size}
		for _, r := range routines {
			name := fmt.Sprintf("%s%s%sF%d", strings.ToLower(r.name[:1]), r.name[1:], *set, 8*size)
			TEXT(name, NOSPLIT, strings.ReplaceAll(r.signature, "T", fmt.Sprint("float", 8*size)))
			Doc(fmt.Sprintf("%s equals %s in portable Go.", name, strings.ToLower(r.name[:1])+r.name[1:]))
			Pragma("noescape")
			labels = 0
			r.emit(t)
			VZEROUPPER()
			RET()
		}
	}
	Generate()
}
