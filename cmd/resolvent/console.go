package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"

	"golang.org/x/term"

	"github.com/resolvent/resolvent/internal/shards"
)

// console is the two standard streams. Standard output has the result, and standard error all else.
type console struct {
	stdout, stderr io.Writer
	// columns is the width of standard error, or 0 if that is no terminal.
	columns int
	// shown is the length of the progress line on the screen.
	shown int
	// peers are the ranks of a job under mpirun, or nil.
	peers *shards.Peers
}

// progressInterval is the least time between two progress lines.
const progressInterval = 100 * time.Millisecond

func newConsole(stdout, stderr io.Writer) *console {
	c := &console{stdout: stdout, stderr: stderr}
	if file, ok := stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		c.columns, _, _ = term.GetSize(int(file.Fd()))
		if c.columns <= 0 {
			c.columns = 80
		}
	}
	return c
}

// printable keeps a name or a file's text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, text)
}

// warn writes a line to standard error.
func (c *console) warn(line string) {
	c.progress("")
	fmt.Fprintln(c.stderr, "resolvent:", printable(line))
}

func (c *console) notef(format string, args ...any) { c.warn("note: " + fmt.Sprintf(format, args...)) }

// print writes to standard output.
func (c *console) print(text string) error {
	c.progress("")
	if _, err := io.WriteString(c.stdout, text); err != nil {
		return fmt.Errorf("cannot write to standard output: %w", err)
	}
	return nil
}

// progress replaces the progress line, on a terminal only. The line is ASCII, and an empty one erases it.
func (c *console) progress(line string) {
	if c.columns == 0 || line == "" && c.shown == 0 {
		return
	}
	line = line[:min(len(line), c.columns-1)]
	fmt.Fprintf(c.stderr, "\r%-*s\r", c.shown, line)
	c.shown = len(line)
}
