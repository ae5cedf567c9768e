package main

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const coordinate = "%%MatrixMarket matrix coordinate real general\n"

// npy returns a NumPy file of the values, which are a slice of the type that descr names.
func npy(descr, fortranOrder, shape string, values any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortranOrder, shape)
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	data, err := binary.Append(nil, order, values)
	if err != nil {
		panic(err)
	}
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + string(data)
}

// With M = cI the answer of vi is the projection of −q/c.
func TestEdgeCasesWithAnswers(t *testing.T) {
	const eye3 = "1,0,0\n0,1,0\n0,0,1\n"
	for _, c := range []struct {
		kind, line string
		files      files
		want       []float64
	}{
		{"simplex from below", "vi A B --simplex 1", files{"A": eye3, "B": "-0.5\n0\n0\n"}, []float64{2.0 / 3, 1.0 / 6, 1.0 / 6}},
		{"inside the l2 ball", "vi eye.csv B --ball 1", files{"B": "-0.3\n0.4\n"}, []float64{0.3, -0.4}},
		{"inside the l1 ball", "lasso eye.csv B --radius 1", files{"B": "0.3\n-0.4\n"}, []float64{0.3, -0.4}},
		{"l2 radius 0", "vi M.csv q.csv --ball 0", nil, []float64{0, 0}},
		{"l1 radius 0", "lasso eye.csv b.csv --radius 0", nil, []float64{0, 0}},
		{"equal bounds", "vi M.csv q.csv --lower 4 --upper 4", nil, []float64{4, 4}},
		{"infinite bounds", "vi M.csv q.csv --lower -inf --upper inf", nil, []float64{1, -2}},
		{"ties on the simplex", "vi A three.csv --simplex 3", files{"A": eye3}, []float64{1, 1, 1}},
		{"ties on the l1 ball", "lasso A three.csv --radius 3", files{"A": eye3}, []float64{1, 1, 1}},
		{"norm out of range", "vi A B --ball 1", files{"A": "1,0\n0,1\n", "B": "-3e200\n-4e200\n"}, []float64{0.6, 0.8}},
		{"zero column", "lasso A B --lambda 1", files{"A": "1,0\n0,0\n", "B": "3\n1\n"}, []float64{2, 0}},
		{"all zero", "lasso A B --lambda 1", files{"A": "0,0\n0,0\n", "B": "0\n0\n"}, []float64{0, 0}},
		{"all zero, by ratio", "lasso A B --lambda-ratio 0.1", files{"A": "0,0\n0,0\n", "B": "0\n0\n"}, []float64{0, 0}},
		{"at λmax", "lasso eye.csv b.csv --lambda 3", nil, []float64{0, 0}},
		{"small scale", "lasso eye.csv B --lambda 1e-6", files{"B": "3e-6\n5e-7\n"}, []float64{2e-6, 0}},
		{"large scale", "lasso A A --lambda 0", files{"A": "1e5\n"}, []float64{1}},
		{"zero and infinite weights", "lasso A three.csv --lambda 1 --weights W", files{"A": eye3, "W": "0\n1\ninf\n"}, []float64{3, 2, 0}},
		{"g = 0", "vi eye.csv b.csv --method relaxed-contraction --param step=1", nil, []float64{-3, -0.5}},
		{"e = 0", "vi A b.csv --lower -1 --method relaxed-tseng", files{"A": "0,0\n0,0\n"}, []float64{-1, -1}},
		{"start at the solution", "vi M.csv q.csv --start X --method relaxed-contraction", files{"X": "1\n-2\n"}, []float64{1, -2}},
		{"rotation", "vi rotation.csv b.csv", nil, []float64{0.5, -3}},
		{"zero mass", "transport C S D", files{"C": "1,2\n2,1\n", "S": "1\n0\n", "D": "0.5\n0.5\n"}, []float64{0.5, 0.5, 0, 0}},
		{"forbidden route", "transport C S S", files{"C": "inf,2\n2,1\n", "S": "1\n1\n"}, []float64{0, 1, 1, 0}},
		{"duplicate entries", "vi A B", files{"A": coordinate + "1 1 3\n1 1 100\n1 1 -100\n1 1 1\n", "B": "-7\n"}, []float64{7}},
	} {
		t.Run(c.kind, func(t *testing.T) {
			workIn(t, c.files)
			_, x := solved(t, c.line+" --tol 1e-12")
			near(t, c.line, x, c.want, 1e-6)
		})
	}
}

func TestInterceptOnSparseInput(t *testing.T) {
	workIn(t, files{"A.mtx": coordinate + "3 1 3\n1 1 1\n2 1 2\n3 1 3\n", "B": "12\n14\n16\n"})
	p, x := solved(t, "lasso A.mtx B --lambda 1 --intercept --tol 1e-13")
	near(t, "slope and intercept", append(x, *p.Intercept), []float64{1.5, 11}, 1e-6)
}

// An indicator that rejected its own projection would make the objective infinite.
func TestObjectiveOnTheBoundaryOfASet(t *testing.T) {
	workIn(t, nil)
	for _, precision := range []string{"64", "32"} {
		p, _ := solved(t, "lasso eye.csv b.csv --radius 2.7 --tol 1e-4 --precision "+precision)
		near(t, "objective", []float64{p.Objective}, []float64{0.16}, 1e-4)
	}
}

func TestNeverConverged(t *testing.T) {
	workIn(t, files{"minus.csv": "-1,0\n0,-1\n", "zero.csv": "0,0\n0,0\n", "origin.csv": "0\n0\n", "ones.csv": "1\n1\n", "huge.csv": "1e300,0\n0,1e300\n"})
	for line, status := range map[string]string{
		"vi rotation.csv b.csv --method forward-backward":                              "",
		"vi minus.csv origin.csv --start b.csv":                                        "not-monotone",
		"vi zero.csv ones.csv --max-iter 1":                                            "",
		"vi zero.csv ones.csv --max-iter 100":                                          "",
		"vi zero.csv ones.csv":                                                         "",
		"vi huge.csv ones.csv --start b.csv --method tseng --param step=1 --unchecked": "non-finite",
	} {
		p := execute(t, line+" --json -o x.csv --trace t.csv --plot p.svg").expect(t, exitStoppedShort, "not converged").json(t)
		if p.Status == "converged" || status != "" && p.Status != status {
			t.Errorf("%s: the status is %s", line, p.Status)
		}
		numbersIn(t, "x.csv") // which must be finite
	}
}

func TestTotalsOfATransportProblem(t *testing.T) {
	workIn(t, files{
		"C": strings.Repeat("1,1,1,1,1\n", 5), "fifths": strings.Repeat("0.2\n", 5), "quarters": strings.Repeat("0.25\n", 5),
		"single.npy": npy("<f4", "False", "5,", []float32{0.2, 0.2, 0.2, 0.2, 0.2}),
	})
	p, _ := solved(t, "transport C single.npy fifths")
	near(t, "cost", []float64{p.Objective}, []float64{1}, 1e-5)
	execute(t, "transport C quarters fifths").expect(t, exitBadInput, "1.25", " 1")
}

// Each file holds [[1,2,3],[4,5,6]]. At λ = 0 with a ridge of 1, x = Aᵀ(AAᵀ + I)⁻¹b.
func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("1\t2\t3\r\n4\t5\t6\r\n")
	must(t, err)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write([]byte("1,2,3\n4,5,6\n"))
	must(t, w.Close())
	for name, c := range map[string]struct{ contents, note string }{
		"fortran.npy":    {npy("<f8", "True", "2, 3", []float64{1, 4, 2, 5, 3, 6}), ""},
		"big-endian.npy": {npy(">f4", "True", "2, 3", []float32{1, 4, 2, 5, 3, 6}), ""},
		"integer.npy":    {npy("<i4", "False", "2, 3", []int32{1, 2, 3, 4, 5, 6}), ""},
		"one.svm":        {"1 1:1 2:2 3:3\n1 1:4 2:5 3:6\n", "labels"},
		"zero.svm":       {"1 0:1 1:2 2:3\n1 0:4 1:5 2:6\n", "zero-based"},
		"bom.csv":        {"\ufeff1,2,3\r\n\r\n4,5,6\r\n\r\n", ""},
		"utf16.txt":      {utf16, ""},
		"german.csv":     {"1,0;2,0;3,0\n4,0;5,0;6,0\n", ""},
		"header.csv":     {"a,b,c\n1,2,3\n4,5,6\n", "note: header.csv: skipped the header"},
		"named.csv":      {"Survey\n,a,b,c\nfirst,1,2,3\nsecond,4,5,6\n", "note: named.csv"},
		"table.csv.gz":   {zipped.String(), ""},
	} {
		workIn(t, files{name: c.contents, "row.csv": "15,32\n"})
		execute(t, "lasso "+name+" row.csv --lambda 0 --l2 1 --tol 1e-13 --json -o x.csv").expect(t, exitDone, c.note).json(t)
		near(t, name, numbersIn(t, "x.csv"), []float64{1, 2, 3}, 1e-5)
	}
}

func TestFilesThatAreRefused(t *testing.T) {
	for name, c := range map[string]struct{ contents, mention string }{
		"short.mtx":   {coordinate + "2 2 3\n1 1 1\n", "line"},
		"entries.mtx": {coordinate + "2000000 2000000 1000000000000\n1 1 1\n", "1000000000000"},
		"rows.mtx":    {coordinate + "1000000000000 2 1\n1 1 1\n", "1000000000000"},
		"rows.npy":    {npy("<f8", "False", "1000000000000, 2", []float64{1}), "1000000000000"},
		"gap.csv":     {"1,2\n3,\n", "column 2"},
		"na.csv":      {"1,2\n3,NA\n", "column 2"},
		"nan.csv":     {"1,2\n3,NaN\n", "column 2"},
		"inf.csv":     {"1,2\n3,Inf\n", "column 2"},
	} {
		workIn(t, files{name: c.contents})
		for _, line := range []string{"vi " + name + " q.csv", "lasso " + name + " b.csv --lambda 1"} {
			execute(t, line+" --json").expect(t, exitBadInput, name, c.mention)
		}
	}
}

func TestAStackIsRefusedInEveryRole(t *testing.T) {
	workIn(t, files{"stack.tif": textOf(t, "../../dataio/testdata/stack_pillow.tif"), "one.tif": textOf(t, "../../dataio/testdata/grey8.tif")})
	for _, line := range []string{
		"stack.tif --blur one.tif", "one.tif --blur stack.tif", "one.tif --blur one.tif --truth stack.tif", "one.tif --blur one.tif --start stack.tif",
	} {
		execute(t, "deblur "+line).expect(t, exitBadInput, "stack.tif: this TIFF stack has 3 pages")
	}
}
