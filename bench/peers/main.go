// Command peers times the library and its peers in turn on the same data, checks that their results agree, and prints
// the ratios as Markdown. `make bench-peers` installs the peers and runs it.
//
// A row of the comparison is an entry in rows.go, which names its cases and a Python file here with the function
//
//	def entrants(data: Data) -> list[Entrant]
//
// sparse.py is a short example.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
)

type options struct {
	only, sets        []string
	cases             *regexp.Regexp
	python, directory string
	rounds            int
	budget, warm      time.Duration
}

func main() {
	o := options{}
	sets := cpu.InstructionSets()
	only := flag.String("only", "", "rows to run, separated by commas (default all)")
	cases := flag.String("cases", "", "regular expression that the names of the cases must match")
	kernels := flag.String("kernels", strings.Join(sets[:max(len(sets)-1, 1)], ","), "instruction sets to measure")
	flag.StringVar(&o.python, "python", "", "interpreter that has the peers (default: only the peers in Go)")
	flag.StringVar(&o.directory, "out", "out/peers", "directory for plots")
	flag.DurationVar(&o.budget, "time", 3*time.Second, "time after which a case starts no new round, once it has -rounds")
	flag.IntVar(&o.rounds, "rounds", 5, "least number of rounds")
	flag.DurationVar(&o.warm, "warm", 30*time.Millisecond, "untimed work before each turn, in which caches fill and threads spread over the cores")
	flag.Parse()
	o.only, o.sets = strings.Fields(strings.ReplaceAll(*only, ",", " ")), strings.Split(*kernels, ",")
	var err error
	if o.cases, err = regexp.Compile(*cases); err == nil {
		err = o.run(os.Stdout)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

func (o options) run(out io.Writer) (err error) {
	chosen, err := chooseRows(o.only)
	if err != nil {
		return err
	}
	var py *python
	if o.python != "" {
		if py, err = startPython(o.python); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, py.close()) }()
	}
	for _, r := range chosen {
		results, err := o.runRow(r, py)
		if err != nil {
			return err
		}
		printTable(out, r, results)
		if r.after != nil && len(results) > 0 {
			if err := errors.Join(os.MkdirAll(o.directory, 0o777), r.after(out, o.directory, results)); err != nil {
				return err
			}
		}
	}
	return printEnvironment(out, py)
}

func (o options) runRow(r row, py *python) (results []result, err error) {
	for _, c := range r.cases {
		if !o.cases.MatchString(c.Name) {
			continue
		}
		debug.FreeOSMemory()
		measured, err := o.runCase(r, c, py)
		if err != nil {
			return nil, fmt.Errorf("%s, %s: %w", r.name, c.Name, err)
		}
		results = append(results, measured...)
	}
	return results, nil
}

// runCase returns a result for each instruction set.
func (o options) runCase(r row, c workload.Case, py *python) ([]result, error) {
	work, err := c.Make()
	if err != nil {
		return nil, err
	}
	if r.widest {
		o.sets = o.sets[:1]
	}
	var backends []kernel.Backend
	for _, set := range o.sets {
		if !r.inFloat32 {
			backends = append(backends, cpu.New(cpu.InstructionSet(set)))
		}
		if r.single || r.inFloat32 {
			backends = append(backends, cpu.New(cpu.InstructionSet(set), cpu.Float32()))
		}
	}
	var ours []*runner
	for _, dev := range backends {
		defer dev.Close()
		e, err := work.Enter(dev)
		if err != nil {
			return nil, err
		}
		ours = append(ours, local(e))
	}
	rivals, err := r.rivals(work, py)
	if err != nil {
		return nil, err
	}
	if err := o.race(work, slices.Concat(ours, rivals)); err != nil {
		return nil, err
	}
	if r.afterCase != nil {
		err = r.afterCase(c.Name, work, py)
	}
	var results []result
	for i, we := range ours {
		switch {
		case !r.single:
			results = append(results, compare(c.Name, work, we, rivals))
		case we.Single:
			ours[i-1].Name = "float64"
			results = append(results, compare(c.Name, work, we, ours[i-1:i]))
		}
	}
	return results, cmp.Or(err, py.failure())
}

func (r row) rivals(work workload.Work, py *python) ([]*runner, error) {
	if r.single {
		return nil, nil
	}
	entrants, err := work.Rivals()
	rivals := py.load(r.module, work.Data)
	for _, e := range entrants {
		rivals = append(rivals, local(e))
	}
	return rivals, cmp.Or(err, py.failure())
}
