package main

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/registry"
)

var viFront = frontEnd{
	use: "M Q [[--lower X] [--upper X] | --ball R | --simplex S | --l1 W]",
	long: `Find x in a set C with ⟨Mx + q, v − x⟩ ≥ 0 for all v in C. M + Mᵀ must be positive semidefinite.

Without a set this solves Mx + q = 0. With --lower 0 it is the linear complementarity problem.`,
	example: `  resolvent vi M.mtx q.csv --lower 0 -o x.csv
  resolvent vi M.npy q.npy --lower -2 --upper limits.csv --json
  resolvent vi M.npy q.npy --ball 1 --method strong-contraction --param 'pull=1/(n+1)' --tol 0 --max-iter 500`,
	operands: []string{"M", "Q"}, written: "x", kind: dataio.Numbers, load: loadVI,
}

func loadVI(in loader, call *registry.Call) (presenter, error) {
	v := call.Values
	columns, err := loadEquations(in, v)
	if err != nil {
		return nil, err
	}
	for _, side := range []string{"lower", "upper"} {
		if file := fileOf(v, side); file != "" {
			bounds, fault := in.vector("--"+side, file, columns, dataio.AllowInfinite())
			v[side], err = bounds, errors.Join(err, fault)
		}
	}
	if err := cmp.Or(err, registry.VI.Check(v)); err != nil {
		return nil, err
	}
	v["start"], err = in.vector("--start", fileOf(v, "start"), columns)
	return func(r registry.Result) outcome {
		return outcome{Result: r, details: preview(r.X), write: vectorWriter(r.X)}
	}, err
}

// loadEquations reads M and q, and puts their rows into the order of M's columns, which is that of x.
func loadEquations(in loader, v registry.Values) (*extent, error) {
	m, rows, columns, err := in.table(fileOf(v, "M"))
	if err != nil {
		return nil, err
	}
	if rows.length != columns.length {
		return nil, fmt.Errorf("%s is %d × %d, but M must be square", fileOf(v, "M"), rows.length, columns.length)
	}
	rows.across, columns.across = naming{}, naming{} // both sides are the variables
	order, err := in.align(columns, rows.naming())
	if err != nil {
		return nil, err
	}
	if order == nil {
		rows.namings = columns.namings
	}
	q, err := in.vector("", fileOf(v, "q"), rows)
	if err != nil {
		return nil, err
	}
	v["M"], v["q"] = m, q
	if order == nil {
		columns.namings = rows.namings
		return columns, nil
	}
	m.(*mat.Dense).PermuteRows(order, false)
	reorder(q, order)
	return columns, nil
}
