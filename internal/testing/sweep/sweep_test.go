// Package sweep holds seeded random problems of every job, and judges the answers by planted solutions and extended
// precision. It shares no code with the certificates, and but for the Huber family uses only the API of the first release, so
// that it can be copied into any checkout. docs/convergence.md states the guarantees that it checks.
package sweep

import (
	"flag"
	"fmt"
	"hash/crc32"
	"hash/fnv"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/solvers"
)

var (
	full  = flag.Bool("full", false, "run every case, and not only the first fortieth")
	seed  = flag.Uint64("seed", 1, "seed of the problems")
	index = flag.Int("case", -1, "run this case alone, and describe each of its runs")
)

// family generates the problems of one job. Each job's file appends its own to families.
type family struct {
	name  string
	cases int // in the full sweep
	// methods are those that the job accepts, but for auto. The cases take them in turn.
	methods []solvers.Name
	// try makes one problem, solves it in several ways, and passes each result to record.
	try func(c *trial)
}

var families []family

// trial is one case. All that it draws follows from the family, the seed and its index.
type trial struct {
	*rand.Rand
	index int
	// dev computes in float32 if single, which holds for a quarter of the cases of each method.
	dev    kernel.Backend
	single bool
	// wellPosed asks for a problem with a solution and a condition number of at most 1e6 before units are applied.
	wellPosed bool
	method    solvers.Name

	runs []run
}

// run is the outcome of one solve.
type run struct {
	label  string
	method solvers.Name // as it was asked for
	result solvers.Result
	fault  error
}

// record notes a solve. judge says what is wrong with the answer, and is asked only if the run claims convergence.
func (c *trial) record(label string, method solvers.Name, result solvers.Result, err error, judge func() error) {
	if err == nil && result.Status == solvers.Converged {
		if err = judge(); err != nil {
			err = fmt.Errorf("false convergence: %w", err)
		}
	}
	c.runs = append(c.runs, run{label, method, result, err})
}

// tolerance is the default one, or one that float32 can reach.
func (c *trial) tolerance() float64 {
	if c.single {
		return 1e-4
	}
	return 1e-6
}

// condition draws a condition number, of at most 1e6 if the case is well posed and 1e12 otherwise.
func (c *trial) condition() float64 {
	if c.wellPosed {
		return math.Pow(10, 6*c.Float64())
	}
	return math.Pow(10, 12*c.Float64())
}

// units draws n scales within 1e±8. In half of the draws the range is narrower.
func (c *trial) units(n int) []float64 {
	decades := min(8, 16*c.Float64())
	scales := make([]float64, n)
	for i := range scales {
		scales[i] = math.Pow(10, decades*(2*c.Float64()-1))
	}
	return scales
}

func (c *trial) normal(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = c.NormFloat64()
	}
	return x
}

// stored rounds data to the precision of the case, in place, so that the judge sees the problem that the solver does.
func (c *trial) stored(data []float64) []float64 {
	for i, v := range data {
		if c.single {
			data[i] = float64(float32(v))
		}
	}
	return data
}

func (f family) run(seed uint64, index int) *trial {
	name := fnv.New64()
	name.Write([]byte(f.name))
	round := index / len(f.methods)
	c := &trial{
		Rand: rand.New(rand.NewPCG(name.Sum64()+seed, uint64(index))), index: index,
		method: f.methods[index%len(f.methods)], single: (index%len(f.methods)+round)%4 == 3,
	}
	c.wellPosed = index%5 < 3
	c.dev = cpu.New(cpu.Threads(1))
	if c.single {
		c.dev = cpu.New(cpu.Threads(1), cpu.Float32())
	}
	defer c.dev.Close()
	f.try(c)
	return c
}

func (f family) runAll(indices []int) []*trial {
	trials := make([]*trial, len(indices))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for k := int(next.Add(1)) - 1; k < len(indices); k = int(next.Add(1)) - 1 {
				trials[k] = f.run(*seed, indices[k])
			}
		})
	}
	workers.Wait()
	return trials
}

func (f family) indices() (indices []int) {
	count := f.cases
	switch {
	case *index >= 0:
		return []int{*index}
	case testing.Short():
		count /= 200
	case !*full:
		count /= 40
	}
	for i := range count {
		indices = append(indices, i)
	}
	return indices
}

// tally counts the outcomes of a family. A well-posed float64 case is solved if every run of auto on it converges.
type tally struct {
	cases, runs, faults, wellPosed int
	unsolved                       []string
	statuses                       map[solvers.Status]int
	// digest covers every bit of every result, so that a change which should alter none can be checked.
	digest uint32
}

func (s *tally) add(t *testing.T, c *trial) {
	var unsolved []string
	for _, r := range c.runs {
		about := fmt.Sprintf("case %d, %s, %s: %s after %d iterations at the accuracy %.3g",
			c.index, r.label, r.method, r.result.Status, r.result.Iterations, r.result.Accuracy)
		if *index >= 0 {
			t.Log(about)
		}
		s.statuses[r.result.Status]++
		s.digest = crc32.Update(s.digest, crc32.IEEETable, fmt.Append(nil, r.result))
		if r.fault != nil {
			s.faults++
			t.Errorf("%s: %v", about, r.fault)
		}
		if r.method == solvers.Auto && r.result.Status != solvers.Converged {
			unsolved = append(unsolved, about)
		}
	}
	s.cases, s.runs = s.cases+1, s.runs+len(c.runs)
	if c.wellPosed && !c.single {
		s.wellPosed++
		s.unsolved = append(s.unsolved, unsolved[:min(1, len(unsolved))]...)
	}
}

func TestSweep(t *testing.T) {
	for _, f := range families {
		t.Run(f.name, func(t *testing.T) {
			s := tally{statuses: map[solvers.Status]int{}}
			for _, c := range f.runAll(f.indices()) {
				s.add(t, c)
			}
			var statuses []string
			for _, status := range slices.Sorted(maps.Keys(s.statuses)) {
				statuses = append(statuses, fmt.Sprint(s.statuses[status], " ", status))
			}
			t.Logf("%d cases, %d runs (%s), %d faults; auto solves %d of %d well-posed float64 cases; digest %08x",
				s.cases, s.runs, strings.Join(statuses, ", "), s.faults, s.wellPosed-len(s.unsolved), s.wellPosed, s.digest)
			for _, about := range s.unsolved {
				t.Log("unsolved:", about)
			}
			// A slice is too small to measure 1%, so it may miss one case.
			if len(s.unsolved) > max(1, s.wellPosed/100) {
				t.Errorf("auto leaves %d of %d well-posed cases unsolved, which is more than 1%%", len(s.unsolved), s.wellPosed)
			}
		})
	}
}

// TestHardCases keeps in every run some cases that lie outside the quick slice.
func TestHardCases(t *testing.T) {
	for _, c := range []struct {
		about, family string
		seed          uint64
		index         int
	}{
		{"a fit to 1e-5 of the data is no exact fit", "least-squares", 7, 171},
		{"a move of 1e12 times the first in other units", "lasso", 1, 692},
		{"the same on a ball", "lasso-planted", 1, 70},
	} {
		t.Run(c.about, func(t *testing.T) {
			f := families[slices.IndexFunc(families, func(f family) bool { return f.name == c.family })]
			s := tally{statuses: map[solvers.Status]int{}}
			s.add(t, f.run(c.seed, c.index))
			if len(s.unsolved) > 0 {
				t.Error("unsolved:", s.unsolved)
			}
		})
	}
}
