// Package grace bounds the work that follows the end of a context. A job uses a short period to finish its answer, and
// abandons whatever is still under way after that.
package grace

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/resolvent/resolvent/internal/cpu/await"
)

// length leaves the rest of a second for the pass over memory that is under way.
const length = 300 * time.Millisecond

// Period begins when its context ends. A nil Period never does.
type Period struct {
	ctx  context.Context
	over atomic.Bool
	done chan struct{} // closed once over is set
}

// After returns the period that follows ctx. The caller defers release.
func After(ctx context.Context) (p *Period, release func() bool) {
	p = &Period{ctx: ctx, done: make(chan struct{})}
	return p, context.AfterFunc(ctx, func() { time.AfterFunc(length, p.end) })
}

func (p *Period) end() {
	p.over.Store(true)
	close(p.done)
}

// Begun reports whether the context has ended.
func (p *Period) Begun() bool { return p != nil && p.ctx.Err() != nil }

// Over reports whether work should be abandoned. It is cheap enough to ask for each row of a matrix.
func (p *Period) Over() bool { return p != nil && p.over.Load() }

// Err returns the context's error once the period is over.
func (p *Period) Err() error {
	if p.Over() {
		return p.ctx.Err()
	}
	return nil
}

// Context returns a context for work that only polls Err, which is that of the period.
func (p *Period) Context() context.Context { return polled{context.Background(), p} }

type polled struct {
	context.Context
	period *Period
}

func (c polled) Err() error { return c.period.Err() }

// Await is [await.Result] until the period is over, for work that cannot poll.
func Await[T any](p *Period, work func() (T, error)) (T, error) {
	if p == nil || p.ctx.Done() == nil {
		return work()
	}
	return await.Result(awaited{polled{context.Background(), p}}, work)
}

type awaited struct{ polled }

func (c awaited) Done() <-chan struct{} { return c.period.done }
