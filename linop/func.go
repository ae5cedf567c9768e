package linop

import (
	"errors"
	"sync"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Func returns the rows × cols operator whose products two functions compute: mul sets dst = Ax, and mulTrans sets
// dst = Aᵀx. Each must set all of dst, leave x as it is, and keep neither. They run one call at a time: in place on the
// float64 CPU backend, and through kept buffers elsewhere. [CheckAdjoint] tests that they belong together.
func Func(dev kernel.Backend, rows, cols int, mul, mulTrans func(dst, x []float64)) (*Operator, error) {
	if mul == nil || mulTrans == nil {
		return nil, errors.New("a linear operator needs a function for each direction, but one is nil")
	}
	var rangeStage, domainStage host.Stage
	staged := func(apply func(dst, x []float64), to, from *host.Stage) func(dst, x kernel.Vector) {
		return func(dst, x kernel.Vector) {
			apply(to.Blank(dst), from.Read(x))
			to.Write(dst)
		}
	}
	a, err := vectorFunc(dev, rows, cols, staged(mul, &rangeStage, &domainStage), staged(mulTrans, &domainStage, &rangeStage))
	if err == nil {
		rangeStage, err = host.NewStage(dev, rows)
	}
	if err == nil {
		domainStage, err = host.NewStage(dev, cols)
	}
	if err != nil {
		return nil, err
	}
	return a, nil
}

// vectorFunc is Func for functions on the backend's vectors.
func vectorFunc(dev kernel.Backend, rows, cols int, mul, mulTrans func(dst, x kernel.Vector)) (*Operator, error) {
	f := &function{dev: dev, out: side{n: rows, apply: mul}, in: side{n: cols, apply: mulTrans}}
	a, err := New(dev, f)
	for _, s := range []*side{&f.out, &f.in} {
		if err == nil {
			s.product, err = dev.NewVector(s.n)
		}
	}
	if err != nil {
		return nil, err
	}
	return a, nil
}

type function struct {
	dev     kernel.Backend
	mu      sync.Mutex
	out, in side
}

// side is the range or the domain of a function, with the product that ends there.
type side struct {
	n       int
	apply   func(dst, x kernel.Vector)
	product kernel.Vector
}

func (f *function) Dims() (rows, cols int) { return f.out.n, f.in.n }

func (f *function) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	f.multiply(&f.out, dst, alpha, x, add)
}

func (f *function) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	f.multiply(&f.in, dst, alpha, x, add)
}

func (f *function) multiply(to *side, dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	f.mu.Lock()
	defer f.mu.Unlock()
	product := to.product
	if alpha == 1 && !add.Active() {
		product = dst
	}
	to.apply(product, x)
	if product != dst {
		f.dev.Combine(dst, kernel.Sum{product.Times(alpha), add})
	}
}
