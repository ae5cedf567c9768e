package dataio

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

func TestLyingHeadersCostLittle(t *testing.T) {
	for _, text := range []string{
		banner + "2 2 1000000000000\n1 1 1\n",
		banner + "2 2 100000000\n1 1 1\n",
		banner + "1000000000000 2 1\n1 1 1\n",
		banner + "2000000000 2 1\n1 1 1\n",
		banner + "2 2 99999999999999999999\n",
		arrayBanner + "1000000 1000000\n1\n",
		arrayBanner + "10000 10000\n1\n",
		"1 2000000000:1\n",
		"1 1000000000000:1\n",
		npyText("<f8", "1000000, 1000000", 1.0),
		npyText("<f8", "4294967296, 4294967296", 1.0),
		npyText("<f8", "10000, 1000", 1.0),
		npyMagic + "\x02\x00\xff\xff\xff\x7f",
		npzText(t, "coo", map[string]string{"shape": integers(2e9, 2), "data": integers(7), "row": integers(0), "col": integers(0)}),
	} {
		for _, path := range []string{tempFile(t, "a", text), tempFile(t, "a.gz", gzipped(t, text))} {
			var err error
			if used := allocated(func() { _, err = ReadMatrix(path) }); err == nil || used > 16<<20 {
				t.Errorf("%q: took %d bytes and gave the error %v", text, used, err)
			}
		}
	}
}

func TestGzipBombCostsLittle(t *testing.T) {
	skipIfShort(t)
	path := tempFile(t, "a.csv.gz", strings.Repeat(gzipped(t, strings.Repeat("0,0,0,0\n", 1<<17)), 150))
	var err error
	if used := allocated(func() { _, err = ReadMatrix(path) }); used > 32<<20 {
		t.Errorf("took %d bytes", used)
	}
	wantError(t, err, "expands more than 100-fold")
}

func TestWellCompressedDataIsNoBomb(t *testing.T) {
	const n = 1 << 20
	path := tempFile(t, "a.npy.gz", gzipped(t, npyText("<f8", "1048576,", make([]float64, n))))
	if v := must(ReadVector(path))(t); len(v) != n {
		t.Errorf("got %d values", len(v))
	}
}

func TestDamagedGzip(t *testing.T) {
	packed := []byte(gzipped(t, "1,2\n3,4\n"))
	packed[len(packed)-5] ^= 1 // in the checksum
	_, err := ReadMatrix(tempFile(t, "a.csv.gz", string(packed)))
	wantError(t, err, "the gzip data is damaged")
}

func TestTooLargeForMemory(t *testing.T) {
	skipIfShort(t)
	defer memory.Pretend(1 << 20)()
	for _, text := range []string{
		banner + "10000000 1 0\n",
		npyText("|u1", "5000000,", make([]byte, 5e6)),
		strings.Repeat(strings.Repeat("1,", 99)+"1\n", 60_000),
	} {
		_, err := ReadMatrix(tempFile(t, "a", text))
		wantError(t, err, "not enough memory")
	}
}

func TestNoAllocationForEachNumber(t *testing.T) {
	skipIfShort(t)
	const lines = 50_000
	for name, text := range map[string]string{
		"a.csv":      strings.Repeat("1.5,-2e3\n", lines),
		"quoted.csv": strings.Repeat("\"1,5\";\"-2,25\"\n", lines),
		"long.csv":   strings.Repeat("0.12345678901234567890123456789\n", lines),
		"commas.csv": strings.Repeat("1,500;2,250\n", lines),
		"a.svm":      strings.Repeat("1 1:0.5 7:2\n", lines),
		"a.mtx":      mtxText(99, 99, randomEntries(99, 99, lines)),
	} {
		path := tempFile(t, name, text)
		if n := testing.AllocsPerRun(1, func() { must(ReadMatrix(path))(t) }); n > lines/10 {
			t.Errorf("%s: %v allocations for %d lines", name, n, lines)
		}
	}
}

func TestUnreadablePaths(t *testing.T) {
	dir := t.TempDir()
	_, err := ReadMatrix(dir)
	wantError(t, err, "is a directory")
	if _, err := ReadMatrix(filepath.Join(dir, "none.csv")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
