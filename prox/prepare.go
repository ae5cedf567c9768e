package prox

import (
	"context"
	"sync"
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
	hurried := own.description()
	hurried.hurried = true
	return hurried
}

// chore is work that cannot be interrupted. It runs on a goroutine of its own, so that a caller can stop waiting for
// it, and so may touch no backend and no memory of a user's. A nil chore is finished.
type chore struct {
	start func()
	done  chan struct{}
}

// newChore takes work that keeps its result, or its panic, for whoever calls it again.
func newChore(work func()) *chore {
	done := make(chan struct{})
	return &chore{done: done, start: sync.OnceFunc(func() {
		go func() {
			defer close(done)
			defer func() { _ = recover() }()
			work()
		}()
	})}
}

func (c *chore) finished() bool {
	if c == nil {
		return true
	}
	select {
	case <-c.done:
		return true
	default:
		return false
	}
}

func (c *chore) await(ctx context.Context) error {
	if c.finished() {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	c.start()
	select {
	case <-c.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
