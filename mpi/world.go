//go:build mpi

package mpi

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"sync"

	"golang.org/x/sys/cpu"

	"github.com/resolvent/resolvent/internal/shards"
)

type seal = shards.Sealed //nolint:unused // its method makes World a shards.Group

var _ shards.Group = (*World)(nil)

// World is all the ranks of a job, as one of them sees it. Any goroutine may call it, in an order that all ranks share.
type World struct {
	seal       //nolint:unused // likewise
	rank, size int

	mu      sync.Mutex
	message []float64
	context *sharedContext
	// ended is why the ranks can no longer meet.
	ended     error
	finalised bool
}

// Run starts MPI, calls work on this rank and ends MPI. A process may call it once. If work returns an error on any
// rank, Run returns it on all, as [World.Agree] does.
//
// While work runs, GOMAXPROCS is this rank's share of its machine's processors, unless the environment sets it.
func Run(work func(*World) error) error {
	// MPI must end on the thread on which it began.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if initialised() {
		return errors.New("mpi: MPI has been started before, and a process can start it only once")
	}
	w := &World{}
	var serialised bool
	w.rank, w.size, serialised = initialise()
	if !serialised {
		w.Abort(errors.New("this MPI lacks MPI_THREAD_SERIALIZED, which goroutines need"))
	}
	defer takeShareOfMachine()()
	err := shards.Of(w).Same("the build", build())
	if err == nil {
		err = work(w)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	err = w.agree(err, true)
	finalise()
	w.finalised = true
	return err
}

// build names what decides the rounding of scalar code. Package math uses FMA where the processor has it.
func build() string {
	text := fmt.Sprintf("%s %s fma=%t", runtime.Version(), runtime.GOARCH, cpu.X86.HasFMA)
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "GOAMD64" || setting.Key == "vcs.revision" {
				text += " " + setting.Value
			}
		}
	}
	return text
}

// Rank returns the number of this process, from 0.
func (w *World) Rank() int { return w.rank }

// Size returns the number of ranks.
func (w *World) Size() int { return w.size }

// Sum replaces each value by its sum over the ranks, in one all-reduce. It allocates only for a longer slice than any before.
func (w *World) Sum(values []float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.mustBeWhole()
	w.message = append(append(w.message[:0], values...), w.context.vote())
	allReduce(w.message, add)
	w.context.count(w.message[copy(values, w.message)])
}

// Max replaces each value by its maximum over the ranks. NaN counts as +Inf.
func (w *World) Max(values []float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.mustBeWhole()
	// MPI's maximum of NaN and a number, or of 0 and −0, depends on their order, which differs between ranks.
	for k, x := range values {
		if math.IsNaN(x) {
			values[k] = math.Inf(1)
		} else if x == 0 {
			values[k] = 0
		}
	}
	allReduce(values, maximum)
}

func (w *World) mustBeWhole() {
	if w.finalised {
		panic("mpi: a World was used after its Run had returned")
	}
	if w.ended != nil {
		w.Abort(w.ended)
	}
}
