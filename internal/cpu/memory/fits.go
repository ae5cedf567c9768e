package memory

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

const (
	// checkedFrom is the size from which asking the system costs nothing beside the allocation.
	checkedFrom = 32 << 20
	// ceiling bounds the free memory, and stands in for it where the system does not tell.
	ceiling = min(1<<42, math.MaxInt/2)
)

// unchecked adds up the small requests since the system was last asked. Many of them exhaust it as a large one does.
var unchecked atomic.Int64

// Fits returns an error if the system cannot provide that many more bytes.
func Fits(bytes float64) error {
	ask := free
	if bytes < checkedFrom {
		if unchecked.Add(int64(bytes)) < checkedFrom {
			return nil
		}
		ask = actuallyFree
	}
	left := ask()
	if !(bytes <= left) {
		debug.FreeOSMemory()
		left = ask()
	}
	if !(bytes <= left) {
		allow(left)
		var heap runtime.MemStats
		runtime.ReadMemStats(&heap)
		return fmt.Errorf("not enough memory: %.3g GiB are needed and %.3g GiB are free, after %.3g GiB were taken",
			bytes/(1<<30), left/(1<<30), float64(heap.HeapSys)/(1<<30))
	}
	allow(left - bytes)
	return nil
}

// allow has the system asked again the sooner, the less is left. A job that needs next to nothing is never refused.
func allow(left float64) { unchecked.Store(int64(checkedFrom - min(max(left, hugePage), checkedFrom))) }

// PaceCollector has garbage collected before it fills what is free, where the runtime would let the heap double first.
// It is for a main function, and yields to GOMEMLIMIT.
func PaceCollector() {
	left := free()
	allow(left)
	if debug.SetMemoryLimit(-1) == math.MaxInt64 {
		debug.SetMemoryLimit(int64(max(0.9*left, 2*checkedFrom)))
	}
}

func actuallyFree() float64 { return min(max(available(), 0), ceiling) }

var free = actuallyFree

// Pretend lets a test that runs on its own say how many bytes are free for large requests, until it calls restore.
func Pretend(bytes float64) (restore func()) {
	actual := free
	free = func() float64 { return bytes }
	return func() { free = actual }
}
