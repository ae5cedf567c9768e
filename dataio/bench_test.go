package dataio

import (
	"flag"
	"slices"
	"strings"
	"testing"
)

func benchmarkRead(b *testing.B, name, text string) {
	path := tempFile(b, name, text)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		must(ReadMatrix(path))(b)
	}
}

func BenchmarkMatrixMarket(b *testing.B) {
	for name, order := range entryOrders {
		b.Run(name, func(b *testing.B) {
			all := randomEntries(1e5, 1e5, 1e6)
			slices.SortStableFunc(all, order)
			benchmarkRead(b, "a.mtx", mtxText(1e5, 1e5, all))
		})
	}
}

func BenchmarkTable(b *testing.B) {
	var text []byte
	for k, e := range randomEntries(1, 1, 1e6) {
		text = append(appendNumber(text, e.v), ',')
		if k%100 == 99 {
			text[len(text)-1] = '\n'
		}
	}
	benchmarkRead(b, "a.csv", string(text))
}

func BenchmarkLIBSVM(b *testing.B) {
	benchmarkRead(b, "a.svm", strings.Repeat("+1 1:0.708333 20:1 345:-0.320755 6789:0.0105023\n", 250_000))
}

var benchmarkPath = flag.String("file", "", "the file that BenchmarkFile reads")

// BenchmarkFile is this package's side of testdata/compare_mmread.py.
func BenchmarkFile(b *testing.B) {
	if *benchmarkPath == "" {
		b.Skip("name a file with -file")
	}
	for b.Loop() {
		must(ReadMatrix(*benchmarkPath))(b)
	}
}
