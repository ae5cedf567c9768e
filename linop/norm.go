package linop

import (
	"context"
	"sync"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/lanczos"
	"github.com/resolvent/resolvent/kernel"
)

type interval struct{ lower, upper float64 }

// Norm brackets the spectral norm ‖A‖. Where the norm is known, both ends equal it.
//
// Otherwise the first call runs 15 to 60 Lanczos steps on AᵀA from a fixed random start. Then lower is a true bound,
// and upper is a safe estimate, usually within 1% of it: the chance that it is 5% too low is below 1 in 1000.
func (a *Operator) Norm() (lower, upper float64, err error) {
	return a.NormContext(context.Background())
}

// NormContext is Norm, but gives up between two steps if ctx ends. A later call then begins again.
func (a *Operator) NormContext(ctx context.Context) (lower, upper float64, err error) {
	norm, err := a.norm(ctx)
	return norm.lower, norm.upper, err
}

// keepFirst remembers the first outcome that the context has not cut short.
func keepFirst(estimate func(context.Context) (interval, error)) func(context.Context) (interval, error) {
	var (
		mu    sync.Mutex
		known bool
		norm  interval
		err   error
	)
	return func(ctx context.Context) (interval, error) {
		mu.Lock()
		defer mu.Unlock()
		if !known {
			norm, err = estimate(ctx)
			known = err == nil || ctx.Err() == nil
		}
		return norm, err
	}
}

// withNorm records a known norm. It passes on the nil of a constructor that has failed.
func (a *Operator) withNorm(norm float64) *Operator {
	if a != nil {
		a.norm = func(context.Context) (interval, error) { return interval{norm, norm}, nil }
	}
	return a
}

func (a *Operator) estimateNorm(ctx context.Context) (norm interval, err error) {
	image, err := a.dev.NewVector(a.rows)
	if err != nil {
		return norm, err
	}
	stretch := func(alpha float64, x kernel.Vector) float64 {
		a.Mul(image, alpha, x, kernel.Term{})
		return host.Norm(a.dev, image)
	}
	gram := func(dst, x kernel.Vector) { a.Gradient(dst, kernel.Vector{}, x, kernel.Vector{}) }
	norm.lower, norm.upper, err = lanczos.Norm(ctx, a.dev, a.cols, stretch, gram)
	return norm, err
}
