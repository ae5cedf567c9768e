package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/resolvent/resolvent/bench/internal/workload"
)

// row is one table of the comparison.
type row struct {
	name, title string
	// alias is a second name, which -only accepts and nothing lists.
	alias string
	// module is the Python file, without its extension, that holds the peers. It may be empty.
	module string
	cases  []workload.Case
	// single compares our float32 with our float64, in place of any peer.
	single bool
	// inFloat32 has our backends compute in single precision, as the peers do.
	inFloat32 bool
	// widest leaves out all instruction sets but the first.
	widest bool
	// afterCase, if not nil, follows the race of each case, for a peer that is too slow to take part.
	afterCase func(name string, work workload.Work, py *python) error
	// after, if not nil, receives the measurements, to summarise or plot them into the directory.
	after func(out io.Writer, directory string, results []result) error
}

// dataDirectory holds the public data sets. The cases that need one are left out without it.
const dataDirectory = "../shared/data"

func kernelRows() []row {
	const full = workload.Full
	outOfCache := slices.Concat(full.LargeDense()[3:], full.Blurs()[2:], full.Vectors(3e7))
	return []row{
		{name: "dense", alias: "K1", title: "dense gradient, out of cache", module: "dense", cases: full.LargeDense()},
		{name: "dense-cached", alias: "K2", title: "dense gradient, in cache", module: "dense", cases: full.CachedDense()},
		{name: "dense-other", alias: "K1b", title: "other dense shapes and products", module: "dense", cases: full.OtherDense()},
		{name: "sparse", alias: "K3", title: "sparse gradient", module: "sparse", cases: full.Sparse()},
		{name: "sparse-other", alias: "K3b", title: "other sparse patterns and products", module: "sparse", cases: full.OtherSparse()},
		{name: "blur", alias: "K4", title: "gradient of a blur", module: "blur", cases: full.Blurs()},
		{name: "blur-other", alias: "K4b", title: "other blurs", module: "blur", cases: full.OtherBlurs()},
		{name: "vectors", alias: "K5", title: "vector kernels", cases: full.Vectors(1e3, 1e4, 1e5, 1e6, 1e7, 1e8)},
		{name: "implicit", alias: "K5b", title: "implicit matrices", cases: full.Implicit()},
		{name: "projections", alias: "K6", title: "two projections", module: "projections", cases: full.Projections(1e6)},
		{name: "projections-short", alias: "K6b", title: "two short projections", module: "projections", cases: full.Projections(1e3)},
		{name: "float32", alias: "K7", title: "float32, out of cache", cases: outOfCache, single: true},
		{name: "iterations", alias: "K8", title: "200 iterations of inertial-relaxed-contraction", module: "iterations", cases: full.Iterations()},
	}
}

// chooseRows returns the rows with the given names, or all of them if there are no names.
func chooseRows(names []string) (chosen []row, err error) {
	rows := slices.Concat(kernelRows(), lassoRows(), []row{deblurRow()}, transportRows(), []row{viRow(), lapackRow(), fillRow(), krylovRow()}, sparseFactorRows(), fourierRows())
	if len(names) == 0 {
		return rows, nil
	}
	var known []string
	for _, r := range rows {
		known = append(known, r.name)
	}
	for _, name := range names {
		i := slices.IndexFunc(rows, func(r row) bool { return strings.EqualFold(r.name, name) || strings.EqualFold(r.alias, name) })
		if i < 0 {
			return nil, fmt.Errorf("there is no row %q, only %s", name, strings.Join(known, ", "))
		}
		chosen = append(chosen, rows[i])
	}
	return chosen, nil
}
