package linsolve

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Jacobi returns the preconditioner with the given diagonal. A zero, as an empty row has, is replaced by the geometric
// mean of the least and the greatest of the other magnitudes. For MINRES, pass the magnitudes.
func Jacobi(dev kernel.Backend, diagonal []float64) (Preconditioner, error) {
	if dev == nil {
		return nil, errPreconditionerBackend
	}
	if err := host.Check(dev, "the diagonal", diagonal, len(diagonal)); err != nil {
		return nil, err
	}
	units, err1 := newDiagonalUnits(dev, diagonal)
	inverses, err2 := memory.New[float64](len(diagonal))
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	for i, d := range diagonal {
		if d == 0 {
			d = units.middle
		}
		inverses[i] = 1 / d
		if host.Unfit(dev, inverses[i]) != "" {
			return nil, fmt.Errorf("the diagonal[%d] is %g, which is too small to invert", i, d)
		}
	}
	inverse, err := fallback.NewMatrix(dev, kernel.Diagonal{Entries: inverses})
	if err != nil {
		return nil, err
	}
	return &jacobiPreconditioner{preconditionerFacts{dev, len(diagonal), units}, inverse}, nil
}

// JacobiOf returns a positive diagonal preconditioner for the sum of the blocks, whose entries must be visible. One block
// {Operator: a} serves a square a, and with Gram set it serves LSQR.
//
// The diagonal is D⁻² for the scales D of [linop.Equilibrate]. It consists of powers of four, and unlike the matrix's own
// it has no zeros, so it suits saddle-point matrices too.
func JacobiOf(ctx context.Context, blocks ...linop.Block) (Preconditioner, error) {
	if len(blocks) == 0 {
		return nil, errors.New("there is no block to take a diagonal from")
	}
	order := 0
	for k, block := range blocks {
		if block.Operator == nil {
			return nil, fmt.Errorf("the operator of block %d is nil", k)
		}
		rows, cols := block.Operator.Dims()
		order = max(order, block.Col+cols)
		if !block.Gram {
			order = max(order, block.Row+rows)
		}
	}
	e, err := linop.Equilibrate(ctx, order, nil, blocks...)
	if err != nil {
		return nil, err
	}
	for i, scale := range e.Scales {
		e.Scales[i] = 1 / (scale * scale)
	}
	return Jacobi(blocks[0].Operator.Backend(), e.Scales)
}

type jacobiPreconditioner struct {
	preconditionerFacts
	inverse kernel.Matrix
}

func (j *jacobiPreconditioner) Precondition(dst, r kernel.Vector) {
	j.inverse.Mul(dst, 1, r, kernel.Term{})
}

// diagonalUnits holds the weights with which a diagonal D shows the small rows of a residual. Only ratios of weighted
// norms matter, so D is divided by its middle to keep them in range.
type diagonalUnits struct {
	middle   float64
	relative []float64        // |D|/middle
	powers   [2]kernel.Matrix // relative to the powers −½ and −1
}

func newDiagonalUnits(dev kernel.Backend, diagonal []float64) (*diagonalUnits, error) {
	relative, err := memory.New[float64](len(diagonal))
	if err != nil {
		return nil, err
	}
	least, most := math.Inf(1), 0.0
	for _, d := range diagonal {
		if d != 0 {
			least, most = min(least, math.Abs(d)), max(most, math.Abs(d))
		}
	}
	u := &diagonalUnits{middle: 1, relative: relative}
	if most > 0 {
		u.middle = math.Sqrt(least) * math.Sqrt(most)
	}
	for i, d := range diagonal {
		relative[i] = 1
		if d != 0 {
			relative[i] = math.Abs(d) / u.middle
		}
	}
	for p := range u.powers {
		if u.powers[p], err = u.matrix(dev, float64(p+1)/2); err != nil {
			return nil, err
		}
	}
	return u, nil
}

// matrix returns the relative diagonal to the power −p.
func (u *diagonalUnits) matrix(dev kernel.Backend, p float64) (kernel.Matrix, error) {
	entries, err := memory.New[float64](len(u.relative))
	if err != nil {
		return nil, err
	}
	for i, d := range u.relative {
		entries[i] = math.Pow(d, -p)
	}
	return fallback.NewMatrix(dev, kernel.Diagonal{Entries: entries})
}
