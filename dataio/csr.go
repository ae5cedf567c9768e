package dataio

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// triplets are the entries of a sparse matrix in any order. A key packs the row
// above the column, so that keys sort as a CSR matrix does and their memory can
// become its column indices.
type triplets struct {
	rows, cols int
	colBits    uint
	keys       []uint64
	values     []float64
}

func newTriplets(rows, cols int) *triplets {
	return &triplets{rows: rows, cols: cols, colBits: uint(bits.Len(uint(cols - 1)))}
}

func (t *triplets) key(i, j uint64) uint64 { return i<<(t.colBits&63) | j }

func (t *triplets) position(key uint64) (i, j uint64) {
	return key >> (t.colBits & 63), key & (1<<(t.colBits&63) - 1)
}

// toCSR uses up t. Duplicates are summed in the order in which they came.
func (t *triplets) toCSR() (mat.Matrix, error) {
	if !slices.IsSorted(t.keys) {
		if err := t.sort(); err != nil {
			return nil, err
		}
	}
	starts, err := memory.Untouched[int](t.rows + 1)
	if err != nil {
		return nil, err
	}
	keys, values := t.keys, t.values
	columns := reinterpret[int](keys) // never written ahead of the key being read
	count, previous := 0, uint64(math.MaxUint64)
	for k, key := range keys {
		i, j := t.position(key)
		if key == previous {
			sum := values[count-1] + values[k]
			if math.IsNaN(sum) || math.IsInf(sum, 0) && !math.IsInf(values[count-1], 0) && !math.IsInf(values[k], 0) {
				return nil, atEntry(int(i), int(j), fmt.Errorf("duplicate entries add up to %v", sum))
			}
			values[count-1] = sum
			continue
		}
		columns[count], values[count], previous = int(j), values[k], key
		count++
		starts[i+1] = count
	}
	for i := range t.rows {
		starts[i+1] = max(starts[i+1], starts[i]) // an empty row
	}
	return sparse.NewCSR(t.rows, t.cols, starts, columns[:count:count], values[:count:count]), nil
}

const (
	bucketBits = 9  // few enough streams for the cache and the TLB
	digitBits  = 11 // the counters of a pass stay in L1
)

// sort is a stable radix sort by key. One pass over memory deals the entries
// into buckets by their top bits, and each bucket is then sorted in the cache.
// The values move to a spare array and the keys to where the values were, so it
// takes half as much memory again.
func (t *triplets) sort() error {
	n := len(t.keys)
	spare, err := memory.Untouched[float64](n)
	if err != nil {
		return err
	}
	memory.Touch(spare)
	keyBits := t.colBits + uint(bits.Len(uint(t.rows-1)))
	shift := keyBits - min(keyBits, bucketBits, uint(bits.Len(uint(n>>12))))
	workers := min(workerCount(), 1+n>>16)
	share := func(w int) (from, to int) { return n * w / workers, n * (w + 1) / workers }

	next := make([][1 << bucketBits]int, workers)
	inParallel(workers, func(w int) {
		from, to := share(w)
		counts := &next[w]
		for _, key := range t.keys[from:to] {
			counts[key>>(shift&63)%(1<<bucketBits)]++
		}
	})
	var bounds [1<<bucketBits + 1]int
	largest := 0
	for b := range 1 << bucketBits {
		at := bounds[b]
		for w := range next {
			next[w][b], at = at, at+next[w][b]
		}
		bounds[b+1] = at
		largest = max(largest, at-bounds[b])
	}
	// Each worker has scratch for a bucket, and one bucket may hold nearly all.
	if err := checkMemory(min(workers*largest, n), 9); err != nil {
		return err
	}
	values, dealtKeys := reinterpret[uint64](spare), reinterpret[uint64](t.values)
	for _, move := range [][2][]uint64{{values, dealtKeys}, {dealtKeys, t.keys}} {
		inParallel(workers, func(w int) {
			from, to := share(w)
			deal(move[0], move[1][from:to], t.keys[from:to], shift, next[w])
		})
	}

	var taken atomic.Int32
	inParallel(workers, func(int) {
		var scratch []uint64
		for b := taken.Add(1); b < int32(len(bounds)); b = taken.Add(1) {
			from, to := bounds[b-1], bounds[b]
			if to-from > len(scratch) {
				scratch = make([]uint64, (to-from)+(to-from)/8)
			}
			t.sortBucket(t.keys[from:to], dealtKeys[from:to], values[from:to], scratch[:to-from], shift)
		}
	})
	t.values = spare
	return nil
}

// deal moves each element of src to the next free place of its key's bucket.
func deal(dst, src, keys []uint64, shift uint, next [1 << bucketBits]int) {
	for k, key := range keys {
		at := &next[key>>(shift&63)%(1<<bucketBits)]
		dst[*at] = src[k]
		*at++
	}
}

// sortBucket sorts keys into dst by their bits below top, and values with them.
// What moves in each pass is one word: those bits above the entry's place.
func (t *triplets) sortBucket(dst, keys, values, scratch []uint64, top uint) {
	low := uint(0)
	if t.columnsAscend(keys) {
		low = t.colBits // the usual file, in column order, needs only its rows sorted
	}
	placeBits := uint(bits.Len(uint(len(keys))))
	for low < top && len(keys) > 1 {
		width := min(top-low, 64-placeBits) // a second round is for huge matrices only
		words, other := dst, scratch
		for k, key := range keys {
			words[k] = key>>(low&63)<<(placeBits&63) | uint64(k)
		}
		for done := uint(0); done < width; {
			passes := (width - done + digitBits - 1) / digitBits
			digit := (width - done + passes - 1) / passes
			sortByDigit(other, words, placeBits+done, digit)
			words, other, done = other, words, done+digit
		}
		mask := uint64(1)<<placeBits - 1
		for k, word := range words {
			words[k], other[k] = keys[word&mask], values[word&mask]
		}
		copy(keys, words)
		copy(values, other)
		low += width
	}
	copy(dst, keys)
}

func (t *triplets) columnsAscend(keys []uint64) bool {
	var previous uint64
	for _, key := range keys {
		_, j := t.position(key)
		if j < previous {
			return false
		}
		previous = j
	}
	return true
}

func sortByDigit(dst, src []uint64, shift, width uint) {
	var next [1 << digitBits]int
	mask := (uint64(1)<<width - 1) % (1 << digitBits)
	for _, word := range src {
		next[word>>(shift&63)&mask]++
	}
	at := 0
	for d, count := range next[:mask+1] {
		next[d], at = at, at+count
	}
	for _, word := range src {
		to := &next[word>>(shift&63)&mask]
		dst[*to] = word
		*to++
	}
}
