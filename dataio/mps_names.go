package dataio

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"unsafe"
)

// A nameIndex numbers distinct names as they come. Unlike a map, it fails with an error where memory is short.
type nameIndex struct {
	text  []byte
	ends  []int      // of each name in text
	slots []nameSlot // at most half are taken
}

// A nameSlot holds a short name itself, which saves two cache misses in looking it up.
type nameSlot struct {
	short  uint64 // as packShort gives it
	hash   uint32
	number int32 // the name's plus 1, or 0 in an empty slot
}

var nameSeed = maphash.MakeSeed()

func hashName(name []byte) uint32 { return uint32(maphash.Bytes(nameSeed, name)) }

// packShort returns the bytes of a name, or 0 if a word cannot tell it from all others.
func packShort(name []byte) (word uint64) {
	if len(name) == 0 || len(name) > 8 || name[0] == 0 {
		return 0
	}
	for _, c := range name {
		word = word<<8 | uint64(c)
	}
	return word
}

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
	hash, short, mask := hashName(name), packShort(name), uint32(len(x.slots)-1)
	for at := hash & mask; x.slots[at].number != 0; at = (at + 1) & mask {
		slot := x.slots[at]
		if k := int(slot.number) - 1; slot.hash == hash && slot.short == short && (short != 0 || bytes.Equal(x.name(k), name)) {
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
		old, size := x.slots, max(2*len(x.slots), 64)
		if err := checkMemory(size, unsafe.Sizeof(nameSlot{})); err != nil {
			return err
		}
		x.slots = make([]nameSlot, size)
		for _, slot := range old {
			if slot.number != 0 {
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
	x.place(nameSlot{packShort(name), hashName(name), int32(len(x.ends))})
	return nil
}

func (x *nameIndex) place(slot nameSlot) {
	mask := uint32(len(x.slots) - 1)
	at := slot.hash & mask
	for x.slots[at].number != 0 {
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
