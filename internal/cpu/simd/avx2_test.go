package simd

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// avx2Instructions matches the vector instructions that have a VEX encoding in AVX, AVX2 or FMA and that the generator
// may use. The assembler would silently give any other an EVEX encoding, which only AVX-512 processors run.
var avx2Instructions = regexp.MustCompile(`^V(` + strings.Join([]string{
	`(ADD|SUB|MUL|DIV|SQRT|MIN|MAX|CMP)[PS][SD]`, `FN?M(ADD|SUB)(132|213|231)[PS][SD]`,
	`(AND|ANDN|OR|XOR|HADD|ADDSUB|SHUF|BLEND|BLENDV|UNPCKH|UNPCKL|PERM|PERMIL|ROUND|TEST)P[SD]`,
	`MOV(A|U|NT|H|L|MSK)P[SD]`, `MOV(S[SD]|[DQ]|DQ[AU]|DDUP|S[HL]DUP|HLPS|LHPS)`, `MASKMOVP[SD]`,
	`BROADCAST(S[SD]|F128)`, `(EXTRACT|INSERT)(PS|[FI]128)`, `PERM(2[FI]128|[DQ])`,
	`CVT(PS2PD|PD2PS[XY]|SS2SD|SD2SS|DQ2P[SD])`, `PBROADCAST[BWDQ]`, `PMOV[SZ]X(B[WDQ]|W[DQ]|DQ)`,
	`P(ADD|SUB|CMPEQ|CMPGT)[BWDQ]`, `PS[LR]L[WDQ]`, `P(AND|ANDN|OR|XOR)`, `ZEROUPPER`, `(LD|ST)MXCSR`,
}, "|") + `)$`)

// beyondAVX2 matches the registers that came with AVX-512.
var beyondAVX2 = regexp.MustCompile(`\b(Z\d+|K[0-7]|[XY](1[6-9]|[23]\d))\b`)

// needsMore reports whether a line of assembly needs more than AVX2 and FMA.
func needsMore(line string) bool {
	code, _, _ := strings.Cut(line, "//")
	words := strings.Fields(code)
	if len(words) == 0 {
		return false
	}
	bmi := []string{"BZHI", "PDEP", "PEXT", "SHLX", "SHRX", "SARX", "RORX", "MULX", "BEXTR", "BLS", "ANDN", "TZCNT"}
	return beyondAVX2.MatchString(code) || words[0][0] == 'V' && !avx2Instructions.MatchString(words[0]) ||
		slices.ContainsFunc(bmi, func(name string) bool { return strings.HasPrefix(words[0], name) }) ||
		strings.HasPrefix(words[0], "VPBROADCAST") && !regexp.MustCompile(`^[XY]\d|\(`).MatchString(words[1])
}

func TestAVX2NeedsNothingNewer(t *testing.T) {
	for _, line := range []string{
		"VADDPD Z0, Z1, Z2", "VADDPD Y16, Y1, Y2", "VADDPD Y0, Y1, K1, Y2", "VADDPD.BCST (AX), Y1, Y2",
		"VALIGNQ $1, Y0, Y1, Y2", "VPBROADCASTD AX, Y0", "BZHIQ AX, BX, CX",
	} {
		if !needsMore(line) {
			t.Errorf("the check lets %q pass", line)
		}
	}
	files, _ := filepath.Glob("*avx2*.s")
	if len(files) == 0 {
		t.Fatal("found no AVX2 assembly")
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for number, line := range strings.Split(string(text), "\n") {
			if needsMore(line) {
				t.Errorf("%s:%d: %s", file, number+1, line)
			}
		}
	}
}
