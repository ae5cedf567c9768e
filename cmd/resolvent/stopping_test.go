//go:build unix

package main

import (
	"os"
	"strings"
	"syscall"
	"testing"
)

// Nobody opens the other end of the pipe, so only the limit can end these runs.
func TestTheTimeoutCoversEveryFile(t *testing.T) {
	for _, line := range []string{
		"vi pipe q.csv -o x.csv", "lasso eye.csv b.csv --lambda 1 --start pipe -o x.csv", "deblur pipe --blur motion:3:0", "vi M.csv q.csv -o x.csv --trace pipe",
	} {
		workIn(t, files{"x.csv": "old"})
		must(t, syscall.Mkfifo("pipe", 0o666))
		p := launch(t, "resolvent "+line+" --timeout 1ms --json").wait().expect(t, exitStoppedShort, "no answer to write").json(t)
		if p.Status != "timeout" || p.Iterations != 0 || p.Seconds != 0 || p.Residual != nil || textOf(t, "x.csv") != "old" {
			t.Errorf("%s: got %+v", line, p)
		}
	}
}

func TestASignalEndsTheReading(t *testing.T) {
	workIn(t, nil)
	must(t, syscall.Mkfifo("pipe", 0o666))
	p := launch(t, "resolvent transport pipe supply.csv demand.csv --json -o x.csv")
	pipe, err := os.OpenFile("pipe", os.O_WRONLY, 0) // which waits for the reader
	must(t, err)
	defer pipe.Close()
	_, err = pipe.WriteString(strings.Repeat("1,2\n", 100))
	must(t, err)
	must(t, p.Process.Signal(os.Interrupt))
	if got := p.wait().expect(t, exitStoppedShort, "while reading").json(t); got.Status != "cancelled" || isRegular("x.csv") {
		t.Errorf("got %+v", got)
	}
}
