package dataio

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestPublicProgramsHaveTheirSizes(t *testing.T) {
	_, list, _ := strings.Cut(contentOf(t, sharedData(t, "programs/optima.tsv")), "\n")
	for k, line := range strings.Split(strings.TrimSpace(list), "\n") {
		if testing.Short() && k%8 != 0 {
			continue
		}
		var set, name string
		var want [3]int
		must(fmt.Sscan(line, &set, &name, &want[0], &want[1], &want[2]))(t)
		extension := ".mps.gz"
		if set == "maros" {
			extension = ".qps.gz"
		}
		p := must(ReadProgram(sharedData(t, "programs/"+set+"/"+name+extension)))(t)
		rows, cols := p.A.Dims()
		// The list counts as HiGHS does: the entries of A above 1e-9, and one triangle of P.
		nonzeros := 0
		p.A.DoNonZero(func(_, _ int, v float64) { nonzeros += int(oneIf(math.Abs(v) > 1e-9)) })
		if p.P != nil {
			p.P.DoNonZero(func(i, j int, _ float64) { nonzeros += int(oneIf(i >= j)) })
		}
		if got := [3]int{rows, cols, nonzeros}; got != want || (p.P != nil) != (set == "maros") {
			t.Errorf("%s has the rows, columns and nonzeros %v, want %v; linear: %v", name, got, want, p.P == nil)
		}
	}
}
