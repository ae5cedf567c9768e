package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/shards"
)

// placeholder in a file name stands for the number of the rank that reads it.
const placeholder = "{rank}"

// withMPI runs work as one rank of a job. The build tag mpi sets it.
var withMPI func(work func(shards.Group) error) error

func isSharded(name string) bool { return strings.Contains(name, placeholder) }

// of is the name of a rank's shard.
func (f fileName) of(rank int) fileName {
	return fileName(strings.ReplaceAll(string(f), placeholder, strconv.Itoa(rank)))
}

// isRank reports whether a launcher has started this process as a part of one command. A command without shards that
// runs alone, as in a batch script, has no use for MPI.
func isRank(args []string) bool {
	size := os.Getenv("OMPI_COMM_WORLD_SIZE")
	launched := size != "" || os.Getenv("PMIX_RANK") != ""
	return withMPI != nil && launched && (slices.ContainsFunc(args, isSharded) || size != "" && size != "1")
}

// onRanks executes a command line together with the other ranks. Only the console of rank 0 shows anything.
func onRanks(args []string, c *console, execute func() error) error {
	var own error // which needs no rank's number in front
	agreed := withMPI(func(group shards.Group) error {
		c.join(group)
		if err := c.peers.Same("the command line", fmt.Sprintf("%q", args)); err != nil {
			own = usageError{err}
		} else {
			own = execute()
		}
		return own
	})
	return cmp.Or(own, agreed)
}

func (c *console) join(group shards.Group) {
	c.peers = shards.Of(group)
	if c.follows() {
		c.stdout, c.stderr, c.columns = io.Discard, io.Discard, 0
	}
}

// follows reports whether this process leaves all output, and the exit status, to rank 0.
func (c *console) follows() bool { return c.peers != nil && c.peers.Rank() > 0 }

// checkShards refuses a placeholder that nothing would replace, and a job whose ranks would all do the same work.
func (c *console) checkShards(cmd *cobra.Command, args []string) error {
	if cmd.Flags().Lookup("output") == nil && cmd.Name() != "reproduce" {
		return nil // it only prints
	}
	for _, flag := range []string{"output", "trace", "plot", "start", "weights"} {
		if f := cmd.Flags().Lookup(flag); f != nil && isSharded(f.Value.String()) {
			return usagef("--%s names one file, which rank 0 opens, so it cannot have %s in it", flag, placeholder)
		}
	}
	whole := slices.IndexFunc(args, func(name string) bool { return !isSharded(name) })
	switch {
	case c.peers == nil && !slices.ContainsFunc(args, isSharded):
		return nil
	case cmd.Name() != "lasso":
		return usagef("only lasso runs under mpirun and reads shards with %s in their names", placeholder)
	case withMPI == nil:
		return usagef("%s in a file name stands for the rank of a process under mpirun, but this build has no MPI; "+
			"with Open MPI installed, build one with: go build -tags mpi ./cmd/resolvent", placeholder)
	case c.peers == nil:
		return usagef("%s in a file name stands for the rank of a process, so start the command with: mpirun -n N resolvent …", placeholder)
	case whole >= 0:
		return usagef("every rank would read all of %s; put %s in the name, and a block of the rows in each file", args[whole], placeholder)
	}
	return nil
}

// agree gives every rank an error if one has any. The end of a context stays recognisable, and yields to a real fault.
func (c *console) agree(err error) error {
	if c.peers == nil {
		return err
	}
	stopped := isStop(err)
	if stopped {
		err = nil
	}
	if err := c.peers.Agree(err); err != nil {
		return err
	}
	if c.peers.Any(stopped) {
		return errStopped
	}
	return nil
}

// together runs a step that may fail on one rank alone, and shows the notes of all ranks.
func (l loader) together(step func(loader) error) error {
	if l.peers == nil {
		return step(l)
	}
	var notes strings.Builder
	own := step(loader{&console{stderr: &notes}, l.ctx})
	if err := l.agree(own); err != nil {
		return err
	}
	_, _ = io.WriteString(l.stderr, strings.Join(l.peers.Texts(notes.String()), ""))
	return nil
}

// common reads a vector that all ranks need. Rank 0 alone opens the file, and sends it to the others.
func (l loader) common(flag string, f fileName, want *extent, options ...dataio.Option) (v []float64, err error) {
	if f == "" {
		return nil, nil
	}
	err = l.together(func(in loader) (err error) {
		if l.follows() {
			v = make([]float64, want.length)
		} else {
			v, err = in.vector(flag, f, want, options...)
		}
		return err
	})
	if err == nil {
		l.peers.Sum(v)
	}
	return v, err
}

// withShards returns the inputs of all ranks, none of which an output may replace.
func (c *console) withShards(inputs []fileName) (all []fileName) {
	if c.peers == nil {
		return inputs
	}
	for rank := range c.peers.Size() {
		for _, input := range inputs {
			all = append(all, input.of(rank))
		}
	}
	return all
}
