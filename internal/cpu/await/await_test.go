package await

import (
	"context"
	"errors"
	"testing"
)

func TestTheCallerStopsWaiting(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	release := make(chan int)
	defer close(release)
	if _, err := Result(ctx, func() (int, error) { cancel(); return <-release, nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "broken" {
			t.Errorf("recovered %v", cause)
		}
	}()
	_, _ = Result(t.Context(), func() (int, error) { panic("broken") })
}
