package dataio

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// mtxBody reads the entries of a Matrix Market file, several blocks at a time.
type mtxBody struct {
	mtxHeader
	*settings
	triplets *triplets // packs the keys
	text     *textReader

	keys   []uint64
	values []float64
	line   int // the last line added
}

// An mtxBlock is what a run of whole lines holds.
type mtxBlock struct {
	keys    []uint64
	values  []float64
	skipped []int32 // for each blank line or comment, the entries in front of it
	err     error   // in the line after all those
}

// linesBefore counts the lines in front of entry k.
func (block *mtxBlock) linesBefore(k int) int {
	skipped, _ := slices.BinarySearch(block.skipped, int32(k+1))
	return k + skipped
}

// capacity leaves room for the mirror image of a stored triangle.
func (b *mtxBody) capacity() int {
	if b.coordinate && b.mirror != 0 {
		return 2 * b.stored
	}
	return b.stored
}

func (b *mtxBody) makeRoom(extra int) (err error) {
	if b.coordinate {
		if len(b.keys)+extra > cap(b.keys) {
			// Fresh pages do not count as used, so ask for both arrays at once.
			if err = checkMemory(extra, 16); err != nil {
				return err
			}
		}
		if b.keys, err = reserve(b.keys, extra, b.capacity()); err != nil {
			return err
		}
	}
	b.values, err = reserve(b.values, extra, b.capacity())
	return err
}

func (b *mtxBody) read(fileSize int64) error {
	b.line = b.text.line
	if fileSize >= 0 { // the size line has been checked against it
		if err := b.makeRoom(b.capacity()); err != nil {
			return err
		}
		memory.Touch(b.keys[:min(b.stored, cap(b.keys))])
		memory.Touch(b.values[:b.stored])
	}
	workers := min(workerCount(), 1+b.stored>>14)
	backlog := workers + min(b.stored>>17, 128) // a small part of the matrix's memory
	err := pipeline[mtxBlock]{workers: workers, backlog: backlog, parse: b.parse, finish: b.add}.run(b.text)
	if err == nil && len(b.values) < b.stored {
		return atLine(b.line, fmt.Errorf("the file ends after %d of the %d entries that its size line declares", len(b.values), b.stored))
	}
	return err
}

func (b *mtxBody) add(block *mtxBlock) error {
	if room := b.stored - len(b.values); len(block.values) > room {
		return atLine(b.line+block.linesBefore(room)+1, fmt.Errorf("more entries than the %d that the size line declares", b.stored))
	}
	b.line += block.linesBefore(len(block.values))
	if block.err != nil {
		return atLine(b.line+1, block.err)
	}
	if err := b.makeRoom(len(block.values)); err != nil {
		return err
	}
	if b.coordinate {
		b.keys = append(b.keys, block.keys...)
	}
	b.values = append(b.values, block.values...)
	return nil
}

func (b *mtxBody) toSparse() (mat.Matrix, error) {
	if b.mirror != 0 {
		if err := b.addMirrorImage(); err != nil {
			return nil, err
		}
	}
	b.triplets.keys, b.triplets.values = b.keys, b.values
	return b.triplets.toCSR()
}

// addMirrorImage takes either triangle but not both, since a full matrix under
// a symmetric banner would come out with its off-diagonal entries doubled.
func (b *mtxBody) addMirrorImage() error {
	if err := b.makeRoom(b.stored); err != nil {
		return err
	}
	var below, above bool
	for k, key := range b.keys[:b.stored] {
		i, j := b.triplets.position(key)
		if i == j {
			continue
		}
		below, above = below || i > j, above || i < j
		if below && above {
			return atEntry(int(i), int(j), errors.New("entries on both sides of the diagonal, though the banner promises one triangle; if the file holds the whole matrix, mark it general"))
		}
		b.keys = append(b.keys, b.triplets.key(j, i))
		b.values = append(b.values, b.mirror*b.values[k])
	}
	return nil
}
