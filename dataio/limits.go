package dataio

import (
	"cmp"
	"fmt"
	"math"
)

// The limits of size, as docs/formats.md states them.
const (
	maxDimension = math.MaxInt32
	maxEntries   = min(1<<36, math.MaxInt/16)
	maxLine      = 256 << 20
	maxPixels    = 1 << 28

	// Compressed data may reach freeExpansion bytes at any ratio, and beyond
	// that maxExpansion times its stored size. Even gzip -1 packs a run of one
	// byte about 200-fold.
	freeExpansion = 128 << 20
	maxExpansion  = 100

	// An empty row of a sparse matrix costs memory but no space in the file. So
	// past freeExtent, a size needs an entry (in an image, a byte) for every
	// extentPerEntry.
	freeExtent     = 1 << 24
	extentPerEntry = 1 << 10
)

func checkShape(rows, cols int64) error {
	switch {
	case rows == 0 && cols >= 0:
		return noRows(fmt.Sprintf("a 0 × %d matrix holds no numbers", cols))
	case rows <= 0 || cols <= 0:
		return fmt.Errorf("a %d × %d matrix holds no numbers", rows, cols)
	case rows > maxDimension || cols > maxDimension:
		return fmt.Errorf("a %d × %d matrix is past the limit of %d rows or columns", rows, cols, maxDimension)
	}
	return nil
}

func checkEntries(entries int64) error {
	if entries > maxEntries {
		return fmt.Errorf("%d entries are past the limit of %d", entries, int64(maxEntries))
	}
	return nil
}

func checkDenseShape(rows, cols int64) error {
	return cmp.Or(checkShape(rows, cols), checkEntries(rows*cols))
}

func checkSparseShape(rows, cols, entries int64) error {
	if err := cmp.Or(checkShape(rows, cols), checkEntries(entries)); err != nil {
		return err
	}
	if most := freeExtent + extentPerEntry*entries; max(rows, cols) > most {
		return fmt.Errorf("a %d × %d matrix is past the limit of %d rows or columns for %d entries", rows, cols, most, entries)
	}
	return nil
}
