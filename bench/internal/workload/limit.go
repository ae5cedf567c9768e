package workload

import (
	"runtime"
	"sync"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// LimitName is the name of the entrants that only read memory.
const LimitName = "limit"

var limitPool = sync.OnceValue(func() *pool.Pool { return pool.New(runtime.GOMAXPROCS(0)) })

// limits returns read-only sweeps over as many bytes as the work touches in float64, if it counts them. They use huge
// pages, the widest instruction set and all threads.
// They read 1, 2 or 4 streams at a time on each thread, and the fastest is the limit.
func (w Work) limits() ([]Entrant, error) {
	if w.Numbers == 0 {
		return nil, nil
	}
	const (
		run     = simd.ReadBytes / 8
		turn    = 4 * run
		longest = 1 << 27 // more is read as this much several times, which no cache holds either
	)
	n := max(w.Bytes(false)/8/turn, 1) * turn
	x, err := memory.New[float64](min(n, longest))
	if err != nil {
		return nil, err
	}
	for i := range x {
		x[i] = 1 // pages that were never written all share one frame
	}
	read, workers := simd.Supported()[0].Float64.Read, limitPool()
	length := min(max(n/16, 1<<13), 1<<18, n) / turn * turn
	sweep := func(setting string, piece func(x []float64)) Entrant {
		task := func(block, _ int) {
			size := min(length, n-block*length)
			piece(x[min(block*length%len(x), len(x)-size):][:size])
		}
		return Entrant{Name: LimitName, Setting: setting, Run: func() { workers.Run((n+length-1)/length, task) }}
	}
	return []Entrant{
		sweep("1 stream", func(x []float64) { read(x, run, 2*run, turn, len(x)/turn) }),
		sweep("2 streams", func(x []float64) { read(x, run, len(x)/2, 2*run, len(x)/turn) }),
		sweep("4 streams", func(x []float64) { read(x, len(x)/4, len(x)/2, run, len(x)/turn) }),
	}, nil
}
