package order

import (
	"math/big"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// eliminateByDefinition forms every column of the factor as a set of bits.
func eliminateByDefinition(g Graph, order []int32) Tree {
	place, columns := make([]int, len(order)), make([]big.Int, len(order))
	for k, v := range order {
		place[v] = k
	}
	g.each(func(u, v int) {
		column := &columns[min(place[u], place[v])]
		column.SetBit(column, max(place[u], place[v]), 1)
	})
	t := Tree{Order: order}
	for k := range columns {
		below, count, parent := &columns[k], 1, none
		for _, word := range below.Bits() {
			count += bits.OnesCount(uint(word))
		}
		if count > 1 {
			parent = int(below.TrailingZeroBits())
			columns[parent].Or(&columns[parent], below.SetBit(below, parent, 0))
		}
		t.Parent, t.Counts = append(t.Parent, int32(parent)), append(t.Counts, int32(count))
		t.Entries += int64(count)
		t.Flops += float64(count * count)
	}
	return t
}

func checkTree(t *testing.T, g Graph, order []int32) Tree {
	t.Helper()
	got, err := Analyse(t.Context(), g, order)
	if err != nil {
		t.Fatal(err)
	}
	if given := eliminateByDefinition(g, order); got.Entries != given.Entries || got.Flops != given.Flops {
		t.Fatalf("%d entries and %g operations, want %d and %g", got.Entries, got.Flops, given.Entries, given.Flops)
	}
	if !slices.Equal(slices.Sorted(slices.Values(got.Order)), slices.Sorted(slices.Values(order))) {
		t.Fatal("the tree's order is not a permutation")
	}
	if want := eliminateByDefinition(g, got.Order); !slices.Equal(got.Parent, want.Parent) || !slices.Equal(got.Counts, want.Counts) {
		t.Fatal("the parents or counts are not those of the factor")
	}
	for k, p := range got.Parent {
		// In a postorder, the next column is the parent or descends from it.
		above := int32(k + 1)
		for above != none && above < p {
			above = got.Parent[above]
		}
		if p != none && (above != p || got.Counts[k] > got.Counts[p-1]) {
			t.Fatalf("column %d is out of postorder, or longer than its last sibling", k)
		}
	}
	return got
}

func TestAnalyseAgreesWithElimination(t *testing.T) {
	for name, g := range awkwardGraphs() {
		t.Run(name, func(t *testing.T) {
			var order []int32
			for _, v := range rand.New(rand.NewPCG(1, 1)).Perm(g.Len()) {
				order = append(order, int32(v))
			}
			checkTree(t, g, order)
		})
	}
}

func TestAnalyseRefusesWhatIsNoPermutation(t *testing.T) {
	for want, order := range map[string][]int32{
		"2 entries for 3": {0, 1}, "entry 2 is 1": {0, 1, 1}, "entry 0 is 3": {3, 1, 0}, "entry 1 is -1": {0, -1, 2},
	} {
		if _, err := Analyse(t.Context(), grid(3), order); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", order, err, want)
		}
	}
}
