// Command gen writes the amd64 assembly of package simd. Each routine is written once against a target, which hides
// the instruction set and the precision.
package main

import (
	"flag"
	"log"
	"strings"

	. "github.com/mmcloughlin/avo/build"

	"github.com/resolvent/resolvent/internal/cpu/simd/gen/contract"
)

type routine struct {
	field string
	emit  func(target)
}

// routines lists the fields of simd.Routines, but for those that a machine emits.
var routines = []routine{
	{"Update", update}, {"Multiply", multiply},
	{"Dot", dot}, {"Norms", norms}, {"Probe", probe}, {"Above", above}, {"Keep", keep}, {"Scan", scan},
	{"Dots", dots}, {"AddRows", addRows}, {"Gradient", gradient}, {"Picks", picks}, {"AddPicks", addPicks},
	{"Taps", taps}, {"TapPairs", tapPairs}, {"Slide", slide}, {"SlideDown", slideDown},
	{"SparseDots", sparseDots}, {"SparseAdd", sparseAdd}, {"Scatter", scatter},
	{"Tiles", tiles}, {"Substitute", substitute}, {"Pack", pack}, {"Transpose", transpose},
	{"Price", price}, {"Flow", flow},
	{"Pointwise", pointwise},
	{"Discs", discs}, {"Denoise", denoise}, {"Variation", variation},
	{"GroupSquares", groupSquares}, {"GroupScale", groupScale}, {"GroupFactors", groupFactors},
	{"Read", read},
}

var simd *contract.Contract

func main() {
	set := flag.String("set", "", "instruction set: AVX2 or AVX512")
	flag.Parse()
	if *set != "AVX2" && *set != "AVX512" {
		log.Fatalf("unknown instruction set %q", *set)
	}
	simd = contract.Read("..", *set)
	ConstraintExpr("!purego")
	for _, size := range []int{8, 4} {
		t := target{avx512: *set == "AVX512", size: size, stored: size}
		for _, r := range routines {
			name, signature := simd.Declare(r.field, size)
			TEXT(name, NOSPLIT, signature.String())
			labels = 0
			r.emit(t)
			VZEROUPPER()
			RET()
		}
	}
	Generate()
	simd.WriteStubs("../" + strings.ToLower(*set) + "_amd64.go")
}
