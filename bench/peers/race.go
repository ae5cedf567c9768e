package main

import (
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/resolvent/resolvent/bench/internal/workload"
)

const (
	maxRounds = 101
	// If our own work takes less than briefSeconds, every such entrant is timed in batches of at least batchSeconds, of which
	// a round keeps the fastest.
	briefSeconds, batchSeconds, batches = 0.2, 0.002, 3
)

// turn is what a runner does in one round: untimed runs for Warm seconds, then Batches of Repeats runs each.
type turn struct {
	Warm    float64 `json:"warm"`
	Batches int     `json:"batches"`
	Repeats int     `json:"repeats"`
}

var once = turn{Batches: 1, Repeats: 1}

// runner is an entrant, in this process or another, with its measurements.
type runner struct {
	workload.Entrant
	// time returns the seconds of one run, in the fastest batch.
	time    func(turn) float64
	seconds []float64 // one for each round
}

func local(e workload.Entrant) *runner {
	return &runner{Entrant: e, time: func(t turn) float64 {
		for start := time.Now(); time.Since(start).Seconds() < t.Warm; {
			e.Run()
		}
		best := math.Inf(1)
		for range t.Batches {
			start := time.Now()
			for range t.Repeats {
				e.Run()
			}
			best = min(best, time.Since(start).Seconds())
		}
		return best / float64(t.Repeats)
	}}
}

// race checks the runners' results, then times them in turn.
func (o options) race(work workload.Work, runners []*runner) error {
	var entrants []workload.Entrant
	for _, r := range runners {
		entrants = append(entrants, r.Entrant)
	}
	if err := work.Verify(entrants); err != nil {
		return err
	}
	runtime.GC()
	best := make([]float64, len(runners))
	for i, r := range runners {
		best[i] = r.time(once)
	}
	brief := best[0] < briefSeconds
	for round, start := 0, time.Now(); round < o.rounds || round < maxRounds && time.Since(start) < o.budget; round++ {
		for i, r := range runners {
			t := once
			if brief && best[i] < briefSeconds {
				t = turn{Batches: batches, Repeats: 1 + int(batchSeconds/max(best[i], 1e-8))}
			}
			if brief && best[i] < o.warm.Seconds() { // otherwise the first batch warms up the others
				t.Warm = o.warm.Seconds()
			}
			r.seconds = append(r.seconds, r.time(t))
			best[i] = min(best[i], r.seconds[round])
		}
	}
	return nil
}

// spread is a median between its quartiles.
type spread struct{ low, median, high float64 }

func spreadOf(values []float64) spread {
	sorted := slices.Sorted(slices.Values(values))
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, sorted, nil) }
	return spread{at(0.25), at(0.5), at(0.75)}
}

// result is one case on one of our kernels.
type result struct {
	name, kernel string
	bytes        int
	seconds      spread
	rivals       []rival
}

// rival is a peer at its fastest setting.
type rival struct {
	name, setting string
	seconds       spread
	ratio         spread // its time over ours, round by round
}

func compare(name string, work workload.Work, ours *runner, others []*runner) result {
	r := result{name: name, kernel: ours.Name, bytes: work.Bytes(ours.Single), seconds: spreadOf(ours.seconds)}
	for _, other := range others {
		ratios := floats.DivTo(make([]float64, len(ours.seconds)), other.seconds, ours.seconds)
		next := rival{other.Name, other.Setting, spreadOf(other.seconds), spreadOf(ratios)}
		if i := r.find(other.Name); i < 0 {
			r.rivals = append(r.rivals, next)
		} else if next.seconds.median < r.rivals[i].seconds.median {
			r.rivals[i] = next
		}
	}
	return r
}

// find returns the index of the rival with that name, or −1.
func (r result) find(name string) int {
	return slices.IndexFunc(r.rivals, func(known rival) bool { return known.name == name })
}
