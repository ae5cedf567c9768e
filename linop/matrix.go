package linop

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// MatrixOption configures [FromMatrix]. A nil one does nothing.
type MatrixOption func(*matrixConfig)

type matrixConfig struct{ singleCopy bool }

// SingleCopy forbids the second copy of a sparse matrix's entries that a backend may keep to speed up its products.
func SingleCopy() MatrixOption { return func(c *matrixConfig) { c.singleCopy = true } }

// FromMatrix returns the operator of any gonum matrix, those of github.com/james-bowman/sparse included.
//
// Sparse, banded and diagonal matrices stay sparse, and entries that are stored twice are summed. The float64 CPU
// backend uses a [mat.Dense] or its transpose in place, and [Equilibrate] reads m on any backend, so it must not change
// while the operator is in use.
func FromMatrix(dev kernel.Backend, m mat.Matrix, options ...MatrixOption) (*Operator, error) {
	var config matrixConfig
	for _, option := range options {
		if option != nil {
			option(&config)
		}
	}
	structure, err := matrices.Describe(m)
	if err != nil {
		return nil, err
	}
	if csr, ok := structure.(kernel.CSR); ok {
		csr.SingleCopy = config.singleCopy
		structure = csr
	}
	a, err := fromStructure(dev, structure)
	if err != nil {
		return nil, err
	}
	switch s := structure.(type) {
	case kernel.Dense:
		a.entries = s.Rows * s.Cols
	case kernel.CSR:
		a.entries = s.RowStart[s.Rows]
	}
	// One product shows at the speed of memory that all entries are finite. Only a failure is looked into.
	var ones, sums kernel.Vector
	if err := errors.Join(kernel.Allocate(dev, a.cols, &ones), kernel.Allocate(dev, a.rows, &sums)); err != nil {
		return nil, err
	}
	kernel.Fill(dev, ones, 1)
	a.Mul(sums, 1, ones, kernel.Term{})
	if !host.Finite(dev.Norms(sums).Max) {
		if err := errors.Join(dev.Err(), matrices.CheckEntries(dev, structure)); err != nil {
			return nil, err
		}
	}
	return a, nil
}

var errNoBackend = errors.New("the backend is nil")

func fromStructure(dev kernel.Backend, s kernel.Structure) (*Operator, error) {
	if dev == nil {
		return nil, errNoBackend
	}
	m, err := fallback.NewMatrix(dev, s)
	if err != nil {
		return nil, err
	}
	a, err := New(dev, m)
	if err == nil {
		a.pieces = storedPiece(s)
	}
	return a, err
}

// Diagonal returns the square operator with entries on its diagonal.
func Diagonal(dev kernel.Backend, entries []float64) (*Operator, error) {
	a, err := fromStructure(dev, kernel.Diagonal{Entries: slices.Clone(entries)})
	if err != nil {
		return nil, err
	}
	if err := host.Check(dev, "the diagonal", entries, a.rows); err != nil {
		return nil, err
	}
	return a.withNorm(floats.Norm(entries, math.Inf(1))), nil
}

// LowRank returns UVᵀ without forming it. U and V have the same number of columns.
func LowRank(dev kernel.Backend, u, v mat.Matrix) (*Operator, error) {
	c := &chain{dev: dev}
	a := c.keep(Compose(c.keep(FromMatrix(dev, u)), c.keep(Adjoint(c.keep(FromMatrix(dev, v))))))
	return a, c.err
}

// Marginals returns the operator that maps a row-major sources × targets transport plan to its row sums followed by
// its column sums. It stores nothing.
func Marginals(dev kernel.Backend, sources, targets int) (*Operator, error) {
	a, err := fromStructure(dev, kernel.Marginals{Sources: sources, Targets: targets})
	return a.withNorm(math.Sqrt(float64(sources + targets))), err
}
