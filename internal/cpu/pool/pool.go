// Package pool runs numbered blocks of work on persistent goroutines, without allocating.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// running counts the awake workers of all pools and the callers that lead them. Once it reaches GOMAXPROCS, another
// worker could only take a processor from useful work, so none is woken and none spins.
var running struct {
	_ cacheLine
	atomic.Int32
	_ cacheLine
}

type cacheLine [64]byte

// Task does one block. The calls that run at one time have different workers, from 0 to Threads−1.
type Task func(block, worker int)

// Pool is a set of workers. The goroutine that calls Run is worker 0.
type Pool struct {
	lanes      []lane
	processors int32
	started    bool
	team       int // the workers that the current run wants
	asleep     atomic.Int32
	inUse      sync.Mutex
	closed     atomic.Bool

	_                    cacheLine
	task                 Task
	epoch                atomic.Uint32
	backward             atomic.Bool
	_                    cacheLine
	briefEnd, burstStart atomic.Int64 // since origin
	left                 atomic.Int32
}

// lane is a worker's share of the blocks. A worker gets the same share of each run, which it finds in its own cache,
// and takes from the far end of the others' when it is done.
type lane struct {
	span   atomic.Uint64 // next block in the low half, end in the high half
	parked atomic.Bool
	wake   chan struct{}
	_      cacheLine
}

// New returns a pool of the given number of threads, the caller's included. They start when first needed.
func New(threads int) *Pool {
	p := &Pool{lanes: make([]lane, threads), processors: int32(runtime.GOMAXPROCS(0))}
	for i := range p.lanes {
		p.lanes[i].wake = make(chan struct{}, 1)
		p.lanes[i].parked.Store(true)
	}
	p.asleep.Store(int32(threads - 1))
	return p
}

// Threads returns the number of workers.
func (p *Pool) Threads() int { return len(p.lanes) }

// Run calls task for each block from 0 to blocks−1 and returns when all are done. If another goroutine has the
// workers, the caller does every block itself. The task must not panic.
func (p *Pool) Run(blocks int, task Task) { p.run(blocks, task, false) }

// Direction is the order in which the next [Pool.Alternate] takes the blocks.
type Direction bool

func (d *Direction) turn() (backward bool) {
	backward, *d = bool(*d), !*d
	return backward
}

// Alternate is Run for work that passes over the same memory again and again. Each worker takes its blocks in the
// opposite order to last time, and so starts with those that its cache still holds.
func (p *Pool) Alternate(d *Direction, blocks int, task Task) {
	p.run(blocks, task, d.turn())
}

// Brief is Alternate for work that takes hardly longer than waking a worker. It wakes none until such runs have
// followed each other closely for a while.
func (p *Pool) Brief(d *Direction, blocks int, task Task) {
	if int(p.asleep.Load()) == len(p.lanes)-1 {
		now := int64(time.Since(origin))
		if now-p.briefEnd.Load() > int64(spinFor) {
			p.burstStart.Store(now)
		}
		if now-p.burstStart.Load() < int64(2*spinFor) {
			alone(blocks, task, d.turn())
			p.briefEnd.Store(int64(time.Since(origin)))
			return
		}
	}
	p.Alternate(d, blocks, task)
}

var origin = time.Now()

func alone(blocks int, task Task, backward bool) {
	for block := range blocks {
		if backward {
			block = blocks - 1 - block
		}
		task(block, 0)
	}
}

func (p *Pool) run(blocks int, task Task, backward bool) {
	if blocks < 2 || len(p.lanes) < 2 || !p.inUse.TryLock() {
		alone(blocks, task, backward)
		return
	}
	running.Add(1)
	p.task = task
	p.backward.Store(backward)
	p.left.Store(int32(blocks))
	team := min(blocks, len(p.lanes), int(p.processors))
	for i := range team {
		p.lanes[i].span.Store(uint64(i*blocks/team) | uint64((i+1)*blocks/team)<<32)
	}
	p.epoch.Add(1)
	p.team = team
	p.wakeTeam()
	p.drain(0)
	for polls := 1; p.left.Load() != 0; polls++ {
		if polls%pollsPerYield == 0 {
			runtime.Gosched()
		}
		if polls%(8*pollsPerYield) == 0 {
			yieldProcessor()
		}
		pause()
	}
	p.task = nil
	running.Add(-1)
	p.inUse.Unlock()
}

// wakeTeam wakes the team, as far as there are processors. The caller tries again after each of its blocks, because a
// worker may have been about to park, or another pool's may have been polling.
func (p *Pool) wakeTeam() {
	if !p.started {
		p.started = true
		for worker := 1; worker < len(p.lanes); worker++ {
			go p.serve(worker)
		}
	}
	for worker := 1; worker < p.team && p.asleep.Load() > 0 && running.Load() < p.processors; worker++ {
		if l := &p.lanes[worker]; l.parked.Load() {
			p.asleep.Add(-1)
			l.parked.Store(false)
			running.Add(1)
			l.wake <- struct{}{}
		}
	}
}

// drain does blocks until none is unclaimed. It reads the task only while it holds a block, so a worker that comes
// late, even during a later run, does no harm.
func (p *Pool) drain(worker int) {
	var done int32
	for k := range p.lanes {
		l := &p.lanes[(worker+k)%len(p.lanes)]
		first := (k == 0) != p.backward.Load()
		for block := l.claim(first); block >= 0; block = l.claim(first) {
			p.task(block, worker)
			done++
			if worker == 0 && k == 0 {
				p.wakeTeam()
			}
		}
	}
	if done > 0 {
		p.left.Add(-done)
	}
}

// claim takes the first or the last block of the lane, or returns −1.
func (l *lane) claim(first bool) int {
	for {
		span := l.span.Load()
		next, end := uint32(span), uint32(span>>32)
		switch {
		case next >= end:
			return -1
		case first && l.span.CompareAndSwap(span, span+1):
			return int(next)
		case !first && l.span.CompareAndSwap(span, span-1<<32):
			return int(end - 1)
		}
	}
}

// Close ends the workers. Later runs use the caller alone.
func (p *Pool) Close() {
	if p.closed.Swap(true) {
		return
	}
	p.inUse.Lock() // for good
	for i := range p.lanes {
		close(p.lanes[i].wake)
	}
}
