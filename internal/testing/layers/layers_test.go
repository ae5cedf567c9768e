// Package layers holds the tests of which package may import which.
package layers

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/resolvent/resolvent/"

// rows lists the layers from the bottom up. A package may depend on earlier rows, and on its own subtree. It belongs to
// the first row that holds it.
var rows = []string{
	"internal/cpu", "kernel", "internal/num", "linop", "linsolve", "internal/shifted", "prox", "forward", "solvers", "internal/shards",
	"problems/internal", "problems", "mpi", "dataio", "internal/registry", "internal/app", "cmd", "capi", "bench", "examples",
}

// beside lists what stands outside the layers. It may import any of them, and only conformance suites may import it.
var (
	beside = []string{"internal/testing", "internal/tools"}
	suites = []string{"./kernel/kerneltest", "./prox/proxtest"}
)

// dependencies maps each package of the module to all that it imports, directly or not, in an untagged build.
func dependencies(t *testing.T) map[string][]string {
	out, err := exec.Command("go", "list", "-e", "-f", `{{.ImportPath}} {{join .Deps " "}}`, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	all := map[string][]string{}
	for line := range strings.Lines(strings.ReplaceAll(string(out), module, "./")) {
		fields := strings.Fields(line)
		all[fields[0]] = fields[1:]
	}
	if len(all["./solvers"]) == 0 {
		t.Fatalf("go list did not describe the module: %s", out)
	}
	return all
}

func row(path string) int {
	return slices.IndexFunc(rows, func(name string) bool { return within(path, "./"+name) })
}

func within(path, root string) bool { return path == root || strings.HasPrefix(path, root+"/") }

func standsBeside(path string) bool {
	return slices.ContainsFunc(beside, func(root string) bool { return within(path, "./"+root) })
}

// job returns the name of the job whose mathematics a package holds, or "".
func job(path string) string {
	rest, ok := strings.CutPrefix(path, "./problems/internal/")
	if !ok {
		return ""
	}
	name, _, _ := strings.Cut(rest, "/")
	return name
}

// fault says why a package of the layers may not depend on another, or returns "".
func fault(path, other string) string {
	own, top := row(path), slices.Index(rows, "problems")
	switch {
	case row(other) > own:
		return "that is a higher layer"
	case standsBeside(other) && !slices.Contains(suites, path):
		return "that serves tests and tools"
	case rows[own] == "dataio" && row(other) > 0 && row(other) != own:
		return "file formats know nothing of the solvers"
	case job(path) != "" && job(other) != "" && job(path) != job(other):
		return "jobs do not know each other"
	case other == "./kernel/cpu" && rows[own] != "kernel" && own < slices.Index(rows, "problems/internal"):
		return "that picks a backend"
	case within(other, "gorgonia.org/cu") || other == "runtime/cgo" && own <= top:
		return "an untagged build must not link it"
	case own <= top && slices.ContainsFunc(forTools, func(root string) bool { return within(other, root) }):
		return "a numeric package must not link it"
	}
	return ""
}

func TestLayers(t *testing.T) {
	for path, imports := range dependencies(t) {
		if standsBeside(path) {
			continue
		}
		if row(path) < 0 {
			t.Errorf("%s belongs to no layer", path)
			continue
		}
		for _, other := range imports {
			if why := fault(path, other); why != "" {
				t.Errorf("%s depends on %s, but %s", path, other, why)
			}
		}
	}
}

func TestTheRulesCanFail(t *testing.T) {
	for _, pair := range [][2]string{
		{"./solvers", "./problems/internal/transport"}, {"./internal/num/host", "./linop"}, {"./internal/cpu/pool", "./kernel"},
		{"./problems", "./internal/registry"}, {"./dataio", "./internal/num/host"}, {"./linop", "./internal/testing/allocs"},
		{"./problems/internal/deblur", "./problems/internal/glm/loss"}, {"./internal/shards", "./kernel/cpu"},
	} {
		if fault(pair[0], pair[1]) == "" {
			t.Errorf("%s may depend on %s", pair[0], pair[1])
		}
	}
}

// forTools are the modules that serve files, plots and the command line.
var forTools = []string{
	"github.com/spf13/cobra", "gonum.org/v1/plot", "golang.org/x/image", "golang.org/x/text",
	"github.com/klauspost/compress",
}
