package shards_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/internal/shards/shardstest"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/solvers"
)

// onRanks runs work on three ranks.
func onRanks(t *testing.T, work func(p *shards.Peers, rank int) error) {
	t.Helper()
	if err := shardstest.Run(3, func(r *shardstest.Rank) error { return work(shards.Of(r), r.Rank()) }); err != nil {
		t.Error(err)
	}
}

func expect(got any, want string) error {
	if text := fmt.Sprint(got); !strings.Contains(text, want) {
		return fmt.Errorf("got %s, want %s", text, want)
	}
	return nil
}

func TestReductions(t *testing.T) {
	reduce := func(p *shards.Peers, rank int) []any {
		least, greatest := p.Range([][]float64{{2, 5}, nil, {-1}}[rank])
		x := float64(rank + 1)
		return []any{p.Total(x), p.Largest(-x), least, greatest, p.Any(rank == 2), p.Any(false), p.Texts(strings.Repeat("é", rank))}
	}
	onRanks(t, func(p *shards.Peers, rank int) error {
		return expect(reduce(p, rank), "[6 -1 -1 5 true false [ é éé]]")
	})
	if err := expect(reduce(nil, 0), "[1 -1 2 5 false false []]"); err != nil {
		t.Error("alone:", err)
	}
}

func TestWordsComeFromOneRank(t *testing.T) {
	onRanks(t, func(p *shards.Peers, rank int) error {
		return expect(fmt.Sprintf("%q", p.WordsOf(1, []string{"a b", "", fmt.Sprint(rank)})), `["a b" "" "1"]`)
	})
}

func TestEveryRankLearnsOfADifference(t *testing.T) {
	onRanks(t, func(p *shards.Peers, rank int) error {
		rows, cols, err := p.Shape(rank, 4*min(rank, 1))
		_, _, ragged := p.Shape(1, 4+rank/2)
		_, _, empty := p.Shape(0, 4)
		return errors.Join(err, expect([]int{rows, cols}, "[3 4]"), expect(ragged, "4 columns on rank 0 and 5 on rank 2"), expect(empty, "is empty"),
			p.Same("x", 1), expect(p.Same("x", rank/2), "x must be the same on all ranks, but is 0 on rank 0 and 1 on rank 2"),
			p.SameMethod([]solvers.Method{nil, solvers.Auto, solvers.Auto}[rank]),
			expect(p.SameMethod([]solvers.Method{solvers.FISTA, solvers.Auto, solvers.FISTA}[rank]), "auto on rank 1"))
	})
}

// leastSquares has A = diag(3, 4) and b = (3, 8), with a row on each of the first two ranks and none on the third.
func leastSquares(p *shards.Peers, rank int, dev kernel.Backend) (*shards.Gradient, error) {
	own := []mat.Matrix{mat.NewDense(1, 2, []float64{3, 0}), mat.NewDense(1, 2, []float64{0, 4}), shards.StandIn(2)}[rank]
	a, err := linop.FromMatrix(dev, own)
	if err != nil {
		return nil, err
	}
	return p.Gradient(shards.LeastSquares(a, [][]float64{{3}, {8}, nil}[rank]))
}

func TestRanksSolveTheWholeProblem(t *testing.T) {
	onRanks(t, func(p *shards.Peers, rank int) error {
		dev := cpu.New(cpu.Threads(1))
		defer dev.Close()
		f, err := leastSquares(p, rank, dev)
		if err != nil {
			return err
		}
		if lower, upper, err := f.Lipschitz(); err != nil || lower > 16+1e-9 || upper < 16-1e-9 || upper > 18 {
			return errors.Join(err, fmt.Errorf("the constant 16 is put between %g and %g", lower, upper))
		}
		_, refused := p.NewSolver(solvers.Problem{Forward: f}, solvers.FISTA, solvers.MaxIterations(10+rank))
		_, invalid := p.NewSolver(solvers.Problem{Forward: f}, solvers.FISTA, solvers.Tolerance(float64(1-rank)))
		solver, err := p.NewSolver(solvers.Problem{Forward: f}, solvers.FISTA)
		if err != nil {
			return err
		}
		result, err := solver.Run(t.Context())
		return errors.Join(err, expect(refused, "the iteration limit must be the same"), expect(invalid, "tolerance"),
			expect(fmt.Sprintf("%s %.4f", result.Status, result.X), "converged [1.0000 2.0000]"))
	})
}

func TestCopiesOfXThatDifferEndTheJob(t *testing.T) {
	err := shardstest.Run(3, func(r *shardstest.Rank) error {
		dev := cpu.New(cpu.Threads(1))
		defer dev.Close()
		f, err1 := leastSquares(shards.Of(r), r.Rank(), dev)
		x, err2 := kernel.FromSlice(dev, []float64{1, float64(r.Rank())})
		dst, err3 := dev.NewVector(2)
		if err := errors.Join(err1, err2, err3); err != nil {
			return err
		}
		f.Apply(dst, x)
		return nil
	})
	if err := expect(err, "different values of x"); err != nil {
		t.Error(err)
	}
}
