package cpu

import "sync"

// freeList lends the scratch state of an operation to one goroutine at a time. Unlike a sync.Pool it keeps its items
// through garbage collections, so only a new peak of concurrent use allocates.
type freeList[S any] struct {
	mu       sync.Mutex
	returned sync.Cond
	free     []S
	another  func() S
}

// newFreeList returns a free list that holds first and grows through another, which may fail by returning the zero S.
func newFreeList[S any](first S, another func() S) *freeList[S] {
	s := &freeList[S]{free: []S{first}, another: another}
	s.returned.L = &s.mu
	return s
}

func (s *freeList[S]) take() S {
	s.mu.Lock()
	if len(s.free) == 0 {
		if item := s.another(); any(item) != nil {
			s.free = append(s.free, item)
		}
	}
	for len(s.free) == 0 {
		s.returned.Wait() // out of memory, so the goroutines take turns
	}
	item := s.free[len(s.free)-1]
	s.free = s.free[:len(s.free)-1]
	s.mu.Unlock()
	return item
}

func (s *freeList[S]) put(item S) {
	s.mu.Lock()
	s.free = append(s.free, item)
	s.mu.Unlock()
	s.returned.Signal()
}
