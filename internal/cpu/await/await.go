// Package await lets a caller stop waiting for work that cannot be interrupted.
package await

import (
	"context"
	"sync"
)

// Result returns what work does, or the error of ctx as soon as that ends. The work may then still be running on its own
// goroutine, so it must write nothing that the caller reads, and call no function of a user's. Its panic is the caller's.
func Result[T any](ctx context.Context, work func() (T, error)) (none T, _ error) {
	if err := ctx.Err(); err != nil {
		return none, err
	}
	ended := ctx.Done()
	if ended == nil {
		return work()
	}
	once, done := sync.OnceValues(work), make(chan struct{})
	go func() {
		defer close(done)
		defer func() { _ = recover() }() // once repeats it
		_, _ = once()
	}()
	select {
	case <-done:
		return once()
	case <-ended:
		return none, ctx.Err()
	}
}
