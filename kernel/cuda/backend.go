//go:build cuda

package cuda

// #include "args.h"
import "C"

import (
	_ "embed"
	"fmt"
	"runtime"

	"github.com/resolvent/resolvent/kernel"
)

var (
	//go:embed ptx/float64.ptx
	float64PTX string
	//go:embed ptx/float32.ptx
	float32PTX string
)

// Option configures [New]. A nil one does nothing.
type Option func(*config)

type config struct{ single bool }

// Float32 stores vectors and matrices in single precision, which halves their memory and its traffic.
func Float32() Option { return func(c *config) { c.single = true } }

// Backend runs the operations of [kernel.Backend] on one GPU, in the order in which they were called.
type Backend struct {
	kernel.Extensible
	config
	dev *device

	// Operations take turns on the device, so all of them can share these.
	partials, finished, totals *buffer
	hostTotals                 *[C.MaxTotals]float64
	staging                    []byte
}

var _ kernel.Backend = (*Backend)(nil)

// New returns a backend on the GPU with the given number, counted from 0. It shares the device's primary context with
// any other CUDA code in the process.
func New(device int, options ...Option) (*Backend, error) {
	b := &Backend{hostTotals: new([C.MaxTotals]float64), staging: make([]byte, stagingBytes)}
	for _, option := range options {
		if option != nil {
			option(&b.config)
		}
	}
	var err error
	if b.dev, err = openDevice(device); err != nil {
		return nil, err
	}
	if err := b.setUp(); err != nil {
		_ = b.Close() // its error would only repeat this one
		return nil, err
	}
	runtime.AddCleanup(b, closeAbandoned, b.dev)
	return b, nil
}

func closeAbandoned(d *device) { _ = d.close() }

func (b *Backend) setUp() error {
	ptx, suffix := float64PTX, "_f64"
	if b.single {
		ptx, suffix = float32PTX, "_f32"
	}
	return b.build(func(s *builder) {
		b.dev.load(ptx, suffix)
		b.partials = s.allocate(C.MaxTotals*C.MaxBlocks, C.sizeof_double)
		b.totals = s.allocate(C.MaxTotals, C.sizeof_double)
		b.finished = s.zeros(1, C.sizeof_uint)
	})
}

// Name returns "cuda".
func (*Backend) Name() string { return "cuda" }

// Traits implements [kernel.Described].
func (*Backend) Traits() kernel.Traits { return kernel.Traits{Offloaded: true} }

// Epsilon implements [kernel.Backend].
func (b *Backend) Epsilon() float64 {
	if b.single {
		return 0x1p-23
	}
	return 0x1p-52
}

// entrySize is the number of bytes in one entry of a vector.
func (b *Backend) entrySize() int {
	if b.single {
		return 4
	}
	return 8
}

// Err waits for the operations under way and returns the device's first failure. An allocation that found too little
// memory does not count: it returns its own error and leaves the backend usable.
func (b *Backend) Err() error {
	defer runtime.KeepAlive(b)
	defer b.dev.enter().leave()
	b.dev.wait()
	return b.dev.err
}

// Close waits for the device and frees all the memory of the backend. Closing it again does nothing.
func (b *Backend) Close() error {
	defer runtime.KeepAlive(b)
	if err := b.dev.close(); err != nil {
		return fmt.Errorf("cuda: closing the backend: %w", err)
	}
	return nil
}
