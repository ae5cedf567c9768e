package workload

import (
	"fmt"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

// Product is an operation of a [kernel.Matrix].
type Product string

// The products. The last two take an x of which one entry in a hundred is not zero, like the output of a resolvent.
const (
	Gradient        Product = "Gradient" // Aᵀ(Ax − b)
	Mul             Product = "Mul"      // Ax − b
	MulTrans        Product = "MulTrans" // Aᵀb
	SparseXGradient Product = "SparseXGradient"
	SparseXMul      Product = "SparseXMul"
)

// DenseCase is a product with a random dense matrix.
func DenseCase(p Product, rows, cols int, columnMajor bool) Case {
	name := fmt.Sprintf("%dx%d", rows, cols)
	if columnMajor {
		name += "-column-major"
	}
	return p.Case(name, func() kernel.Structure { return RandomDense(rows, cols, columnMajor) })
}

// HugePageCase is the gradient for a dense matrix on huge pages, where dataio and NumPy put theirs.
func HugePageCase(rows, cols int) Case {
	return Case{fmt.Sprintf("%dx%d-huge-pages", rows, cols), func() (Work, error) {
		data, err := memory.New[float64](rows * cols)
		if err != nil {
			return Work{}, err
		}
		fillNormal(data, 1)
		return Gradient.work(kernel.Dense{Rows: rows, Cols: cols, Stride: cols, Data: data}), nil
	}}
}

// SparseCase is a product with a random sparse matrix.
func SparseCase(p Product, name string, rows, cols int, pattern Pattern) Case {
	return p.Case(fmt.Sprintf("%dx%d-%s", rows, cols, name), func() kernel.Structure { return RandomCSR(rows, cols, pattern) })
}

// BlurCase is a product with the blur of a square image.
func BlurCase(p Product, blur Blur, side int) Case {
	return p.Case(fmt.Sprintf("%s-%d", blur.Name, side), func() kernel.Structure { return blur.On(side) })
}

// Case is the product with any matrix.
func (p Product) Case(name string, structure func() kernel.Structure) Case {
	if p != Gradient {
		name = string(p) + "-" + name
	}
	return Case{name, func() (Work, error) { return p.work(structure()), nil }}
}

func (p Product) work(a kernel.Structure) Work {
	rows, cols := a.Dims()
	x, b := Normal(cols, 2), Normal(rows, 3)
	if thinned, ok := map[Product]Product{SparseXGradient: Gradient, SparseXMul: Mul}[p]; ok {
		p = thinned
		for j := range x {
			if x[j] < 2.326 {
				x[j] = 0
			}
		}
	}
	w := Work{Numbers: rows + cols, Data: WithMatrix(a, map[string]any{"product": p, "x": x, "b": b})}
	w.Numbers += map[Product]int{Gradient: cols, Mul: rows}[p]
	w.count(a)
	w.On = func(dev kernel.Backend) (Entrant, error) {
		m, err := dev.NewMatrix(a)
		s := setup{dev, err}
		x, b, r, g := s.vector(x), s.vector(b), s.zeros(rows), s.zeros(cols)
		return map[Product]Entrant{
			Gradient: {Run: func() { m.Gradient(g, kernel.Vector{}, x, b) }, Result: s.download(g)},
			Mul:      {Run: func() { m.Mul(r, 1, x, b.Times(-1)) }, Result: s.download(r)},
			MulTrans: {Run: func() { m.MulTrans(g, 1, b, kernel.Term{}) }, Result: s.download(g)},
		}[p], s.err
	}
	if name, add := baseline(a); add != nil {
		w.Baselines = func() []Entrant { return []Entrant{p.from(name, add, x, b)} }
	}
	return w
}

// count adds the stored entries and indices of a.
func (w *Work) count(a kernel.Structure) {
	switch a := a.(type) {
	case kernel.Dense:
		w.Numbers += a.Rows * a.Cols
	case kernel.CSR:
		w.Numbers, w.Indices = w.Numbers+len(a.Values), len(a.Values)+a.Rows
	case kernel.Diagonal:
		w.Numbers += len(a.Entries)
	}
}

// WithMatrix adds a to the data for the peers, which read it back by products.matrix or blur.kernel_of.
func WithMatrix(a kernel.Structure, data map[string]any) map[string]any {
	data["rows"], data["cols"] = a.Dims()
	switch a := a.(type) {
	case kernel.Dense:
		data["values"], data["column_major"] = a.Data, a.ColumnMajor
	case kernel.CSR:
		data["values"], data["columns"], data["starts"] = a.Values, a.Columns, a.RowStart
	case kernel.Convolution:
		data["side"], data["kernel"], data["kernel_width"] = a.Width, a.Kernel, a.KernelWidth
	}
	return data
}

// Matrix returns a row-major [kernel.Dense] or a [kernel.CSR] as a user would pass it, on the same memory.
func Matrix(a kernel.Structure) mat.Matrix {
	if s, ok := a.(kernel.CSR); ok {
		return sparse.NewCSR(s.Rows, s.Cols, s.RowStart, s.Columns, s.Values)
	}
	s := a.(kernel.Dense)
	return mat.NewDense(s.Rows, s.Cols, s.Data)
}

func structureOf(m *mat.Dense) kernel.Dense {
	raw := m.RawMatrix()
	return kernel.Dense{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
}

// addProduct adds Ax, or Aᵀx, to dst.
type addProduct func(dst []float64, transposed bool, x []float64)

// baseline returns the product of a library in Go, which also serves to check answers. It is nil if there is none.
func baseline(a kernel.Structure) (name string, add addProduct) {
	switch a := a.(type) {
	case kernel.Dense:
		m := blas64.General{Rows: a.Rows, Cols: a.Cols, Stride: a.Stride, Data: a.Data}
		if a.ColumnMajor {
			m.Rows, m.Cols = a.Cols, a.Rows
		}
		return "gonum", func(dst []float64, transposed bool, x []float64) {
			t := blas.NoTrans
			if transposed != a.ColumnMajor {
				t = blas.Trans
			}
			blas64.Gemv(t, 1, m, blas64.Vector{N: len(x), Inc: 1, Data: x}, 1, blas64.Vector{N: len(dst), Inc: 1, Data: dst})
		}
	case kernel.CSR:
		return "james-bowman", sparse.NewCSR(a.Rows, a.Cols, a.RowStart, a.Columns, a.Values).MulVecTo
	}
	return "", nil
}

// from builds the product from a library's matrix-vector product.
func (p Product) from(name string, add addProduct, x, b []float64) Entrant {
	r, g := make([]float64, len(b)), make([]float64, len(x))
	forward := func() {
		for i, entry := range b {
			r[i] = -entry
		}
		add(r, false, x)
	}
	adjoint := func(y []float64) {
		clear(g)
		add(g, true, y)
	}
	e := map[Product]Entrant{
		Gradient: {Run: func() { forward(); adjoint(r) }, Result: returning(g)},
		Mul:      {Run: forward, Result: returning(r)},
		MulTrans: {Run: func() { adjoint(b) }, Result: returning(g)},
	}[p]
	e.Name = name
	return e
}

// SweepCase is one pass of a transport solver over an n × n plan.
func SweepCase(n int) Case {
	on := func(dev kernel.Backend) (Entrant, error) {
		m, err := dev.NewMatrix(kernel.Marginals{Sources: n, Targets: n})
		s := setup{dev, err}
		old, cost, p := s.vector(Normal(n*n, 1)), s.vector(Normal(n*n, 2)), s.vector(Normal(2*n, 3))
		plan, sums := s.zeros(n*n), s.zeros(2*n)
		run := func() { m.(kernel.PlanMatrix).Sweep(plan, sums, kernel.Sum{old.Times(1), cost.Times(-0.5)}, 0.5, p) }
		return Entrant{Run: run, Result: s.download(sums)}, s.err
	}
	return Case{fmt.Sprintf("Sweep-%d", n), func() (Work, error) { return Work{Numbers: 3 * n * n, On: on}, nil }}
}
