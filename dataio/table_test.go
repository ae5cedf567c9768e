package dataio

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var clean = table{{1.5, -2, 3}, {4, 0.25, 6}}

// readableTables give want, or clean if that is nil, with a note that holds
// note, or none if that is empty.
var readableTables = []struct {
	name, text, note string
	want             table
}{
	{name: "clean", text: "1.5,-2,3\n4,0.25,6\n"},
	{name: "no last newline", text: "1.5,-2,3\n4,0.25,6"},
	{name: "BOM", text: "\ufeff1.5,-2,3\n4,0.25,6\n"},
	{name: "CRLF", text: "1.5,-2,3\r\n4,0.25,6\r\n"},
	{name: "CR", text: "1.5 -2 3\r4 0.25 6\r"},
	{name: "CRCRLF and Ctrl-Z", text: "1.5,-2,3\r\r\n4,0.25,6\r\r\n\x1a"},
	{name: "blank lines", text: "\n1.5,-2,3\n \n\t\n4,0.25,6\n\n"},
	{name: "tabs", text: "1.5\t-2\t3\n4\t0.25\t6\n"},
	{name: "bars", text: "1.5|-2|3\n4|0.25|6\n"},
	{name: "aligned", text: "  1.5   -2\t3 \n    4 .25 +6.\n"},
	{name: "padded", text: "1.5 , -2,\t3\n4,\u00a00.25 , 6\n"},
	{name: "quoted", text: "\"1.5\",\"-2\",\"3\"\n'4',\" 0.25\",\"6\"\n"},
	{name: "exponents and a minus sign", text: "15e-1,−2,0.3D+01\n4E0,25e-2,6\n"},
	{name: "declared delimiter", text: "sep=;\n1.5;-2;3\n4;0.25;6\n"},
	{name: "decimal commas", text: "1,5;-2;3\n4;0,25;6\n", note: "commas as decimal marks"},
	{name: "decimal commas and tabs", text: "1,5\t-2\t3\n4\t0,25\t6\n", note: "commas as decimal marks"},
	{name: "decimal commas and spaces", text: "1,5 -2,0 3,0\n4,0 0,25 6,0\n", note: "commas as decimal marks"},
	{name: "decimal commas in quotes", text: "\"1,5\",-2,3\n4,\"0,25\",6\n", note: "commas as decimal marks"},
	{name: "three decimals", text: "1,500;-2;3\n4;0,250;6\n", note: "commas as decimal marks"},
	{name: "points unlike thousands", text: "1.500;2.5000\n", want: table{{1.5, 2.5}}},
	{name: "no thousands", text: "-0.500;1234.500\n", want: table{{-0.5, 1234.5}}},
	{name: "declared leading zeros", text: "sep=,\n1,000,2\n", want: table{{1, 0, 2}}},
	{name: "parts of dates", text: "12,01,2024\n", want: table{{12, 1, 2024}}},
	{name: "Markdown fence", text: "```csv\n1.5,-2,3\n4,0.25,6\n```\n", note: "comments"},
	{name: "ruled comment", text: "#####\n# y\n#####\n1\n2\n", note: "comments", want: table{{1}, {2}}},
	{name: "row commented out", text: "1.5,-2,3\n#9,9,9\n4,0.25,6\n", note: "comments"},
	{name: "Octave", text: "# name: A\n# type: matrix\n# rows: 2\n# columns: 3\n 1.5 -2 3\n 4 0.25 6\n", note: "comments"},
	{name: "dates in words", text: "5 Jan 2024,1.5,-2,3\n16 Feb 2024,4,0.25,6\n", note: "row names"},
	{name: "dates as serial numbers", text: "Date,a,b,c\n45296,1.5,-2,3\n45338,4,0.25,6\n", note: "row names"},
	{name: "ordinals", text: "1st,1.5,-2,3\n2nd,4,0.25,6\n", note: "row names"},
	{name: "years after a heading", text: "Country,2019,2020,2021\nx,1.5,-2,3\ny,4,0.25,6\n", note: "header"},
	{name: "wavelengths", text: "Name,400,402.5,405\nx,1.5,-2,3\ny,4,0.25,6\n", note: "skipped the header"},
	{name: "sample and blank", text: "Sample,1.5,-2,3\nBlank,4,0.25,6\n", note: "as data"},
	{name: "years over counts", text: "2019,2020\n7,8\n", note: "as data", want: table{{2019, 2020}, {7, 8}}},
	{name: "whole numbers over fractions", text: "1,2,3\n0.5,1.5,2.5\n", note: "as data", want: table{{1, 2, 3}, {0.5, 1.5, 2.5}}},
	{name: "numbered from 1", text: ",1,2\n1,5,6\n2,7,8\n3,9,9\n", note: "row names", want: table{{5, 6}, {7, 8}, {9, 9}}},
	{name: "header", text: "a,b,c\n1.5,-2,3\n4,0.25,6\n", note: `header on line 1, "a,b,c"`},
	{name: "header of elements", text: "Na,K,O\n1.5,-2,3\n4,0.25,6\n", note: "header"},
	{name: "header over two lines", text: "\"a\n(mg)\",\"b, \"\"c\"\"\",d\n1.5,-2,3\n4,0.25,6\n", note: "header"},
	{name: "header in a code page", text: "\xe9t\xe9;\xb5g;\xb0C\n1.5;-2;3\n4;0.25;6\n", note: "header"},
	{name: "title", text: "Results, final\n\na,b,c\n1.5,-2,3\n4,0.25,6\n", note: "text on line 1"},
	{name: "padded title", text: "Results,,\n,,\na,b,c\n1.5,-2,3\n4,0.25,6\n", note: "text on line 1"},
	{name: "title with a number", text: "Run 3 of May\n1.5 -2 3\n4 0.25 6\n", note: "line 1"},
	{name: "facts above", text: "Year:,2024\nid,a,b,c\nx,1.5,-2,3\ny,4,0.25,6\n", note: "text on line 1"},
	{name: "comments", text: "# a b c\n1.5 -2 3 # first\n% more\n4 0.25 6\n", note: "comments"},
	{name: "row names", text: "Sample 1,1.5,-2,3\nSample 2,4,0.25,6\n", note: "row names"},
	{name: "row names and tabs", text: "Sample 1\t1.5\t-2\t3\nSample 2\t4\t0.25\t6\n", note: "row names"},
	{name: "dates", text: "day,a,b,c\n2024-01-01,1.5,-2,3\n2024-01-02,4,0.25,6\n", note: "row names"},
	{name: "years across", text: ",2019,2020,2021\nx,1.5,-2,3\ny,4,0.25,6\n", note: "header"},
	{name: "named index", text: "ID,a,b,c\n17,1.5,-2,3\n4,4,0.25,6\n", note: "row names"},
	{name: "pandas", text: ",a,b,c\n7,1.5,-2,3\n2,4,0.25,6\n", note: "row names"},
	{name: "pandas without names", text: ",0,1,2\n0,1.5,-2,3\n1,4,0.25,6\n", note: "row names"},
	{name: "pandas Series", text: ",0\n0,1\n1,5\n", note: "row names", want: table{{1}, {5}}},
	{name: "pandas without index", text: "0,1,2\n" + strings.Repeat("1.5,-2.0,3.0\n", 3), note: "header", want: table{clean[0], clean[0], clean[0]}},
	{name: "R write.csv", text: "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,-2,3\n\"2\",4,0.25,6\n", note: "row names"},
	{name: "R write.csv2", text: "\"\";\"x\"\n\"1\";1,5\n\"2\";4\n", note: "row names", want: table{{1.5}, {4}}},
	{name: "R write.table", text: "\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 -2 3\n\"2\" 4 0.25 6\n", note: "row names"},
	{name: "R write.table of a vector", text: "\"x\"\n\"1\" 1.5\n\"2\" 4\n", note: "row names", want: table{{1.5}, {4}}},
	{name: "R without column names", text: "\"1\" 1.5 -2 3\n\"2\" 4 0.25 6\n", note: "row names"},
	{name: "R print", text: "     [,1] [,2] [,3]\n[1,]  1.5 -2.00 3\n[2,]  4.0 0.25 6\n", note: "row names"},
	{name: "margins", text: ",,,,\n,1.5,-2,3,\n,4,0.25,6,\n,,,,\n", note: "empty columns on the left"},
	{name: "two columns", text: "1,5\n2,7\n", want: table{{1, 5}, {2, 7}}},
	{name: "distances", text: "0,1,2\n1,0,1\n", note: "as data", want: table{{0, 1, 2}, {1, 0, 1}}},
	{name: "column from zero", text: "0\n0.5\n0.5\n", note: "as data", want: table{{0}, {0.5}, {0.5}}},
	{name: "first column counts", text: "1,5.5\n2,6\n3,9\n", note: "as data", want: table{{1, 5.5}, {2, 6}, {3, 9}}},
	{name: "gap in a column", text: "1\n\n2\n", note: "line 2 has no number", want: table{{1}, {2}}},
	{name: "title over a column", text: "Results\n\"\"\ny\n1\n2\n", note: "header", want: table{{1}, {2}}},
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for _, c := range readableTables {
		t.Run(c.name, func(t *testing.T) {
			if c.want == nil {
				c.want = clean
			}
			var notes string
			m, err := ReadMatrix(tempFile(t, "a.csv", c.text), collect(&notes))
			wantMatrix(t, m, err, c.want)
			if !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("got the notes %q, want %q", notes, c.note)
			}
		})
	}
}

var faultyTables = map[string]string{
	"":                             "the file is empty",
	"\n\n":                         "no rows of numbers",
	"a,b\n":                        "no rows of numbers",
	"1,2\n\x00":                    "binary data",
	"1,2,3\n4,,6\n":                "line 2: row 2, column 2: missing value",
	"1\t2\t3\n4\t\t6\n":            "line 2: row 2, column 2: missing value",
	"1\t\t3\n4\t\t6\n":             "line 1: row 1, column 2: missing value",
	"a,b\n1,2\n\n3,NA\n":           "line 4: row 2, column 2: missing value",
	"1,2\n3,nan\n":                 "row 2, column 2: missing value",
	"1,2\n-Inf,4\n":                "row 2, column 1: infinite value",
	"1,1e999\n":                    "too large",
	"1,2,3\n4,5\n":                 "line 2: row 2, column 3: missing value",
	"1,2,\n4,5,6\n":                "line 2: row 2, column 3: \"6\" is past column 2",
	"a,b,c\n1,2,\n4,5,\n":          "line 2: row 1, column 3: missing value",
	",5,6\n1,2,3\n2,4,5\n":         "line 1: row 1, column 1: missing value",
	"1.5,2\n,\n3,4\n":              "line 2: row 2, column 1: missing values",
	"a,b\n,\n3,4\n":                "line 2: row 1, column 1: missing values",
	"y\n\"\"\n3\n":                 "line 2: row 1, column 1: missing value",
	"NA,NA\n1,2\n":                 "line 1: row 1, column 1: missing value",
	"x,y\nNA,NA\n1,2\n":            "line 2: row 1, column 1: missing value",
	"a,NA,NA\nb,1,2\n":             "line 1: row 1, column 2: missing value",
	"a,,\nb,1,2\nc,3,4\n":          "line 1: missing values",
	"#N/A,2\n3,4\n":                "line 1: row 1, column 1: missing value",
	"1\n#DIV/0!\n3\n":              "line 2: row 2, column 1: missing value",
	"1,abc,3\n4,5,6\n":             "line 1: row 1, column 2: \"abc\" is not a number",
	"abc,2,3\n4,5,6\n":             "line 1: row 1, column 1: \"abc\" is not a number",
	"abc,def,3\n4,5,6\n":           "line 1: row 1, column 1",
	"abc,2,3\n":                    "line 1: row 1, column 1",
	"y\nabc\n2\n":                  "line 2: \"abc\", under the header",
	"name,y\nA,abc\nB,2\nC,3\n":    "line 2: \"A,abc\", under the header",
	"$1,2\n$3,4\n":                 "currency sign",
	"True,2\nFalse,4\n":            "\"True\" is not a number",
	"M,1\nF,2\nM,3\n":              "line 3: the first column holds text, and \"M\" repeats",
	"a,1\nb,2\nTotal,3\n":          "line 3: the row \"Total\" looks like a summary",
	"a,b\n1,5,2,5\n":               "4 cells under a header of 2",
	",a\n0.5,1\n1.5,2\n":           "no heading",
	"1,5;2.5\n":                    "mix decimal points and commas",
	"\"1,234\",5\n\"2,500\",6\n":   "decimal mark or a thousands separator",
	"1.234,5;2\n":                  "thousands separator",
	"x\n1,5\n2,5\n":                "two columns or one number",
	"1,05\n2,5\n":                  "two columns or one number",
	"0,1\n0.5,0.25\n":              "column numbers that pandas writes",
	"1,2\n\"3,4\n":                 "line 2: a quote is opened and not closed",
	"1,\"2\"3\n":                   "is not a number",
	"1;2.000\n3;4\n":               "line 1: between semicolons",
	"1,500\n2,000\n":               "line 1: the comma in \"1,500\" could be a thousands separator",
	"1,000.5,2\n3,250.5,8\n":       "line 1: \"1,000.5\" could be one number",
	"1 500\n2 000\n":               "line 2: \"2 000\" could be one number",
	"1 234\t5\n6 789\t1\n":         "thousands separator",
	",2,3\n":                       "row 1, column 1: missing value",
	"1,\n,\n2,\n":                  "line 2: row 2, column 1: missing value",
	"a\tb\n\t1\n\t2\n":             "line 2: row 1, column 1: missing value",
	"1,2\n#NOM?,4\n5,6\n":          "line 2: row 2, column 1: missing value",
	"1\n#¡VALOR!\n3\n":             "line 2: row 2, column 1: missing value",
	"1\n#\xc7\xcd\xc0\xd7!\n3\n":   "line 2: row 2, column 1: missing value",
	"1 #N/D\n3 #N/D\n":             "line 1: row 1, column 2: missing value",
	"1\n########\n3\n":             "line 2: missing value",
	"% fat,1,2\nb,3,4\nc,5,6\n":    "line 1: \"% fat,1,2\" could be a comment or a row",
	"x,1,2\ny,3,4\nSumme:,4,6\n":   "looks like a summary",
	"x,1,2\ny,3,4\n,4,6\n":         "looks like a summary",
	"2019,2020\n1.5,2.5\n":         "a header of years",
	"1,(2)\n":                      "minus sign in front",
	"[1, 2]\n":                     "without brackets",
	"# name: A\n1\n# name: B\n2\n": "line 3: \"# name: B\" starts a second variable",
	"# name: A\n# type: sparse matrix\n1 1 5\n": "line 2: after",
	"% note\n" + banner + "1 1 1\n1 1 5\n":      "line 1: expected a banner",
	"1,0x10\n":                                  "is not a number",
	"1,\x1b[2J\n":                               `"\x1b[2J" is not a number`,
	"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1":          "an Excel workbook",
}

func TestFaultyTables(t *testing.T) {
	for text, want := range faultyTables {
		t.Run(text, func(t *testing.T) {
			path := tempFile(t, "a.csv", text)
			_, err := ReadMatrix(path)
			wantError(t, err, want)
			wantError(t, err, path+": ")
		})
	}
}

func TestFaultyFirstValueIsNoHeader(t *testing.T) {
	for _, first := range []string{
		"NA", "n/a", "NaN", "null", "?", "-", "inf", "#VALUE!", "1.5x", "12abc", "l.5", "O.5", "1O", "1..5", "1.2.3",
		"--1", "1e", "(2)", "2-", "5%", "<0.01", "about 1.5", "about 2", "\"about 1.5\"", "１．５", "TRUE",
	} {
		_, err := ReadVector(tempFile(t, "b.csv", first+"\n2\n3\n"))
		wantError(t, err, "line 1: row 1, column 1")
	}
}

func TestWideEncodings(t *testing.T) {
	const text = "µ\tb\tc\r\n1.5\t-2\t3\r\n4\t0.25\t6\r\n"
	for _, e := range slices.Concat(unicode.All, utf32.All[:1]) {
		m, err := ReadMatrix(tempFile(t, "a.txt", must(e.NewEncoder().String(text))(t)))
		wantMatrix(t, m, err, clean)
	}
}

func TestLayoutIsEnforcedPastTheSample(t *testing.T) {
	var named, plain string
	for i := range 2 * sampleRecords {
		named, plain = named+fmt.Sprintf("r%d,1,2\n", i), plain+"7;2\n"
	}
	_, err := ReadMatrix(tempFile(t, "a.csv", named+"3,1,2\n"))
	wantError(t, err, "line 401: row 401, column 1: the number")
	_, err = ReadMatrix(tempFile(t, "a.csv", plain+"1,5;2\n1.5;2\n"))
	wantError(t, err, "line 402: row 402, column 1: \"1.5\" here")
	if m := must(ReadMatrix(tempFile(t, "a.csv", plain+"1,5;2\n")))(t); m.At(400, 0) != 1.5 {
		t.Errorf("a late decimal comma gave %v", m.At(400, 0))
	}
}

func TestReadVector(t *testing.T) {
	for _, c := range [][2]string{
		{"row.csv", "1.05,0,-3\n"},
		{"column.csv", "y\n1.05\n0\n-3\n"},
		{"commas.csv", "y\n1,05\n0\n-3\n"},
		{"commas.tsv", "1,05\n0\n-3\n"},
		{"row.mtx", banner + "1 3 2\n1 3 -3\n1 1 1.05\n"},
		{"column.mtx", banner + "3 1 2\n3 1 -3\n1 1 1.05\n"},
		{"array.mtx", arrayBanner + "3 1\n1.05\n0\n-3\n"},
		{"labels.svm", "1.05 1:1\n0 2:1\n-3 1:1\n"},
	} {
		if got := must(ReadVector(tempFile(t, c[0], c[1])))(t); !slices.Equal(got, []float64{1.05, 0, -3}) {
			t.Errorf("%s: got %v", c[0], got)
		}
	}
	_, err := ReadVector(tempFile(t, "b.csv", "1,2,3\n4,5,6\n"))
	wantError(t, err, "found 2 rows and 3 columns")
	_, err = ReadVector(tempFile(t, "b.csv", "1,5\n2,7\n"))
	wantError(t, err, "decimal comma")
}

func TestAllowInfinite(t *testing.T) {
	got := must(ReadVector(tempFile(t, "b.csv", "inf\n-Infinity\n1\n"), AllowInfinite()))(t)
	if !slices.Equal(got, []float64{math.Inf(1), math.Inf(-1), 1}) {
		t.Errorf("got %v", got)
	}
	_, err := ReadVector(tempFile(t, "b.csv", "inf\nNaN\n"), AllowInfinite())
	wantError(t, err, "row 2, column 1: missing value")
}

func TestLinesAcrossBlocks(t *testing.T) {
	const cols = blockSize / 2
	for _, ending := range []string{"\n", "\r\n", "\r"} {
		// The first line's ending starts on the last byte of a block.
		line := strings.Repeat("7 ", cols-1) + "8" + ending
		_, err := ReadMatrix(tempFile(t, "a.txt", line+line+"x"+line[1:]))
		wantError(t, err, "line 3: row 3, column 1")
		m := must(ReadMatrix(tempFile(t, "a.txt", line+line)))(t)
		if r, c := m.Dims(); r != 2 || c != cols || m.At(1, cols-1) != 8 {
			t.Errorf("ending %q: got %d × %d", ending, r, c)
		}
	}
}

func TestANilOptionIsIgnored(t *testing.T) {
	m, err := ReadMatrix(tempFile(t, "a.csv", "1,inf\n"), nil, AllowInfinite(), Notes(nil), RawIndices(nil))
	wantMatrix(t, m, err, table{{1, math.Inf(1)}})
}
