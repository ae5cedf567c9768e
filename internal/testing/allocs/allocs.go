// Package allocs counts a function's heap allocations, for tests.
package allocs

import (
	"runtime"
	"testing"
)

// PerRun is [testing.AllocsPerRun], which counts for the whole process. Go's runtime allocates when it starts a thread,
// as it may at any time, and when new workers first park. So a first count, or one that a start has spoiled, is taken again.
func PerRun(runs int, f func()) (count float64) {
	const attempts = 4
	for attempt := range attempts {
		before := threads()
		count = testing.AllocsPerRun(runs, f)
		if count == 0 || attempt > 0 && threads() == before {
			break
		}
	}
	return count
}

func threads() int {
	n, _ := runtime.ThreadCreateProfile(nil)
	return n
}
