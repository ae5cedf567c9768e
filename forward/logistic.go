package forward

import (
	"errors"
	"fmt"
	"sync"

	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Logistic returns the gradient of Σ log(1 + exp(−bᵢ⟨aᵢ, x⟩)), where the aᵢ are the rows of A and each label bᵢ is −1
// or 1. It takes one sweep of A where the layout allows, and is a [Potential].
func Logistic(a *linop.Operator, labels []float64) (Operator, error) {
	if a == nil {
		return nil, errNoOperator
	}
	rows, _ := a.Dims()
	for i, label := range labels {
		if label != 1 && label != -1 {
			return nil, fmt.Errorf("labels[%d] is %g, but must be -1 or 1", i, label)
		}
	}
	f := &logistic{pullBack: pullBackThrough(a, 0.25), labels: kernel.Parameter{Value: 1}}
	f.fused, _ = a.Matrix().(kernel.CurveMatrix)
	var errs [3]error
	f.labels.Factors, errs[0] = host.Vector(f.dev, "labels", labels, rows)
	f.derivative, errs[1] = fallback.NewPointwise(f.dev, kernel.LogisticSlope)
	f.loss, errs[2] = fallback.NewPointwise(f.dev, kernel.LogisticLoss)
	if err := errors.Join(errs[0], errs[1], errs[2], kernel.Allocate(f.dev, rows, &f.values)); err != nil {
		return nil, err
	}
	return f, nil
}

type logistic struct {
	pullBack
	fused            kernel.CurveMatrix // or nil
	derivative, loss kernel.Pointwise
	labels           kernel.Parameter
	mu               sync.Mutex
	values           kernel.Vector
}

var unweighted = kernel.Parameter{Value: 1}

func (f *logistic) Apply(dst, x kernel.Vector) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.fused != nil {
		f.fused.PullBack(dst, f.values, x, kernel.LogisticSlope, f.labels, unweighted)
		return
	}
	f.a.Mul(f.values, 1, x, kernel.Term{})
	f.derivative.Apply(f.values, kernel.Sum{f.values.Times(1)}, f.labels, unweighted)
	f.a.MulTrans(dst, 1, f.values, kernel.Term{})
}

func (f *logistic) Value(x kernel.Vector) float64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.a.Mul(f.values, 1, x, kernel.Term{})
	f.loss.Apply(f.values, kernel.Sum{f.values.Times(1)}, f.labels, unweighted)
	return f.dev.Norms(f.values).Abs
}

func (f *logistic) Traits() Traits { return Traits{Gradient: true, Monotone: true} }
