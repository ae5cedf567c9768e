// Package glm solves and certifies the problems of problems.Lasso. docs/lasso.md explains the method.
//
// A [Model] holds the data. Its certificate (certificate.go) serves both routes: any method of package solvers on the
// whole problem (general.go), and working sets (working_set.go), whose subproblem is a quadratic.
package glm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/solvers"
)

const (
	epsilon = 0x1p-52
	// largest bounds the size of the data, so that sums of squares stay in range.
	largest = 1e140
	// leastSquares stands in for a sum of squares that has underflowed.
	leastSquares = 1e-300
)

// Model is one data set with a variant of the problem, to be solved at any number of levels.
type Model struct {
	Spec
	LambdaMax float64

	// dev is the caller's backend, and host a CPU backend in float64: the same one if it can be.
	dev, host kernel.Backend
	machine
	abandoned bool // set-up was interrupted

	matrix     mat.Matrix
	layout     layout
	source     source
	rows, cols int
	samples    int // the rows of all ranks
	survey
	widest float64 // the largest of the sizes
	// exact applies A in float64, and sweeper on the caller's backend. Each is nil until it is needed.
	exact, sweeper *product

	loss                   loss
	nullLoss, nullResidual float64 // at x = 0
	nullLength             float64 // of the loss's gradient there
	penalised              int     // columns with a weight that is neither 0 nor infinite
	separable              bool    // the free columns alone separate the labels
	// free refines on the columns of weight 0, and usable on all. That one is nil until it is needed.
	free, usable *refinement
	qr           qr
	// allowance is the work that a QR factorisation may cost. It is 0 while iterations do well.
	allowance float64
	halves    []float64 // of compensated sums

	tolerance float64
	level     Level
	point     evaluation
	correlations

	solver   *solvers.Solver // of the latest run
	gradient forward.Operator
	working  *workingSet
	last     []float64
}

// New checks the data and finds LambdaMax, for that many fits. The caller closes the model.
func New(ctx context.Context, dev kernel.Backend, a mat.Matrix, b []float64, spec Spec, fits int) (m *Model, err error) {
	if err := spec.Peers.Agree(dev.Err()); err != nil {
		return nil, err
	}
	m = &Model{Spec: spec, dev: dev, host: dev, matrix: a}
	watched := ctx
	if m.Peers != nil { // ranks cannot go by their clocks
		watched = context.Background()
	}
	m.curfew = newCurfew(watched)
	if lent, ok := host.MachineOf(dev); !ok {
		m.host = cpu.New()
	} else if host.Single(dev) {
		m.host = cpu.New(cpu.Threads(lent.Pool.Threads()), cpu.InstructionSet(dev.Name()))
	}
	err = m.load(ctx, b, fits)
	if errors.Is(err, errAbandoned) {
		m.abandoned, m.LambdaMax = true, math.NaN()
	} else if err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

// Close releases the model's own threads.
func (m *Model) Close() {
	m.curfew.lift()
	if m.host != m.dev {
		m.host.Close()
	}
}

func (m *Model) load(ctx context.Context, b []float64, fits int) (err error) {
	defer catch(&err)
	if err := m.describeMatrix(); err != nil {
		return err
	}
	if err := m.Peers.Agree(errors.Join(m.host.Err(), host.Check(m.host, "b", b, m.rows), m.validate(m.cols))); err != nil {
		return err
	}
	if err := m.Peers.Agree(m.checkMemory(fits)); err != nil {
		return err
	}
	if m.loss, err = newLoss(b, m.Spec); err != nil {
		return err
	}
	m.Machine, _ = host.MachineOf(m.host)
	m.source, m.working = m.wholeSource(), newWorkingSet(m)
	m.point.residual = zeros(nil, m.rows)
	m.loss.at(&m.point, m.working.z)
	m.nullLoss, m.nullLength = m.point.value, math.Sqrt(m.rowDot(m.point.residual, m.point.residual))
	m.dual, m.v, m.slack = slices.Clone(m.point.residual), zeros(nil, m.cols), zeros(nil, m.cols)
	if err := m.surveyColumns(m.v, m.dual); err != nil {
		return fmt.Errorf("in A: %w", err)
	}
	m.free = &refinement{}
	if m.Weights != nil {
		m.free = m.newRefinement(func(w float64) bool { return w == 0 })
	}
	m.findScales()
	if len(m.free.among) > 0 && m.penalised > 0 {
		m.working.fitFreeColumns(ctx)
		null := m.nullResidual
		m.findScales()
		m.nullResidual, m.separable = null, m.separates(m.point.value)
	}
	if m.onlyRoundingIsLeft() {
		m.LambdaMax = 0
	}
	return nil
}

// checkMemory counts what every run needs. The copies of columns are checked as they are made.
func (m *Model) checkMemory(fits int) error {
	const vectors = 12
	bytes := 8 * (vectors*float64(m.rows) + (vectors+float64(fits))*float64(m.cols))
	if err := memory.Fits(bytes); err != nil {
		return fmt.Errorf("the vectors and the answers of a regression on %d × %d: %w", m.rows, m.cols, err)
	}
	return nil
}

// separates reports whether a fit with this loss has every label on its side, since one that is not costs log 2. Unless
// a penalty holds it back, a multiple of that fit is then better, so there is no minimiser.
func (m *Model) separates(loss float64) bool { return m.Logistic && m.L2 == 0 && loss < math.Ln2/2 }

// onlyRoundingIsLeft reports whether rounding explains every correlation that the intercept and the free columns leave.
func (m *Model) onlyRoundingIsLeft() bool {
	size := math.Sqrt(m.nullLoss)
	for _, j := range m.free.among {
		size += math.Abs(m.working.x[j]) * m.sizes[j]
	}
	for j, v := range m.v {
		if w := m.weight(j); w > 0 && w <= math.MaxFloat64 && m.pull(v) > 8*epsilon*size*m.sizes[j] {
			return false
		}
	}
	return true
}

// findScales reads LambdaMax and the scale of the residual from the correlations, which have no slack.
func (m *Model) findScales() {
	var top, squares float64
	m.penalised = 0
	for j, v := range m.v {
		w, pull := m.weight(j), m.pull(v)
		if w > math.MaxFloat64 {
			continue
		}
		squares += square(pull / m.norms[j])
		if w > 0 {
			m.penalised++
			if pull > top*w {
				top = pull / w
			}
		}
	}
	m.LambdaMax = top
	m.nullResidual = max(math.Sqrt(squares), 1e-8*math.Sqrt(m.rowDot(m.dual, m.dual)), math.SmallestNonzeroFloat64)
}

// Solve runs a method at one level, from the answer before if there is one.
func (m *Model) Solve(ctx context.Context, level Level, method solvers.Method, options []solvers.Option) (result solvers.Result, e Evidence, err error) {
	m.level, err = level, errAbandoned
	if !m.abandoned {
		result, e, err = m.run(ctx, method, options)
	}
	if errors.Is(err, errAbandoned) {
		result, e = m.unmeasured(method)
		result.Status, err = interruption(ctx), nil
	}
	if ended := result.Status == solvers.Converged || result.Status == solvers.Stalled; ended && m.lacksMinimiser(e.Objective) {
		result.Status = solvers.Diverged
	}
	return result, e, err
}

func (m *Model) run(ctx context.Context, method solvers.Method, options []solvers.Option) (result solvers.Result, e Evidence, err error) {
	defer catch(&err)
	if err := m.sameTask(m.level, method); err != nil {
		return result, e, err
	}
	if !host.Finite(m.level.Value) {
		return result, e, fmt.Errorf("lambda is %g, but must be finite", m.level.Value)
	}
	if m.takesWorkingSets(method) {
		return m.working.solve(ctx, options)
	}
	return m.solveGenerally(ctx, method, options)
}

// lacksMinimiser reports whether the columns without a penalty are known to separate the labels.
func (m *Model) lacksMinimiser(objective float64) bool {
	return m.separable || m.unpenalised() && m.separates(objective)
}
