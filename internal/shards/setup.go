package shards

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/solvers"
)

// Dims is that of a matrix, or 0 × 0 for a nil one.
func Dims(a mat.Matrix) (rows, cols int) {
	if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return 0, 0
	}
	return a.Dims()
}

// Shape returns that of the whole matrix, given that of this rank's block. The width of an empty block does not count.
func (p *Peers) Shape(rows, cols int) (allRows, allCols int, err error) {
	table := make([]float64, 2*p.Size())
	heights, widths := table[:p.Size()], table[p.Size():]
	heights[p.Rank()], widths[p.Rank()] = float64(rows), float64(cols)
	p.Sum(table)
	first := slices.IndexFunc(heights, func(height float64) bool { return height > 0 })
	if first < 0 {
		return 0, 0, errors.New("no rank has a row of A, so it is empty")
	}
	for rank, height := range heights {
		allRows += int(height)
		if height > 0 && widths[rank] != widths[first] {
			return 0, 0, fmt.Errorf("the matrix A has %.0f columns on rank %d and %.0f on rank %d, but its shards must have the same columns",
				widths[first], first, widths[rank], rank)
		}
	}
	return allRows, int(widths[first]), nil
}

// StandIn is the matrix of a rank without rows, since an operator needs one: a row of zeros.
func StandIn(cols int) mat.Matrix { return sparse.NewCSR(1, cols, []int{0, 0}, nil, nil) }

// Padded returns the values of a rank's rows, or if it has none, the given one for the row of [StandIn].
func Padded(values []float64, value float64) []float64 {
	if len(values) == 0 {
		return []float64{value}
	}
	return values
}

// SameArithmetic returns an error unless the backends of all ranks round alike. Otherwise their copies of x would drift
// apart, and one rank would stop while another waits for it.
func (p *Peers) SameArithmetic(dev kernel.Backend) error {
	precision := "float64"
	if host.Single(dev) {
		precision = "float32"
	}
	if err := p.Same("the precision", precision); err != nil {
		return err
	}
	if err := p.Same("the kernel", dev.Name()); err != nil {
		return fmt.Errorf("%w; RESOLVENT_KERNEL can name an instruction set that all have", err)
	}
	return nil
}

// SameMethod compares the names of built-in methods without settings, and the types of others.
func (p *Peers) SameMethod(method solvers.Method) error {
	if name, settings := solvers.Requested(method); name != "" && len(settings) == 0 {
		return p.Same("the method", string(name))
	}
	return p.Same("the method", fmt.Sprintf("a %T", method))
}

// NewSolver is [solvers.New] on all ranks. It is an error if their methods or limits differ.
func (p *Peers) NewSolver(problem solvers.Problem, method solvers.Method, options ...solvers.Option) (*solvers.Solver, error) {
	if method == nil {
		method = solvers.Auto
	}
	c := &checked{peers: p, method: method}
	solver, err := solvers.New(problem, c, options...)
	// The error of a rank that never got to bind meets the others there.
	if !c.refused {
		err = p.Agree(err)
	}
	return solver, err
}

// checked is a method that binds on all ranks or on none.
type checked struct {
	peers   *Peers
	method  solvers.Method
	refused bool
}

func (c *checked) Bind(s *solvers.State) (stepper solvers.Stepper, err error) {
	p := c.peers
	if err = p.Agree(nil); err == nil {
		err = errors.Join(p.SameMethod(c.method), p.Same("the tolerance", s.Tolerance()), p.Same("the iteration limit", s.MaxIterations()))
	}
	if err == nil {
		stepper, err = c.method.Bind(s)
		err = p.Agree(err)
	}
	c.refused = err != nil
	return stepper, err
}
