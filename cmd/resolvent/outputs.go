package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/cpu/await"
)

// outputs are the files that a command writes. None may be an input, or another of them.
type outputs struct {
	inputs []fileName
	stdout io.Writer
	// onStdout is the flag whose output is standard output, if one is.
	onStdout string

	// mutex lets a second signal discard the files between two writes.
	mutex sync.Mutex
	open  []*output
}

// output is a file that replaces its path only when it is finished. A nil output was not asked for.
type output struct {
	flag, path string
	file       *dataio.Output
	mutex      *sync.Mutex
}

// create checks that the file can be written, and leaves nothing on disk. The name - is standard output.
func (o *outputs) create(ctx context.Context, flag string, name fileName, kind dataio.Kind) (*output, error) {
	path := string(name)
	switch path {
	case "":
		return nil, nil
	case "-":
		path = "/dev/stdout"
	}
	for _, input := range o.inputs {
		if input != "" && isRegular(path) && sameFile(path, input.source()) {
			return nil, usagef("%s %s would overwrite the input %s", flag, name, input)
		}
	}
	for _, other := range o.open {
		if path != os.DevNull && sameFile(path, other.path) {
			return nil, usagef("%s and %s would both write to %s", other.flag, flag, name)
		}
	}
	// Opening a named pipe waits for its reader.
	file, err := await.Result(ctx, func() (*dataio.Output, error) { return dataio.Create(path, kind) })
	if err != nil {
		return nil, ofFlag(flag+":", err)
	}
	if stdout, ok := o.stdout.(*os.File); path == "/dev/stdout" || ok && path != os.DevNull && isOpenAs(path, stdout) {
		o.onStdout = flag
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.open = append(o.open, &output{flag, path, file, &o.mutex})
	return o.open[len(o.open)-1], nil
}

// discard drops every file that has not been finished.
func (o *outputs) discard() {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for _, out := range o.open {
		out.file.Discard()
	}
}

// append writes a part of the file. A failure is reported by finish.
func (o *output) append(p []byte) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	_, _ = o.file.Write(p)
}

// finish has write, unless it is nil, add the rest of the file, and moves it into place.
func (o *output) finish(write func(*dataio.Output) error) error {
	if o == nil {
		return nil
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if write != nil {
		if err := write(o.file); err != nil {
			return err
		}
	}
	return o.file.Commit()
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isOpenAs(path string, file *os.File) bool {
	a, errA := os.Stat(path)
	b, errB := file.Stat()
	return errA == nil && errB == nil && os.SameFile(a, b)
}

// sameFile sees through links and relative paths, also to a file that does not exist yet.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && os.SameFile(infoA, infoB)
	}
	dirA, nameA := filepath.Split(linkTarget(a))
	dirB, nameB := filepath.Split(linkTarget(b))
	infoA, errA = os.Stat(dirA + ".")
	infoB, errB = os.Stat(dirB + ".")
	return nameA == nameB && errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// linkTarget follows a link to a file that need not exist.
func linkTarget(path string) string {
	const mostLinks = 40
	for range mostLinks {
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(link) {
			link = dir + link
		}
		path = link
	}
	return path
}

func vectorWriter(x []float64) func(*dataio.Output) error {
	return func(file *dataio.Output) error { return file.WriteVector(x) }
}

func matrixWriter(m mat.Matrix) func(*dataio.Output) error {
	return func(file *dataio.Output) error { return file.WriteMatrix(m) }
}
