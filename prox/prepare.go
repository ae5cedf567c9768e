package prox

import (
	"context"
	"sync/atomic"

	"github.com/resolvent/resolvent/internal/cpu/await"
)

// Prepare waits for the factorisations of g and of its parts, so that binding g to n variables is quick. It returns g.
//
// If ctx ends first it returns the context's error, with a stand-in for g in which the unfinished parts are [Zero]. A
// factorisation that has begun goes on in the background, and serves the next Bind. Prepare does not look into an
// operator of your own, and leaves bad arguments for Bind to report.
func Prepare(ctx context.Context, g Operator, n int) (Operator, error) {
	own, ok := g.(described)
	if !ok || own.description().check(n) != nil {
		return g, nil
	}
	if err := own.description().await(ctx); err != nil {
		return standIn(g), err
	}
	return g, nil
}

// described is an entry of the catalogue that is made of closures.
type described interface{ description() operator }

func (g operator) description() operator { return g }

func (g operator) await(ctx context.Context) error {
	for _, part := range g.parts {
		if own, ok := part.(described); ok {
			if err := own.description().await(ctx); err != nil {
				return err
			}
		}
	}
	return g.slow.await(ctx)
}

func standIn(g Operator) Operator {
	own, ok := g.(described)
	if !ok {
		return g
	}
	quick := own.description()
	quick.noWait = true
	return quick
}

// setupTask is a factorisation that is worth not waiting for. A nil one is finished.
type setupTask struct {
	work func() // does it once, and keeps its result for Bind
	done atomic.Bool
}

func (c *setupTask) finished() bool { return c == nil || c.done.Load() }

func (c *setupTask) await(ctx context.Context) error {
	if c.finished() {
		return nil
	}
	_, err := await.Result(ctx, func() (struct{}, error) {
		c.work()
		c.done.Store(true)
		return struct{}{}, nil
	})
	return err
}
