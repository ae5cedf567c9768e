package pool

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestEachBlockRunsOnceOnAWorkerOfItsOwn(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(7))
	for _, threads := range []int{1, 2, 7, 20} {
		p := New(threads)
		var callers sync.WaitGroup
		for range 3 {
			callers.Go(func() {
				var direction Direction
				busy := make([]atomic.Bool, threads)
				for round := range 300 {
					runs := make([]int, round%40)
					p.Alternate(&direction, len(runs), func(block, worker int) {
						if busy[worker].Swap(true) {
							t.Errorf("worker %d runs two blocks at once", worker)
						}
						runs[block]++
						runtime.Gosched()
						busy[worker].Store(false)
					})
					for block, n := range runs {
						if n != 1 {
							t.Errorf("%d threads: block %d of %d ran %d times", threads, block, len(runs), n)
						}
					}
				}
			})
		}
		callers.Wait()
		p.Close()
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened: " + what)
		}
	}
}

func TestWorkersHelpThenParkThenEnd(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	eventually(t, "earlier workers park", func() bool { return running.Load() == 0 })
	before := runtime.NumGoroutine()
	p := New(4)
	var helped atomic.Bool
	eventually(t, "a worker takes a block", func() bool {
		p.Run(4, func(_, worker int) {
			helped.CompareAndSwap(false, worker > 0)
			time.Sleep(time.Millisecond)
		})
		return helped.Load()
	})
	eventually(t, "idle workers park", func() bool { return running.Load() == 0 })
	p.Close()
	p.Close()
	eventually(t, "workers end", func() bool { return runtime.NumGoroutine() <= before })
	ran := 0
	p.Run(5, func(int, int) { ran++ })
	if ran != 5 {
		t.Errorf("a closed pool ran %d of 5 blocks", ran)
	}
}

func TestAWorkerJoinsARunOnceAProcessorIsFree(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	eventually(t, "earlier workers park", func() bool { return running.Load() == 0 })
	p := New(2)
	defer p.Close()
	running.Add(1) // stands for the worker of another pool, which parks during the first block
	var helped atomic.Bool
	p.Run(4, func(block, worker int) {
		switch {
		case worker > 0:
			helped.Store(true)
		case block == 0:
			running.Add(-1)
		default:
			for start := time.Now(); !helped.Load() && time.Since(start) < 5*time.Second; {
				time.Sleep(time.Millisecond)
			}
		}
	})
	if !helped.Load() {
		t.Error("the caller did every block alone")
	}
}

func TestOnlyABurstOfBriefRunsWakesAWorker(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	eventually(t, "earlier workers park", func() bool { return running.Load() == 0 })
	p := New(2)
	defer p.Close()
	var direction Direction
	var order []int
	for range 2 {
		time.Sleep(10 * spinFor)
		p.Brief(&direction, 3, func(block, _ int) { order = append(order, block) })
	}
	if want := []int{0, 1, 2, 2, 1, 0}; p.started || !slices.Equal(order, want) {
		t.Errorf("started %v and took the blocks %v, want false and %v", p.started, order, want)
	}
	eventually(t, "a burst starts the workers", func() bool {
		for range 10000 {
			p.Brief(&direction, 3, func(int, int) {})
		}
		return p.started
	})
}
