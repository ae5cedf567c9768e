// Package cpu is the [kernel.Backend] for the host's processors.
//
// It runs AVX-512, AVX2 or NEON assembly where the processor has them, and portable Go elsewhere or under the build tag
// purego. Results do not depend on the number of threads. They differ between instruction sets by rounding.
//
// At float64, a dense matrix is used in place. So are the values of a sparse one, of which the backend keeps at most
// one rearranged copy, and none under [kernel.CSR.SingleCopy].
package cpu

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// Option configures [New]. A nil one does nothing.
type Option func(*config)

type config struct {
	single  bool
	threads int
	set     string
}

// Float32 stores vectors and matrices in single precision, which halves their memory traffic.
func Float32() Option { return func(c *config) { c.single = true } }

// Threads limits the goroutines that work on one operation. The default, and the meaning of n < 1, is GOMAXPROCS.
func Threads(n int) Option { return func(c *config) { c.threads = n } }

// InstructionSet selects one of [InstructionSets]. The default is the value of the environment variable
// RESOLVENT_KERNEL, or else the widest. Any other name is reported by the backend's Err and New methods.
func InstructionSet(name string) Option { return func(c *config) { c.set = name } }

// InstructionSets lists the sets that this processor and build can run, the widest first and "generic" last.
func InstructionSets() []string {
	var names []string
	for _, set := range simd.Supported() {
		names = append(names, set.Name)
	}
	return names
}

// New returns a backend. While idle it uses no processor time.
func New(options ...Option) kernel.Backend {
	var c config
	for _, option := range options {
		if option != nil {
			option(&c)
		}
	}
	if most := runtime.GOMAXPROCS(0); c.threads < 1 || c.threads > most {
		c.threads = most
	}
	names := InstructionSets()
	name := cmp.Or(c.set, os.Getenv("RESOLVENT_KERNEL"), names[0])
	var err error
	chosen := slices.Index(names, name)
	if chosen < 0 {
		err = fmt.Errorf("cpu: the instruction set %q is not available; there are %s", name, strings.Join(names, ", "))
		chosen = len(names) - 1
	}
	set := simd.Supported()[chosen]
	if c.single {
		return newBackend(set.Name, &set.Float32, c.threads, 0x1p-23, err)
	}
	return newBackend(set.Name, &set.Float64, c.threads, 0x1p-52, err)
}

type backend[T simd.Float] struct {
	kernel.Extensible
	name    string
	epsilon float64
	err     error
	simd    *simd.Routines[T]
	pool    *pool.Pool
	passes  *freeList[*pass[T]]
}

func newBackend[T simd.Float](name string, routines *simd.Routines[T], threads int, epsilon float64, err error) *backend[T] {
	b := &backend[T]{name: name, epsilon: epsilon, err: err, simd: routines, pool: pool.New(threads)}
	workers := b.pool
	b.passes = newFreeList(newPass(routines, workers), func() *pass[T] { return newPass(routines, workers) })
	runtime.AddCleanup(b, (*pool.Pool).Close, workers)
	return b
}

func (b *backend[T]) Name() string     { return b.name }
func (b *backend[T]) Epsilon() float64 { return b.epsilon }
func (b *backend[T]) Err() error       { return b.err }

// Workers lends the threads to code of this module that works on host memory.
func (b *backend[T]) Workers() *pool.Pool { return b.pool }

func (b *backend[T]) Close() error {
	b.pool.Close()
	return nil
}

func (b *backend[T]) NewVector(n int) (kernel.Vector, error) {
	if b.err != nil {
		return kernel.Vector{}, b.err
	}
	data, err := memory.New[T](n)
	if err != nil {
		return kernel.Vector{}, fmt.Errorf("cpu: a vector of length %d: %w", n, err)
	}
	return wrap(data), nil
}
