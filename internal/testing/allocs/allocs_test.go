package allocs

import (
	"runtime"
	"testing"
)

var sink []byte

// startThread parks goroutines on threads of their own until the runtime needs a new one.
func startThread(t *testing.T) {
	for before := threads(); threads() == before; {
		locked := make(chan struct{})
		go func() {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			close(locked)
			<-t.Context().Done()
		}()
		<-locked
	}
}

func TestANewThreadIsNotCounted(t *testing.T) {
	calls := 0
	count := PerRun(2, func() {
		calls++
		if calls == 2 {
			startThread(t)
		}
	})
	if count != 0 || calls < 6 {
		t.Errorf("counted %g in %d calls", count, calls)
	}
}

func TestAnAllocationIsCounted(t *testing.T) {
	if count := PerRun(2, func() { sink = make([]byte, 64) }); count != 1 {
		t.Errorf("counted %g, want 1", count)
	}
}
