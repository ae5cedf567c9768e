package blas

import "github.com/resolvent/resolvent/internal/cpu/pool"

// job is work that threads divide.
type job interface {
	run(e *Engine, part, parts int)
}

// shared holds the job that the workers are on. It has a field for each kind, so that starting one allocates nothing.
type shared struct {
	task  pool.Task
	job   job
	parts int

	product  product
	solve    solve
	exchange exchange
	copying  copying
}

// partsFor returns into how many parts to divide some multiply-adds. Each part packs its own operands, so a thread gets
// several only if they are large. That lets the others help out one that is held up.
func (e *Engine) partsFor(work float64) int {
	threads := len(e.workers)
	if threads < 2 || work < 2*e.taskWork {
		return 1
	}
	if work < float64(threads)*e.taskWork {
		return int(work / e.taskWork)
	}
	return threads * int(min(1+work/float64(threads)/(1<<26), 16))
}

// share runs a job, which lies in e.shared.
func (e *Engine) share(j job, parts int) {
	e.shared.job, e.shared.parts = j, parts
	e.pool.Run(parts, e.shared.task)
	e.shared = shared{task: e.shared.task} // keeps no matrix alive
}

func (e *Engine) runPart(part, worker int) {
	e.shared.job.run(&e.workers[worker], part, e.shared.parts)
}

// cut returns the start of one of the equal parts of n.
func cut(n, multiple, part, parts int) int {
	return cutAt(float64(n)*float64(part)/float64(parts), n, multiple, part == parts)
}

func cutAt(place float64, n, multiple int, last bool) int {
	if last {
		return n
	}
	return min(int(place/float64(multiple)+0.5)*multiple, n)
}
