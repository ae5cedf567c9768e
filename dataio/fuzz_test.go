package dataio

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// memorySource reads content as if it came through a pipe.
func memorySource(name, content string) (*source, error) {
	s := newSource(name, nil)
	return s, s.attach(strings.NewReader(content))
}

func readFromMemory(name, content string) (mat.Matrix, []float64, error) {
	s, err := memorySource(name, content)
	if err != nil {
		return nil, nil, err
	}
	return s.readNumbers()
}

// checkReader demands an error, or a well-formed matrix of finite numbers.
func checkReader(t *testing.T, name, content string) mat.Matrix {
	m, labels, err := readFromMemory(name, content)
	if err != nil {
		if strings.ContainsAny(err.Error(), "\n\x1b") {
			t.Fatalf("the message %q is not safe to print", err)
		}
		return nil
	}
	wantCanonical(t, m)
	if rows, cols := m.Dims(); rows < 1 || cols < 1 || labels != nil && len(labels) != rows {
		t.Fatalf("got %d × %d with %d labels", rows, cols, len(labels))
	}
	var values []float64
	if csr, ok := m.(*sparse.CSR); ok {
		values = csr.RawMatrix().Data
	} else {
		values = mat.DenseCopyOf(m).RawMatrix().Data
	}
	for _, v := range append(values, labels...) {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			t.Fatalf("accepted %v", v)
		}
	}
	return m
}

func addFixtures(f *testing.F, pattern string) {
	for _, path := range fixtures(f, pattern) {
		f.Add(contentOf(f, path))
	}
}

func FuzzNumber(f *testing.F) {
	for _, text := range awkwardNumbers {
		f.Add(text)
	}
	f.Fuzz(compareWithStrconv)
}

// FuzzTable also demands that what was read survives being written as a table.
func FuzzTable(f *testing.F) {
	for _, c := range readableTables {
		f.Add(c.text)
	}
	for text := range faultyTables {
		f.Add(text)
	}
	f.Add(gzipped(f, "\xff\xfe1\x00,\x002\x00"))
	f.Fuzz(func(t *testing.T, content string) {
		m, ok := checkReader(t, "a.csv", content).(*mat.Dense)
		if !ok {
			return
		}
		var text bytes.Buffer
		out := outputTo(&text, "a.csv")
		check(t, out.WriteMatrix(m))
		check(t, out.buffer.Flush())
		again, _, err := readFromMemory("a.csv", text.String())
		wantMatrix(t, again, err, rowsOf(m))
	})
}

func FuzzMatrixMarket(f *testing.F) {
	for text := range readableMTX {
		f.Add(text)
	}
	f.Add(mtxText(9, 9, randomEntries(9, 9, 20)))
	f.Fuzz(func(t *testing.T, content string) { checkReader(t, "a.mtx", content) })
}

// FuzzMatrixMarketLine holds the fast path to the plain one, on every kind of file.
func FuzzMatrixMarketLine(f *testing.F) {
	for _, line := range []string{
		"1 2 3", " 12\t345678  -1.5D-3 \r", "2000000000 123456789 .5", "7 7", "1.5", "1 1.5", "1 1-5", "0 1 1", "3 3 0", "1 2 3 4",
		"000000000000000000001 18446744073709551617 1", strings.Repeat(" ", 39) + "12345678 12345678 1.2345678901234567e-100",
	} {
		f.Add(line)
	}
	prepareNumbers()
	f.Fuzz(func(t *testing.T, content string) {
		text := []byte(content + strings.Repeat("\n", 256))
		line, rest := cutLine(text)
		for _, h := range []mtxHeader{{}, {coordinate: true}, {coordinate: true, pattern: true}, {coordinate: true, mirror: -1}} {
			h.rows, h.cols = maxDimension, 1<<27
			b := mtxBody{mtxHeader: h, settings: &settings{}, triplets: newTriplets(h.rows, h.cols)}
			keys, values := make([]uint64, len(text)), make([]float64, len(text))
			if entries, used := b.scanEntries(keys, values, text); entries > 0 {
				key, v, err := b.parseEntry(bytes.TrimSpace(line))
				if err != nil || key != keys[0] || math.Float64bits(v) != math.Float64bits(values[0]) || used < len(text)-len(rest) {
					t.Fatalf("%+v: the fast path gave %d, %v, and the plain one %d, %v, %v", h, keys[0], values[0], key, v, err)
				}
			}
		}
	})
}

func FuzzLIBSVM(f *testing.F) {
	f.Add("+1 1:0.5 3:2 # remark\n-1 qid:1 0:4e2\n")
	f.Fuzz(func(t *testing.T, content string) {
		checkReader(t, "a.svm", content)
		checkReader(t, "a", content)
	})
}

func FuzzNPY(f *testing.F) {
	addFixtures(f, "*.npy")
	f.Fuzz(func(t *testing.T, content string) { checkReader(t, "a.npy", content) })
}

// FuzzNPZ builds the archive itself, since checksums would stop most mutations.
func FuzzNPZ(f *testing.F) {
	f.Add("csr", integers(2, 2), integers(7), integers(0, 1, 1), integers(1))
	f.Add("csc", integers(2, 2), integers(7), integers(0, 1, 1), integers(1))
	f.Add("coo", integers(2, 2), integers(7, 8), integers(1, 0), integers(1, 1))
	f.Add("dia", integers(2, 2), npyText("|u1", "1, 2", []byte{7, 8}), integers(-1), "")
	f.Add("bsr", integers(2, 2), npyText("|u1", "1, 1, 2", []byte{7, 8}), integers(0, 1, 1), integers(0))
	f.Fuzz(func(t *testing.T, layout, shape, data, first, second string) {
		checkReader(t, "a.npz", npzText(t, layout, map[string]string{
			"shape": shape, "data": data, "indptr": first, "indices": second, "row": first, "col": second, "offsets": first,
		}))
	})
}

func FuzzImage(f *testing.F) {
	for _, pattern := range []string{"grey*", "orange*", "turned*", "stack_*", "single_*", "gain_map*"} {
		addFixtures(f, pattern)
	}
	f.Fuzz(func(t *testing.T, content string) {
		defer memory.Pretend(0)() // large pictures only slow the search
		s, err := memorySource("a", content)
		if err != nil {
			return
		}
		if img, err := readImage(s); err == nil {
			check(t, img.check())
		}
	})
}
