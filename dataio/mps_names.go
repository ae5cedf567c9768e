package dataio

import (
	"bytes"
	"fmt"
	"hash/maphash"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// A nameIndex numbers distinct names as they come. Unlike a map, it fails with an error where memory is short.
type nameIndex struct {
	text  []byte
	ends  []int    // of each name in text
	slots []uint64 // a hash above a name's number plus 1, or 0; at most half are taken
}

var nameSeed = maphash.MakeSeed()

func hashName(name []byte) uint64 { return maphash.Bytes(nameSeed, name) >> 32 }

func (x *nameIndex) name(k int) []byte {
	if k == 0 {
		return x.text[:x.ends[0]]
	}
	return x.text[x.ends[k-1]:x.ends[k]]
}

// find returns a name's number, or -1.
func (x *nameIndex) find(name []byte) int {
	if len(x.slots) == 0 {
		return -1
	}
	hash, mask := hashName(name), uint64(len(x.slots)-1)
	for at := hash & mask; x.slots[at] != 0; at = (at + 1) & mask {
		if k := int(uint32(x.slots[at])) - 1; x.slots[at]>>32 == hash && bytes.Equal(x.name(k), name) {
			return k
		}
	}
	return -1
}

// add takes a name that find does not know.
func (x *nameIndex) add(name []byte) (err error) {
	if len(x.ends) == maxDimension {
		return fmt.Errorf("past the limit of %d rows or columns", maxDimension)
	}
	if len(x.ends) >= len(x.slots)/2 {
		old := x.slots
		if x.slots, err = memory.Untouched[uint64](max(2*len(old), 64)); err != nil {
			return err
		}
		for _, slot := range old {
			if slot != 0 {
				x.place(slot)
			}
		}
	}
	if x.text, err = push(x.text, name...); err != nil {
		return err
	}
	if x.ends, err = push(x.ends, len(x.text)); err != nil {
		return err
	}
	x.place(hashName(name)<<32 | uint64(len(x.ends)))
	return nil
}

func (x *nameIndex) place(slot uint64) {
	mask := uint64(len(x.slots) - 1)
	at := slot >> 32 & mask
	for x.slots[at] != 0 {
		at = (at + 1) & mask
	}
	x.slots[at] = slot
}

// push is append with an error where memory is short. It doubles, to copy less.
func push[T any](s []T, elements ...T) (_ []T, err error) {
	if len(elements) > cap(s)-len(s) {
		if s, err = grow(s, max(len(s), len(elements))); err != nil {
			return nil, err
		}
	}
	return append(s, elements...), nil
}
