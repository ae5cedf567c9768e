package dataio

import (
	"runtime"
	"sync"
)

// workerCount stops where reading the file becomes the bottleneck.
func workerCount() int { return min(runtime.GOMAXPROCS(0), 8) }

func inParallel(workers int, work func(worker int)) {
	var group sync.WaitGroup
	for w := 1; w < workers; w++ {
		group.Go(func() { work(w) })
	}
	work(0)
	group.Wait()
}

// A pipeline parses blocks of lines on several workers and hands the results to
// finish, one at a time and in the order of the text. A worker goes on without
// waiting for earlier blocks, so one that loses its core holds up nobody.
type pipeline[Block any] struct {
	workers int
	backlog int // the most results that exist at once; no fewer than workers

	parse  func(into *Block, text []byte, readErr error)
	finish func(*Block) error // the first error ends the run
}

func (p pipeline[Block]) run(in *textReader) error {
	var (
		reading sync.Mutex
		started int
		ended   bool
	)
	q := blockQueue[Block]{worked: make([]*Block, p.backlog)}
	q.freed.L = &q.Mutex
	inParallel(p.workers, func(int) {
		var text []byte
		for block := q.take(); block != nil; block = q.take() {
			reading.Lock()
			if ended {
				reading.Unlock()
				return
			}
			var err error
			text, err = in.nextBlock(text)
			number := started
			started, ended = started+1, len(text) == 0
			reading.Unlock()
			p.parse(block, text, err)
			q.deliver(block, number, p.finish)
		}
	})
	return q.err
}

// A blockQueue puts blocks back in order, and bounds how many there are.
type blockQueue[Block any] struct {
	sync.Mutex
	freed    sync.Cond
	spare    []*Block // the last is the likeliest to be in the cache
	made     int
	worked   []*Block // a ring, by the block's number
	finished int
	err      error
}

// take returns a block to fill, or nil after a failure.
func (q *blockQueue[Block]) take() (block *Block) {
	q.Lock()
	defer q.Unlock()
	for q.err == nil && len(q.spare) == 0 && q.made == len(q.worked) {
		q.freed.Wait()
	}
	switch last := len(q.spare) - 1; {
	case q.err != nil:
	case last >= 0:
		block, q.spare = q.spare[last], q.spare[:last]
	default:
		block, q.made = new(Block), q.made+1
	}
	return block
}

// deliver finishes every block whose turn has come. While one is being finished
// its place in the ring is empty, which keeps the other workers out.
func (q *blockQueue[Block]) deliver(block *Block, number int, finish func(*Block) error) {
	q.Lock()
	defer q.Unlock()
	q.worked[number%len(q.worked)] = block
	for q.err == nil {
		next := &q.worked[q.finished%len(q.worked)]
		block, *next = *next, nil
		if block == nil {
			return
		}
		q.Unlock()
		err := finish(block)
		q.Lock()
		q.finished, q.spare, q.err = q.finished+1, append(q.spare, block), err
		q.freed.Broadcast()
	}
}
