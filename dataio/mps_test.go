package dataio

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// describe writes a program as algebra, with a part for the objective, each row and each column.
func describe(p *Program) string {
	terms := func(m *sparse.CSR, i int, factor string) (sum string) {
		m.DoRowNonZero(i, func(_, j int, v float64) { sum += fmt.Sprintf(" %+g %s%s", v, factor, p.Names.Columns[j]) })
		return sum
	}
	text := fmt.Sprint(map[bool]string{false: "min ", true: "max "}[p.Maximize], p.Constant)
	for j, name := range p.Names.Columns {
		if p.C[j] != 0 {
			text += fmt.Sprintf(" %+g %s", p.C[j], name)
		}
		if p.P != nil {
			text += terms(p.P, j, name+"·")
		}
	}
	for i, name := range p.Names.Rows {
		text += fmt.Sprintf("; %s:%s in [%g, %g]", name, terms(p.A, i, ""), p.RowLower[i], p.RowUpper[i])
	}
	for j, name := range p.Names.Columns {
		text += fmt.Sprintf("; %s in [%g, %g]", name, p.Lower[j], p.Upper[j])
	}
	return text
}

func wantProgram(t *testing.T, text, want, wantNote string) {
	t.Helper()
	var notes string
	p := must(ReadProgram(tempFile(t, "a.mps", text), RelaxIntegers(), collect(&notes)))(t)
	wantSoundProgram(t, p)
	if got := describe(p); got != want {
		t.Errorf("%q\n got %s\nwant %s", text, got, want)
	}
	if !strings.Contains(notes, wantNote) || wantNote == "" && notes != "" {
		t.Errorf("%q: got the notes %q, want %q", text, notes, wantNote)
	}
}

const quadraticSample = "min 0 +1 x +4 x·x -1 x·y -1 y·x +0.5 y·z +0.5 z·y +2 z·z; sum: +1 x +1 y in [1, 1]; x in [0, +Inf]; y in [0, +Inf]; z in [0, +Inf]"

// testdata/mps/compare_highs.py holds these readings against those of HiGHS.
var samplePrograms = map[string]struct{ want, note string }{
	"fixed.mps": {"min 0 +1.5 MILL 1; MIX UP: +1 MILL 1 in [4, 6]; MIX DOWN: -3 MILL 2 in [3, 5]; AT MOST: +2 MILL 1 in [5, 6]; " +
		"AT LEAST: +0.25 MILL 2 in [7, 10]; MILL 1 in [0, 8]; MILL 2 in [-Inf, +Inf]", `line 4: read the file in fixed form, where "MIX UP" is one name`},
	"free.mps": {"max 7 +10 lo -2 up; capacity[north,1]: +0.25 lo in [-Inf, 3]; unlimited: +1 fr +2 mi +3 pl +4 huge +5 RHS in [-Inf, +Inf]; " +
		"lo in [-1, +Inf]; up in [0, 0]; fx in [2, 2]; fr in [-Inf, +Inf]; mi in [-Inf, -4]; pl in [0, +Inf]; huge in [-Inf, +Inf]; RHS in [0, +Inf]",
		`line 7: left out the row "spare"`},
	"integers.mps": {"min 0 +1 bare +2 bounded +3 binary +4 between +5 real; bare in [0, 1]; bounded in [2, +Inf]; binary in [0, 1]; " +
		"between in [-3, 9]; real in [0, +Inf]", `line 6: took the integer column "bare" as continuous (and 3 more like it)`},
	"disputed.mps": {"max 0 +3 x; a: +4 x in [-4, 1]; b: +1 y in [0, +Inf]; x in [-Inf, -2]; y in [0, +Inf]",
		`line 20: took the lower bound of "x" as −∞`},
	"joined.mps":   {"max 0 +1 x +2 y; a: +3 x in [-Inf, 0]; x in [0, +Inf]; y in [0, +Inf]", `line 11: joined the column "x"`},
	"quadobj.qps":  {quadraticSample, `added the column "z"`},
	"qmatrix.qps":  {quadraticSample, `added the column "z"`},
	"qsection.qps": {quadraticSample, `added the column "z"`},
}

func TestProgramsReadTheSameHoweverSaved(t *testing.T) {
	for name, c := range samplePrograms {
		text := contentOf(t, "testdata/mps/"+name)
		for _, saved := range []string{
			text, gzipped(t, text), strings.TrimSpace(text), text + "\x1a",
			byteOrderMark + strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), strings.ReplaceAll(text, "\n", " \t\n"),
		} {
			wantProgram(t, saved, c.want, c.note)
		}
	}
	if p := must(ReadProgram("testdata/mps/fixed.mps"))(t); p.Name != "TWO MILLS" || p.P != nil {
		t.Errorf("got the name %q and P = %v", p.Name, p.P)
	}
}

// In the tables, | ends a line. The five lines of smallStart fit fixed form.
const (
	smallRows  = "ROWS| N  c| L  r|COLUMNS|"
	smallStart = smallRows + "    x         r                   2.|"
	smallRead  = "min 0; r: +2 x in [-Inf, 0]; x in [0, +Inf]"
)

func mpsText(lines string) string { return strings.ReplaceAll(lines, "|", "\n") + "\nENDATA\n" }

func smallWith(old, replacement string) string {
	return strings.Replace(smallRead, old, replacement, 1)
}

var readableMPS = []struct{ lines, want, note string }{
	{"rows|n c|l r|columns|x r 2|rhs|RHS r 0|bounds|up b x 1", smallWith("+Inf", "1"), ""},
	{"  NAME a|  ROWS|  N c|  L r|  COLUMNS|  * remark|  x r 2", smallRead, ""},
	{"ROWS|L r|COLUMNS|name r 2", strings.ReplaceAll(smallRead, "x", "name"), "no row has type N"},
	{"OBJSENSE|MAXIMIZE|" + smallStart, smallWith("min", "max"), ""},
	{smallStart + "objsense max", smallWith("min", "max"), ""},
	{"*SENSE:Maximize|" + smallStart, smallWith("min", "max"), "line 1: took the objective as one to maximise"},
	{"*SENSE:Maximize|OBJSENSE MIN|" + smallStart, smallRead, ""},
	{"OBJNAME| d|ROWS| N c| N d|COLUMNS| x c 1 d 2|RHS| c 3 d 4", "min -4 +2 x; x in [0, +Inf]", `left out the row "c"`},
	{smallStart + "              c                   3.", smallWith("0", "0 +3 x"), ""},
	{smallStart + "    x         c         0.12345678901234567", smallWith("0", "0 +0.12345678901234566 x"), ""},
	{fmt.Sprintf("%-72sCARD0001|%-72sCARD0002|COLUMNS| x c 1", "ROWS", " N  c"), "min 0 +1 x; x in [0, +Inf]", ""},
	{smallRows + " x r 2 $ two of them", smallRead, `took "$ two of them" as a comment`},
	{"ROWS| N $c|COLUMNS| $x $c 1|BOUNDS| UP b $x 2", "min 0 +1 $x; $x in [0, 2]", ""},
	{"ROWS| N  IN US $|COLUMNS|    x         IN US $             1.", "min 0 +1 x; x in [0, +Inf]", "fixed form"},
	{smallStart + " x r -2", "min 0; r: in [-Inf, 0]; x in [0, +Inf]", `line 6: summed the entries that the column "x"`},
	{smallStart + " y r 1| x c 5", "min 0 +5 x; r: +2 x +1 y in [-Inf, 0]; x in [0, +Inf]; y in [0, +Inf]", `line 7: joined the column "x"`},
	{smallStart + " x c 1e30|RHS| c 1e30", smallWith("0", "-1e+30 +1e+30 x"), ""},
	{smallStart + "RANGES| r 3|RHS| r 1| r 1", smallWith("-Inf, 0", "-2, 1"), ""},
	{smallStart + "RANGES| s r 0", smallWith("-Inf, 0", "0, 0"), ""},
	{smallStart + "RANGES| s r 1e30 c 1", smallRead, `left out the range of "c"`},
	{smallStart + "RHS| a r 1| b c 2| r 3| a c 4", "min -4; r: +2 x in [-Inf, 1]; x in [0, +Inf]", `line 8: took the first set in RHS and left out "b"`},
	{smallStart + "RHS| r r 1", smallWith("-Inf, 0", "-Inf, 1"), ""},
	{smallStart + "BOUNDS| UP x -1| LO x 0", smallWith("+Inf", "-1"), ""},
	{smallStart + "BOUNDS| MI x 0", smallWith("[0", "[-Inf"), ""},
	{smallStart + "BOUNDS| FR x x", smallWith("[0", "[-Inf"), ""},
	{smallStart + "BOUNDS| BV BND x     1", smallWith("+Inf", "1"), "as continuous"},
	{"ROWS| N 0|COLUMNS| 1 0 1| 2 0 1|BOUNDS| FR 1 2| UP 1 2", "min 0 +1 1 +1 2; 1 in [0, 2]; 2 in [-Inf, +Inf]", ""},
	{smallRows + "    M                   'MARKER'                 'INTORG'| x r 2", smallWith("+Inf", "1"), "to lie in [0, 1]"},
	{smallStart + "QUADOBJ| x x 1| x x 2", smallWith("0", "0 +3 x·x"), "summed the entries of QUADOBJ"},
	{smallStart + "QUADOBJ| x x 0", smallRead, ""},
	{smallStart + "QMATRIX| x y 1| y x 3", smallWith("0", "0 +2 x·y +2 y·x") + "; y in [0, +Inf]", "symmetric part"},
	{smallStart + "ENDATA|NAME again|QMATRIX| x x 3", smallWith("0", "0 +3 x·x"), ""},
	{smallStart + "ENDATA|Best wishes", smallRead, `line 7: left out "Best wishes"`},
}

func TestProgramConventions(t *testing.T) {
	for _, c := range readableMPS {
		wantProgram(t, mpsText(c.lines), c.want, c.note)
	}
}

var faultyMPS = map[string]string{
	"Minimize| obj: x":                         `line 1: expected a section of an MPS file, such as NAME or ROWS, found "Minimize"`,
	"%%MatrixMarket matrix array real general": "this is a Matrix Market file, not an MPS file",
	"\x00\x01\x02\x03":                         "this is binary data, not an MPS file",
	"NAME|COLUMNS":                             "line 2: COLUMNS comes before ROWS",
	"ROWS|RHS":                                 "line 2: RHS comes before COLUMNS",
	smallRows:                                  "the program has no columns",
	"OBJSENSE|ROWS":                            "line 2: OBJSENSE is not followed by MIN or MAX",
	"OBJSENSE UP":                              `line 1: expected MIN or MAX under OBJSENSE, found "UP"`,
	"OBJSENSE MAX| MIN":                        "line 2: OBJSENSE is both MIN and MAX",
	"OBJNAME|ROWS":                             "line 2: OBJNAME is not followed by a name",
	"OBJNAME a| b":                             "line 2: expected a section after OBJNAME's name",
	"OBJNAME r|" + smallStart:                  `OBJNAME asks for "r", which is not an N row`,
	"ROWS| X r":                                `line 2: the type of a row is N, E, L or G, not "X"`,
	"ROWS| N r| L r":                           `line 3: a second row is named "r"`,
	"ROWS| N c| L  a b":                        `line 3: the name "a b" has a space, but line 2 is not in fixed form`,
	"ROWS| L  a b| N c":                        "line 3: expected a type and a row's name in the columns of fixed form, since a name on line 2 has a space",

	smallRows + "              r                   2.":  "line 5: the first column has no name",
	smallStart + "OBJNAME c":                            "line 6: OBJNAME comes after ROWS",
	smallStart + "    y r 2     c                   3.": `line 6: "y r 2" may be one name, in fixed form, or several words`,
	smallStart + "ROWS":                                 "line 6: a second ROWS section",
	smallStart + "BOUND":                                `line 6: unknown section "BOUND"`,
	smallStart + "ENDATA|" + smallStart:                 "line 7: ROWS comes after ENDATA",
	smallStart + " y R 1":                               `line 6: the row "R" is not in ROWS`,
	smallStart + " y r 1 c":                             `line 6: expected a column and one or two pairs of a row and a number, found "y r 1 c"`,
	smallStart + " y r 1 c 2 r 3":                       "line 6: expected a column and one or two pairs",
	smallStart + " y r 1,5":                             `line 6: row "r", column "y": "1,5" has a decimal comma`,
	smallStart + " y r 1.5x":                            `"1.5x" is not a number`,
	smallStart + " y r NaN":                             "missing value",
	smallStart + " y c inf":                             "infinite value",
	smallStart + " y c 1e308 c 1e308":                   "duplicate entries add up to +Inf",
	smallStart + " y r 1e308 r 1e308":                   "duplicate entries add up to +Inf",
	smallStart + " m 'MARKER' 'INTORG'| y r 1":          `line 7: the marker INTORG makes the column "y" an integer`,
	smallStart + " S1 m 'MARKER' 'SOSORG'":              "line 6: the marker 'SOSORG' is for special ordered sets",
	smallStart + " m 'MARKER' 'OTHER'":                  "line 6: expected the marker 'INTORG' or 'INTEND'",
	smallStart + "RHS| s q 1":                           `line 7: the row "q" is not in ROWS`,
	smallStart + "RHS| s r 1| s r 2":                    `line 8: row "r": the right-hand side is given twice, as 1 and as 2`,
	smallStart + "RHS| s r -1e30":                       `line 7: row "r": no number meets a right-hand side of -Inf`,
	smallStart + "RHS| r 1e30|RANGES| r 1e30":           "line 9: row \"r\": no number meets",
	smallStart + "BOUNDS| XX b x 1":                     `line 7: the type of a bound is LO, UP, FX, FR, MI or PL, not "XX"`,
	smallStart + "BOUNDS| UP b x":                       "line 7: expected a type, a set, a column and a number",
	smallStart + "BOUNDS| UP b x 1| LO b 0":             "line 8: expected a type, a set, a column and a number",
	smallStart + "BOUNDS| FR b x| UP b x 1":             `line 8: column "x": the upper bound is given twice, as +Inf and as 1`,
	smallStart + "BOUNDS| FX b x 1e30":                  `line 7: column "x": no number meets a bound of 1e30`,
	smallStart + "BOUNDS| BV b x":                       `line 7: the bound BV makes the column "x" an integer`,
	smallStart + "BOUNDS| LI b x 1":                     "the bound LI",
	smallStart + "BOUNDS| UI b x 1":                     "the bound UI",
	smallStart + "BOUNDS| SC b x 1":                     `line 7: the bound SC makes the column "x" semi-continuous`,
	smallStart + "SOS":                                  "line 6: the section SOS holds special ordered sets",
	smallStart + "INDICATORS":                           "line 6: the section INDICATORS holds indicator constraints",
	smallStart + "QCMATRIX r":                           "line 6: the section QCMATRIX holds quadratic constraints",
	smallStart + "QSECTION r":                           `line 6: QSECTION is for the row "r", not the objective`,
	smallStart + "QUADOBJ|QMATRIX":                      "line 7: QMATRIX comes after QUADOBJ",
	smallStart + "QUADOBJ| x x one":                     `line 7: columns "x" and "x": "one" is not a number`,
	smallStart + "QUADOBJ| x y 1| y x 1| y y 1":         `line 8: the columns "x" and "y" are paired in both orders`,
	smallStart + "QMATRIX| x y 1| y y 1":                `line 7: the columns "x" and "y" are paired in one order only`,
}

func TestFaultyProgramsAreRefused(t *testing.T) {
	for lines, want := range faultyMPS {
		_, err := ReadProgram(tempFile(t, "a.mps", mpsText(lines)))
		wantError(t, err, want)
		if _, relaxed := programFromMemory(mpsText(lines)); errors.Is(err, ErrIntegers) != (relaxed == nil) {
			t.Errorf("%q: got %v, and with integers relaxed %v", lines, err, relaxed)
		}
	}
}

func TestAProgramCutShortIsRefused(t *testing.T) {
	text := strings.TrimSpace(contentOf(t, "testdata/mps/qmatrix.qps"))
	for _, whole := range []string{text, gzipped(t, text)} {
		for n := range len(whole) {
			if _, err := programFromMemory(whole[:n]); err == nil {
				t.Errorf("accepted %q", whole[:n])
			}
		}
	}
	_, err := programFromMemory(strings.TrimSuffix(text, "ENDATA"))
	wantError(t, err, "line 17: the file ends without ENDATA")
}

// largeMPS has each column's entries in the rows j, 7j + 1 and 13j + 2, modulo n.
func largeMPS(n int) string {
	text := []byte("ROWS\n")
	for i := range n {
		text = fmt.Appendf(text, " E  R%d\n", i)
	}
	text = append(text, "COLUMNS\n"...)
	for j := range n {
		for k, step := range []int{1, 7, 13} {
			text = fmt.Appendf(text, "    C%-7d  R%-7d  %12d\n", j, (step*j+k)%n, j+1)
		}
	}
	return string(text) + "ENDATA\n"
}

func TestALargeProgram(t *testing.T) {
	const n = 20_000
	path := tempFile(t, "a.mps", largeMPS(n))
	p := must(ReadProgram(path))(t)
	wantSoundProgram(t, p)
	got, want := make([]float64, n), make([]float64, n)
	p.A.DoNonZero(func(i, j int, v float64) { got[i] += v * float64(j) })
	for j := range n {
		for _, i := range []int{j, 7*j + 1, 13*j + 2} {
			want[i%n] += float64(j+1) * float64(j)
		}
	}
	if !slices.Equal(got, want) || p.Names.Columns[n-1] != "C19999" {
		t.Error("the matrix is not the one written")
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := ReadProgram(path, Until(ctx)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v from a cancelled reading", err)
	}
}

func TestAProgramThatDoesNotFitIsRefused(t *testing.T) {
	skipIfShort(t)
	path := tempFile(t, "a.mps", mpsText("ROWS| N "+strings.Repeat("c", 40<<20)))
	defer memory.Pretend(0)()
	_, err := ReadProgram(path)
	wantError(t, err, "memory")
}

func BenchmarkProgram(b *testing.B) {
	text := largeMPS(200_000)
	path := tempFile(b, "a.mps", text)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		must(ReadProgram(path))(b)
	}
}

// wantSoundProgram checks what the type Program promises.
func wantSoundProgram(t *testing.T, p *Program) {
	t.Helper()
	m, n := p.A.Dims()
	if !slices.Equal([]int{len(p.RowLower), len(p.RowUpper), len(p.Names.Rows), len(p.C), len(p.Lower), len(p.Upper), len(p.Names.Columns)}, []int{m, m, m, n, n, n, n}) {
		t.Fatal("the lengths disagree")
	}
	finite := append([]float64{p.Constant}, p.C...)
	for _, matrix := range []*sparse.CSR{p.A, p.P} {
		if matrix == nil {
			continue
		}
		wantCanonical(t, matrix)
		matrix.DoNonZero(func(i, j int, v float64) {
			finite = append(finite, v)
			if v == 0 || matrix == p.P && matrix.At(j, i) != v {
				t.Fatalf("the entry %v at (%d, %d) is zero or has no mirror image", v, i, j)
			}
		})
	}
	if _, err := (&settings{}).checkValues(finite); err != nil {
		t.Fatal(err)
	}
	upper := slices.Concat(p.RowUpper, p.Upper)
	for k, lower := range slices.Concat(p.RowLower, p.Lower) {
		if !(lower < math.Inf(1) && upper[k] > math.Inf(-1)) {
			t.Fatalf("got the bounds [%v, %v]", lower, upper[k])
		}
	}
}
