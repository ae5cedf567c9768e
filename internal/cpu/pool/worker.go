package pool

import (
	"runtime"
	"time"
)

// spinFor is how long an idle worker polls before it parks: longer than the serial work between two kernels of an
// iteration, and about what waking a parked thread costs.
const spinFor = 60 * time.Microsecond

// lingerFor bounds how long a worker polls for the end of a run in which it has no block left.
const lingerFor = 2 * time.Millisecond

// serve is a worker's life.
func (p *Pool) serve(worker int) {
	l := &p.lanes[worker]
	for range l.wake {
		for awake := true; awake; {
			seen := p.epoch.Load()
			p.drain(worker)
			awake = p.awaitRunAfter(seen)
		}
		p.asleep.Add(1)
		l.parked.Store(true)
		running.Add(-1)
	}
}

func (p *Pool) awaitRunAfter(seen uint32) bool {
	start := time.Now()
	for idleFrom := time.Duration(0); running.Load() <= p.processors; {
		for range pollsPerYield {
			if p.epoch.Load() != seen {
				return true
			}
			pause()
		}
		switch waited := time.Since(start); {
		case waited < lingerFor && p.left.Load() != 0:
			idleFrom = waited
		case waited-idleFrom > spinFor:
			return p.epoch.Load() != seen
		}
		runtime.Gosched()
		yieldProcessor()
	}
	return false
}
