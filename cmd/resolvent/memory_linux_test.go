//go:build !race

package main

import (
	"strings"
	"testing"
)

// Each job needs more than the cap: in one array, in many of under 32 MiB, or for one line of text.
func TestACapOnMemoryIsAnErrorNotACrash(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large files")
	}
	workIn(t, files{
		"wide.mtx": coordinate + "1 16000000 1\n1 1 1\n", "one": "1\n",
		"M.mtx": coordinate + "3900000 3900000 1\n1 1 1\n", "q.mtx": coordinate + "3900000 1 1\n1 1 1\n",
		"line.csv": strings.Repeat("1,", 30_000_000) + "1\n",
	})
	for _, job := range []string{"lasso wide.mtx one --lambda 0.5", "vi M.mtx q.mtx --lower 0 --upper q.mtx", "vi line.csv one"} {
		launch(t, "ulimit -d 350000; GOMAXPROCS=2 resolvent "+job+" --max-iter 2").wait().expect(t, exitBadInput, "GiB are needed")
	}
}
