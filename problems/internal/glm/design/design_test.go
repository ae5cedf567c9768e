package design

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/internal/shards/shardstest"
	"github.com/resolvent/resolvent/kernel/cpu"
)

const rows, cols = 700, 210

func example() (*mat.Dense, []float64) {
	random := rand.New(rand.NewPCG(3, 4))
	a, r := mat.NewDense(rows, cols, nil), make([]float64, rows)
	a.Apply(func(int, int, float64) float64 { return float64(random.IntN(2)) * random.NormFloat64() }, a)
	for i := range r {
		r[i] = random.NormFloat64()
	}
	return a, r
}

func layouts(a mat.Matrix) []mat.Matrix {
	byRows := new(sparse.CSR)
	byRows.Clone(a)
	return []mat.Matrix{a, mat.DenseCopyOf(a.T()).T(), byRows, byRows.ToCSC()}
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// compare holds the rows from lo to hi, in some layout, against gonum's products with the whole.
func compare(whole *mat.Dense, r []float64, own mat.Matrix, lo, hi int, peers *shards.Peers) (err error) {
	defer Catch(&err)
	dev := cpu.New(cpu.Threads(3))
	defer dev.Close()
	same := func(what string, got, want []float64) {
		if !floats.EqualApprox(got, want, 1e-11) {
			err = errors.Join(err, fmt.Errorf("%T: wrong %s", own, what))
		}
	}
	a, v := &Matrix{Machine: NewMachine(dev, nil), Host: dev, Peers: peers, Centred: true}, make([]float64, cols)
	Must(a, a.Describe(own))
	Must(a, a.Measure(v, r[lo:hi]))
	var gram mat.Dense
	gram.Mul(whole.T(), whole)
	dots, sums := times(whole.T(), r), times(whole.T(), Ones(rows))
	same("correlations", v, dots)
	same("sums", a.Sums, sums)

	var among []int
	var squares, weighed []float64
	x := make([]float64, cols)
	for j := 0; j < cols; j += 2 {
		among, squares, x[j] = append(among, j), append(squares, gram.At(j, j)), r[j]
		weighed = append(weighed, 4*(gram.At(j, j)-2*r[j]*sums[j]+rows*r[j]*r[j]))
	}
	same("squares", Gather(nil, a.Squares, among), squares)
	clear(v)
	a.Correlate(v, r[lo:hi], among)
	same("Correlate", Gather(nil, v, among), Gather(nil, dots, among))

	p, out, u := a.Fetch(among, nil), make([]float64, len(among)), make([]float64, hi-lo)
	p.Dots(out, r[lo:hi])
	same("Dots", out, Gather(nil, dots, among))
	a.AccurateDots(out, among, p, r[lo:hi])
	same("AccurateDots", out, Gather(nil, dots, among))
	same("Pick", []float64{p.Pick([]int{1, 4}, nil).Dot(1, r[lo:hi])}, dots[8:9])
	p.Combine(u, Gather(nil, x, among))
	same("Combine", u, times(whole, x)[lo:hi])
	p.Reweigh(slices.Repeat([]float64{2}, hi-lo), Gather(nil, r, among), out, nil)
	same("Reweigh", out, weighed)
	crossed := make([][]float64, 16)
	for i := range crossed {
		crossed[i] = make([]float64, 81+i)
	}
	p.Cross(crossed, 80)
	for i, row := range crossed {
		same("Cross", row, Gather(nil, gram.RawRowView(among[80+i]), among[:81+i]))
	}
	return err
}

func TestEveryLayoutIsTheSameMatrix(t *testing.T) {
	a, r := example()
	for _, own := range layouts(a) {
		if err := compare(a, r, own, 0, rows, nil); err != nil {
			t.Error(err)
		}
	}
}

func TestShardsAreOneMatrix(t *testing.T) {
	a, r := example()
	cuts := []int{0, 300, 400, 699, rows, rows}
	err := shardstest.Run(5, func(rank *shardstest.Rank) error {
		var own mat.Matrix
		lo, hi := cuts[rank.Rank()], cuts[rank.Rank()+1]
		if lo < hi {
			own = layouts(a.Slice(lo, hi, 0, cols))[rank.Rank()]
		}
		return compare(a, r, own, lo, hi, shards.Of(rank))
	})
	if err != nil {
		t.Error(err)
	}
}

func TestCompensatedSumsKeepWhatCancels(t *testing.T) {
	c := compensated{}.plusProduct(1+0x1p-30, 1-0x1p-30).plusProduct(-1, 1)
	if got := c.sum + c.lost; got != -0x1p-60 {
		t.Errorf("got %g, want -2⁻⁶⁰", got)
	}
}

func TestLoopsAreAbandonedAfterThePeriod(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	period, release := grace.After(ctx)
	defer release()
	dev := cpu.New()
	defer dev.Close()
	h, never := NewMachine(dev, period), make(chan struct{})
	defer close(never)
	cancel()
	for _, work := range []func(){
		func() { _, _ = convert(h, dev, false, func() (struct{}, error) { return <-never, nil }) },
		func() { Divide(h, t, 64, 2, func(t *testing.T, _ Range) { t.Error("a block has run") }) },
	} {
		err := func() (err error) {
			defer Catch(&err)
			work()
			return nil
		}()
		if !errors.Is(err, ErrAbandoned) {
			t.Errorf("got %v", err)
		}
	}
}
