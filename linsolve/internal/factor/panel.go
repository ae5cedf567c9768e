package factor

import (
	"errors"

	"github.com/resolvent/resolvent/internal/cpu/blas"
)

// assemble sets the panels of s to the entries of A, and numbers its rows.
func (f *supernodal) assemble(s int, w *worker) {
	first, width, height := int(f.first[s]), f.width(s), f.height(s)
	lower, upper := f.triangles[0][f.panelStart[s]:f.panelStart[s+1]], f.triangles[1][f.panelStart[s]:f.panelStart[s+1]]
	clear(lower)
	if f.kind == LU {
		clear(upper)
	}
	for j, v := range f.job.diagonal[first:][:width] {
		lower[j*height+j], w.local[first+j] = v, int32(j)
	}
	for k, i := range f.rowsBelow(s) {
		w.local[i] = int32(width + k)
	}
	for k := f.entryStart[s]; k < f.entryStart[s+1]; k++ {
		if source := f.sources[k]; source >= 0 {
			lower[f.places[k]] = f.job.values[source]
		} else {
			upper[f.places[k]] = f.job.values[^source]
		}
	}
}

// eliminate factorises a supernode that has all its updates.
func (f *supernodal) eliminate(s int, engine *blas.Engine) (replaced int, err error) {
	if err := f.job.ctx.Err(); err != nil {
		return 0, err
	}
	first, end, rule := f.first[s], f.first[s+1], f.job.rule
	if rule.Signs != nil {
		rule.Signs = rule.Signs[first:end]
	}
	if f.kind == LU {
		replaced, err = eliminateLU(engine, f.panel(0, s), f.panel(1, s), f.d[first:end], f.swaps[first:end], rule)
	} else {
		replaced, err = engine.LDL(f.panel(0, s), blas.Matrix{}, f.d[first:end], rule)
	}
	if err != nil {
		if bad, ok := errors.AsType[*blas.PivotError](err); ok {
			bad.Index += int(first)
		}
	}
	return replaced, err
}

// eliminateLU pivots within the square at the top of the panels, of which each holds one triangle. It leaves Uᵀ with a
// unit diagonal, so that updates and solves treat it as they treat L.
func eliminateLU(engine *blas.Engine, lower, upper blas.Matrix, d []float64, swaps []int32, rule blas.Pivots) (int, error) {
	height, width := lower.Rows, lower.Cols
	mirror(lower.T(), upper)
	replaced, err := engine.LU(lower, upper.Block(width, 0, height-width, width).T(), blas.Matrix{}, swaps, rule)
	if err != nil {
		return replaced, err
	}
	mirror(upper, lower.T())
	for j := range d {
		d[j] = lower.Data[j*height+j]
		divide(upper.Column(j)[j+1:], d[j])
	}
	return replaced, nil
}

// mirror copies what is below the diagonal of the leading square.
func mirror(dst, src blas.Matrix) {
	const strip = 16 // columns at a time, for the sake of the one that is read by rows
	n := min(src.Rows, src.Cols)
	for lo := 0; lo < n; lo += strip {
		for i := lo + 1; i < n; i++ {
			for j := lo; j < min(i, lo+strip); j++ {
				dst.Data[i*dst.Down+j*dst.Across] = src.Data[i*src.Down+j*src.Across]
			}
		}
	}
}
