// Package shardstest stands in for MPI in tests. Its ranks are goroutines, and where real ones would hang it fails.
package shardstest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/resolvent/resolvent/internal/shards"
)

// Rank implements shards.Group. Its contexts never end.
type Rank struct {
	shards.Sealed
	*meeting
	rank int
}

type meeting struct {
	sync.Cond
	calls          []call
	outcome        call
	arrived, round int
	failure        error
}

type call struct {
	name   string
	values []float64
	err    error
}

// Run calls work on each of size ranks. It returns their errors, or else how their collective calls failed to match.
func Run(size int, work func(*Rank) error) error {
	m := &meeting{Cond: sync.Cond{L: new(sync.Mutex)}, calls: make([]call, size)}
	errs := make([]error, size)
	var ranks sync.WaitGroup
	for rank := range size {
		ranks.Go(func() {
			r := &Rank{meeting: m, rank: rank}
			errs[rank] = work(r)
			r.meet(call{name: "return"})
		})
	}
	ranks.Wait()
	return cmp.Or(errors.Join(errs...), m.failure)
}

func (r *Rank) Rank() int             { return r.rank }
func (r *Rank) Size() int             { return len(r.calls) }
func (r *Rank) Sum(values []float64)  { copy(values, r.meet(call{name: "Sum", values: values}).values) }
func (r *Rank) Max(values []float64)  { copy(values, r.meet(call{name: "Max", values: values}).values) }
func (r *Rank) Agree(err error) error { return r.meet(call{name: "Agree", err: err}).err }

func (r *Rank) Context(parent context.Context) (context.Context, func()) {
	return context.WithoutCancel(parent), func() {}
}

func (r *Rank) Abort(err error) {
	r.L.Lock()
	defer r.L.Unlock()
	r.failure = cmp.Or(r.failure, err)
	r.Broadcast()
	runtime.Goexit()
}

func (r *Rank) meet(c call) call {
	r.L.Lock()
	defer r.L.Unlock()
	round := r.round
	r.calls[r.rank] = c
	r.arrived++
	if r.arrived == len(r.calls) {
		r.combine()
		r.arrived, r.round = 0, round+1
		r.Broadcast()
	}
	for r.round == round && r.failure == nil {
		r.Wait()
	}
	if r.failure != nil {
		runtime.Goexit()
	}
	return r.outcome
}

func (m *meeting) combine() {
	all := m.calls[0]
	all.values = slices.Clone(all.values)
	for k, c := range m.calls[1:] {
		if c.name != all.name || len(c.values) != len(all.values) {
			m.failure = fmt.Errorf("rank 0 is at %s of %d values, and rank %d at %s of %d\n%s",
				all.name, len(all.values), k+1, c.name, len(c.values), debug.Stack())
			return
		}
		all.err = cmp.Or(all.err, c.err)
		for i, x := range c.values {
			if c.name == "Sum" {
				all.values[i] += x
			} else {
				all.values[i] = max(all.values[i], x)
			}
		}
	}
	m.outcome = all
}
