// Package backends opens a backend by name, for the command line, the C ABI and the benchmarks.
package backends

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
)

// Config chooses a backend. The zero Config is the CPU in float64 on all threads.
type Config struct {
	Name    string // "cpu" or "cuda"
	Float32 bool
	Threads int
}

var errNoCUDA = errors.New("this build has no CUDA backend")

// WithCure adds, to the error of a build without CUDA, the command that builds the caller with it.
func WithCure(err error, command string) error {
	if errors.Is(err, errNoCUDA) {
		return fmt.Errorf("%w; with an NVIDIA driver and cuda.h installed, build one with: %s", err, command)
	}
	return err
}

// openCUDA is replaced under the build tag cuda. Without it nothing may import the driver, which a process cannot
// start without.
var openCUDA = func(Config) (kernel.Backend, error) { return nil, errNoCUDA }

// Open returns a new backend, which the caller closes.
func Open(c Config) (kernel.Backend, error) {
	switch cmp.Or(c.Name, "cpu") {
	case "cpu":
		options := []cpu.Option{cpu.Threads(c.Threads)}
		if c.Float32 {
			options = append(options, cpu.Float32())
		}
		dev := cpu.New(options...)
		return dev, dev.Err()
	case "cuda":
		return openCUDA(c)
	}
	return nil, fmt.Errorf("unknown backend %q; there are cpu and cuda", c.Name)
}

// FromEnvironment returns the backend that RESOLVENT_BACKEND names, for tests and benchmarks.
func FromEnvironment(float32 bool) (kernel.Backend, error) {
	dev, err := Open(Config{Name: os.Getenv("RESOLVENT_BACKEND"), Float32: float32})
	return dev, WithCure(err, "go test -tags cuda")
}
