package order

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

type ordering func(context.Context, Graph) ([]int32, error)

var orderings = map[string]ordering{
	"minimum degree":    MinimumDegree,
	"nested dissection": func(ctx context.Context, g Graph) ([]int32, error) { return NestedDissection(ctx, g, 3) },
	"best": func(ctx context.Context, g Graph) ([]int32, error) {
		t, err := Best(ctx, g, 2)
		return t.Order, err
	},
}

func (o ordering) of(t testing.TB, g Graph) []int32 {
	t.Helper()
	order, err := o(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	return order
}

func (o ordering) tree(t testing.TB, g Graph) Tree {
	t.Helper()
	tree, err := Analyse(t.Context(), g, o.of(t, g))
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func withoutFill(g Graph) int64 { return int64(g.Len() + g.ends()/2) }

func TestOrderingsArePermutationsAndLeaveTheGraphAlone(t *testing.T) {
	for name, g := range awkwardGraphs() {
		before := Graph{slices.Clone(g.Start), slices.Clone(g.Adjacent)}
		for method, o := range orderings {
			t.Run(name+"/"+method, func(t *testing.T) { checkTree(t, g, o.of(t, g)) })
		}
		if !slices.Equal(g.Start, before.Start) || !slices.Equal(g.Adjacent, before.Adjacent) {
			t.Errorf("%s was written to", name)
		}
	}
}

func TestGraphsThatNeedNoFillGetNone(t *testing.T) {
	graphs := awkwardGraphs()
	for _, name := range []string{"no edges", "path", "star", "small star", "arrow", "clique", "dense clique", "tree"} {
		if g, got := graphs[name], orderings["best"].tree(t, graphs[name]).Entries; got != withoutFill(g) {
			t.Errorf("%s: %d entries, want %d", name, got, withoutFill(g))
		}
	}
}

// The counts are those of SuiteSparse's AMD 3.3.3 and METIS 5 with their default options, the diagonal included.
func TestFillAgainstPeers(t *testing.T) {
	for _, c := range []struct {
		name       string
		g          Graph
		amd, metis float64
	}{
		{"square", grid(100, 100), 206332, 197607},
		{"cube", grid(22, 22, 22), 1273997, 1027254},
		{"shuffled blocks", shuffled(blocks(grid(12, 12, 12), 3)), 821538, 567594},
		{"scattered points", nearby(20), 893137, 628982},
		{"random", random(3000, 6000, 1), 236741, 295502},
	} {
		if got := float64(orderings["minimum degree"].tree(t, c.g).Entries); got > 1.02*c.amd {
			t.Errorf("%s: minimum degree has %g entries, and AMD %g", c.name, got, c.amd)
		}
		if got := float64(orderings["nested dissection"].tree(t, c.g).Entries); got > 1.05*c.metis {
			t.Errorf("%s: nested dissection has %g entries, and METIS %g", c.name, got, c.metis)
		}
	}
}

func TestBestDissectsOnlyWhereItPays(t *testing.T) {
	ratio := func(g Graph) float64 {
		return float64(orderings["best"].tree(t, g).Entries) / float64(orderings["minimum degree"].tree(t, g).Entries)
	}
	if got := ratio(grid(100, 100)); got != 1 {
		t.Errorf("a cheap factor has %g times the entries of minimum degree", got)
	}
	if got := ratio(grid(30, 30, 30)); got > 0.8 {
		t.Errorf("a cube has %g times the entries of minimum degree", got)
	}
}

func TestDissectionIsTheSameOnAnyThreads(t *testing.T) {
	g := union(nearby(16), blocks(grid(30, 30), 2), powerLaw(2000, 2), random(2000, 1500, 1))
	want := orderings["nested dissection"].of(t, g)
	for _, threads := range []int{0, 1, 2, 16} {
		if got, err := NestedDissection(t.Context(), g, threads); err != nil || !slices.Equal(got, want) {
			t.Errorf("%d threads give another order, or the error %v", threads, err)
		}
	}
}

func TestCompactingAndRestampingChangeNothing(t *testing.T) {
	for name, g := range awkwardGraphs() {
		var orders [2][]int32
		for cramped := range orders {
			var q quotient
			if err := q.reset(new(slab), g.Len(), g.ends()); err != nil {
				t.Fatal(err)
			}
			q.load(g, g.Len(), false)
			if cramped == 1 {
				q.lists, q.stamp = q.lists[:g.ends()+g.Len()], int32(math.MaxInt32-g.Len()-20)
			}
			orders[cramped] = make([]int32, g.Len())
			if err := q.eliminate(t.Context(), orders[cramped]); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Equal(orders[0], orders[1]) {
			t.Errorf("%s: the orders differ", name)
		}
	}
}

// meter counts how often it is asked, which measures work without a clock. It ends at the last of its calls.
type meter struct {
	context.Context
	calls atomic.Int64
	last  int64
}

func (m *meter) Err() error {
	if m.calls.Add(1) >= m.last {
		return context.Canceled
	}
	return nil
}

// staircase has steps of long rows in disorder. Each short row meets some long ones of two successive steps.
func staircase(steps, long, short, meets int) Graph {
	rng := rand.New(rand.NewPCG(8, 9))
	rows := rng.Perm(steps * long)
	return build(len(rows)+(steps-1)*short, func(add func(u, v int)) {
		for k := range (steps - 1) * short * meets {
			v := k / meets
			add(len(rows)+v, rows[v/short*long+rng.IntN(2*long)])
		}
	})
}

func TestNearlyDenseRowsTakeLinearWorkAndLittleFill(t *testing.T) {
	const steps, long = 12, 20
	g := staircase(steps, long, 3000, 6)
	if limit, _ := quickLimit(g); limit == denseLimit(g) {
		t.Fatal("no row is nearly dense")
	}
	m := &meter{Context: t.Context(), last: math.MaxInt64}
	tree, err := Best(m, g, 1)
	// Step by step, a long row meets only those of its own step and the next.
	if enough := withoutFill(g) + steps*long*2*long; err != nil || tree.Entries > enough {
		t.Errorf("%d entries where %d suffice, or the error %v", tree.Entries, enough, err)
	}
	if work := m.calls.Load() * watchPeriod; work > 30*int64(g.ends()) {
		t.Errorf("%d visits to %d ends of edges", work, g.ends())
	}
}

func TestLongRowsAreScannedAfterAllIfTheFactorCostsMore(t *testing.T) {
	// Stars hang on a cube by one edge each. They need no fill, unless their centres come last.
	cube, stars := grid(25, 25, 25), withLeaves(random(50, 0, 1), 1100)
	g := build(cube.Len()+stars.Len(), func(add func(u, v int)) {
		union(cube, stars).each(add)
		for centre := range 50 {
			add(centre, stars.Len()+300*centre)
		}
	})
	enough := orderings["minimum degree"].tree(t, cube).Entries + withoutFill(stars) + 50
	quick, best := orderings["minimum degree"].tree(t, g).Entries, orderings["best"].tree(t, g).Entries
	if best >= quick || float64(best) > 1.05*float64(enough) {
		t.Errorf("%d entries, against %d with the centres last and %d without fill", best, quick, enough)
	}
}

func TestAnyLimitGivesAnOrder(t *testing.T) {
	for name, g := range awkwardGraphs() {
		for _, limit := range []int{2, 5} {
			t.Run(fmt.Sprint(name, limit), func(t *testing.T) {
				order, err := dissect(t.Context(), g, limit, 4, 1)
				if err != nil {
					t.Fatal(err)
				}
				checkTree(t, g, order)
			})
		}
	}
}

func TestCancelling(t *testing.T) {
	g := random(20000, 60000, 1)
	m := &meter{Context: t.Context(), last: 3}
	if _, err := MinimumDegree(m, g); !errors.Is(err, context.Canceled) || m.calls.Load() != m.last {
		t.Errorf("got %v after %d calls", err, m.calls.Load())
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, o := range orderings {
		if _, err := o(ended, g); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestWhatIsTooLargeIsRefused(t *testing.T) {
	for name, o := range orderings {
		if _, err := o(t.Context(), Graph{Start: []int{0, math.MaxInt32}}); err == nil || !strings.Contains(err.Error(), "32-bit") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzOrderings(f *testing.F) {
	f.Add(uint16(500), uint16(700), uint8(1), uint64(1))
	f.Add(uint16(210), uint16(9000), uint8(2), uint64(2))
	f.Fuzz(func(t *testing.T, n, edges uint16, size uint8, seed uint64) {
		g := shuffled(blocks(random(1+int(n%600), int(edges%10000), seed), 1+int(size%3)))
		for _, o := range orderings {
			checkTree(t, g, o.of(t, g))
		}
	})
}

func BenchmarkOrderings(b *testing.B) {
	for name, g := range map[string]Graph{
		"tiny": grid(4, 5), "square": grid(316, 316), "cube": grid(46, 46, 46), "points": nearby(32),
		"power law": powerLaw(100_000, 2), "hubs": withLeaves(grid(10, 10), 3000),
	} {
		for method, o := range orderings {
			b.Run(name+"/"+method, func(b *testing.B) {
				for b.Loop() {
					o.of(b, g)
				}
				b.ReportMetric(float64(o.tree(b, g).Entries), "entries")
			})
		}
	}
}
