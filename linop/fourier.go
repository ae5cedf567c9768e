package linop

import (
	"errors"

	"github.com/resolvent/resolvent/internal/cpu/fft"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// FFT returns the unitary discrete Fourier transform of a row-major complex array with the given sides nₐ and N entries:
//
//	(Fx)ₖ = Σ xⱼ·exp(−2πi·Σ jₐkₐ/nₐ)/√N.
//
// A vector has 2N numbers, each real part followed by its imaginary part. The adjoint is the inverse. The work grows as
// N·log N, whatever the sides. On the CPU backend it runs at that backend's precision, on its threads. Any other backend
// copies the vectors to the host and back.
func FFT(dev kernel.Backend, sides ...int) (*Operator, error) {
	return isometry(dev, fft.Complex[float64], fft.Complex[float32], sides)
}

// RealFFT is [FFT] for a real array, of N numbers. Its result is a row-major complex array, laid out likewise, whose last
// side has only the frequencies k = 0, …, ⌊n/2⌋ of the n. Those with 0 < 2k < n are multiplied by √2, because they also
// stand for their conjugates, which are left out. So it keeps norms, and the adjoint takes a spectrum back to its array.
func RealFFT(dev kernel.Backend, sides ...int) (*Operator, error) {
	return isometry(dev, fft.Real[float64], fft.Real[float32], sides)
}

type planner[T simd.Float] func(*simd.Routines[T], *pool.Pool, ...int) (*fft.Plan[T], error)

// singles is the memory of a vector of the float32 CPU backend.
type singles interface{ Entries() []float32 }

func singlesOf(v kernel.Vector) []float32 {
	handle, offset := v.Unwrap()
	memory, ok := handle.(singles)
	if !ok {
		panic("linop: the vector belongs to another backend")
	}
	return memory.Entries()[offset:][:v.Len()]
}

// isometry returns the operator of a plan: in float32 if the host can see such vectors, and otherwise in float64.
func isometry(dev kernel.Backend, double planner[float64], single planner[float32], sides []int) (*Operator, error) {
	if dev == nil {
		return nil, errors.New("a transform needs a backend, but it is nil")
	}
	sample, err := dev.NewVector(1)
	if err != nil {
		return nil, err
	}
	machine, _ := host.MachineOf(dev)
	handle, _ := sample.Unwrap()
	if _, visible := handle.(singles); visible {
		plan, err := single(&machine.Float32, machine.Pool, sides...)
		if err != nil {
			return nil, err
		}
		cols, rows := plan.Lengths()
		a, err := vectorFunc(dev, rows, cols,
			func(dst, x kernel.Vector) { plan.Forward(singlesOf(dst), singlesOf(x)) },
			func(dst, x kernel.Vector) { plan.Adjoint(singlesOf(dst), singlesOf(x)) })
		return a.withNorm(1), err
	}
	plan, err := double(&machine.Float64, machine.Pool, sides...)
	if err != nil {
		return nil, err
	}
	cols, rows := plan.Lengths()
	a, err := Func(dev, rows, cols, plan.Forward, plan.Adjoint)
	return a.withNorm(1), err
}
