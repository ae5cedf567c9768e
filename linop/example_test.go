package linop_test

import (
	"errors"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

func ExampleFunc() {
	dev := cpu.New()
	defer dev.Close()
	shift := func(dst, x []float64) { dst[0] = 0; copy(dst[1:], x) }
	back := func(dst, x []float64) { dst[len(dst)-1] = 0; copy(dst, x[1:]) }

	for _, adjoint := range []func(dst, x []float64){back, shift} {
		a, err := linop.Func(dev, 5, 5, shift, adjoint)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("passes:", linop.CheckAdjoint(a) == nil)
	}
	// Output:
	// passes: true
	// passes: false
}

func ExampleNewView() {
	dev := cpu.New()
	defer dev.Close()
	haar, err := linop.Wavelet(dev, 1, 4, []float64{1 / math.Sqrt2, 1 / math.Sqrt2}, 2)
	if err != nil {
		log.Fatal(err)
	}
	view, err := linop.NewView(haar)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", mat.Formatted(view))
	// Output:
	// ⎡ 0.50   0.50   0.50   0.50⎤
	// ⎢ 0.50   0.50  -0.50  -0.50⎥
	// ⎢ 0.71  -0.71   0.00   0.00⎥
	// ⎣ 0.00   0.00   0.71  -0.71⎦
}

func ExampleOperator_Norm() {
	dev := cpu.New()
	defer dev.Close()
	a, err := linop.FromMatrix(dev, mat.NewDense(2, 2, []float64{3, 0, 4, 0}))
	if err != nil {
		log.Fatal(err)
	}
	lower, upper, err := a.Norm()
	fmt.Printf("%.1f %.1f %v\n", lower, upper, err)
	// Output: 5.0 5.0 <nil>
}

func ExampleRealFFT() {
	dev := cpu.New()
	defer dev.Close()
	f, err := linop.RealFFT(dev, 4)
	if err != nil {
		log.Fatal(err)
	}
	x, err1 := kernel.FromSlice(dev, []float64{4, 3, 2, 1})
	spectrum, err2 := dev.NewVector(6) // the frequencies 0, 1 and 2
	if err := errors.Join(err1, err2); err != nil {
		log.Fatal(err)
	}
	f.Mul(spectrum, 1, x, kernel.Term{})
	fmt.Printf("%.2f\n", kernel.ToSlice(dev, spectrum.Slice(0, 5)))

	kernel.Fill(dev, spectrum.Slice(4, 6), 0) // a low-pass filter
	f.MulTrans(x, 1, spectrum, kernel.Term{})
	fmt.Printf("%.2f\n", kernel.ToSlice(dev, x))
	// Output:
	// [5.00 0.00 1.41 -1.41 1.00]
	// [3.50 3.50 1.50 1.50]
}
