package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/shards"
)

// loadShard reads this rank's rows, and returns the extent of the columns.
func (s *dataset) loadShard(in loader) (columns *extent, err error) {
	peers := in.peers
	var isLIBSVM bool
	ownRows, ownColumns := &extent{}, &extent{}
	err = in.together(func(in loader) error {
		a, b := s.matrixFile.of(peers.Rank()), s.targetFile.of(peers.Rank())
		rows, columns, err := s.loadRows(in, a, b, dataio.RawIndices(&isLIBSVM))
		if err == nil {
			ownRows, ownColumns = rows, columns
		}
		if s.a != nil || !errors.Is(err, dataio.ErrNoRows) {
			return err
		}
		if b != "" {
			_, err = in.vector("", b, &extent{of: "row of " + string(a) + ", which has none"})
			if !errors.Is(err, dataio.ErrNoRows) {
				return err
			}
		}
		in.notef("%s has no rows", a)
		return nil
	})
	if err == nil {
		err = cmp.Or(s.refuseUnreadShard(in), s.refuseCrossedShards(in, ownRows))
	}
	if err != nil {
		return columns, err
	}
	if peers.Any(isLIBSVM) {
		if peers.Any(!isLIBSVM && s.a != nil) {
			return columns, fmt.Errorf("only some of %s are LIBSVM files", s.matrixFile)
		}
		if s.a, err = alignIndices(in, s.a); err != nil {
			return columns, fmt.Errorf("%s: %w", s.matrixFile, err)
		}
	}
	rows, cols, err := peers.Shape(shards.Dims(s.a))
	if err != nil {
		return nil, err
	}
	if s.a == nil {
		s.a = sparse.NewCSR(0, cols, []int{0}, nil, nil)
	}
	columns = &extent{length: cols, of: fmt.Sprintf("column of %s (%d × %d)", s.matrixFile, rows, cols)}
	return columns, s.alignColumns(in, columns, ownColumns.naming())
}

// alignColumns puts the columns of every shard into the order of the first that has a header.
func (s *dataset) alignColumns(in loader, columns *extent, own naming) error {
	peers := in.peers
	rank := peers.Size()
	if own.names != nil {
		rank = peers.Rank()
	}
	first := int(-peers.Largest(-float64(rank)))
	if first == peers.Size() {
		return nil
	}
	names := peers.WordsOf(first, own.names)
	columns.namings = []naming{{names, "the columns of " + string(s.matrixFile.of(first))}}
	return in.together(func(in loader) error {
		order, err := in.align(columns, own)
		if order != nil {
			s.a.(*mat.Dense).PermuteCols(order, false)
		}
		return err
	})
}

// refuseCrossedShards catches an A and a B that name the same rows but divide them differently. Each rank would see no
// name in common, and go by position.
func (s *dataset) refuseCrossedShards(in loader, rows *extent) error {
	var sums [2]float64 // of the names in A and in B, on a rank where they have none in common
	if len(rows.namings) == len(sums) {
		for k, side := range rows.namings {
			var sum uint32
			for _, name := range side.names {
				digest := sha256.Sum256([]byte(plainName(name)))
				sum += binary.LittleEndian.Uint32(digest[:])
			}
			sums[k] = float64(sum) + 1<<32
		}
	}
	if a, b, _ := in.peers.Totals(sums[0], sums[1], 0); a > 0 && uint32(uint64(a)) == uint32(uint64(b)) {
		return fmt.Errorf("%s and %s name the same rows, but in different shards; divide both alike", s.matrixFile, s.targetFile)
	}
	return nil
}

// refuseUnreadShard catches a job with fewer ranks than shards, which would fit a part of the data as if it were all.
func (s *dataset) refuseUnreadShard(in loader) error {
	size := in.peers.Size()
	if next := s.matrixFile.of(size); in.peers.Any(isRegular(string(next))) {
		return fmt.Errorf("%s would be left out by %s; start one rank for each shard", next, counted(size, "rank"))
	}
	return nil
}

// alignIndices gives shards that were read with their raw indices the base and the width of the whole data set.
func alignIndices(in loader, a mat.Matrix) (mat.Matrix, error) {
	rows, cols := shards.Dims(a)
	var indices []int
	if a != nil {
		indices = a.(*sparse.CSR).RawMatrix().Ind
	}
	base := 1
	if in.peers.Any(slices.Contains(indices, 0)) {
		base = 0
		in.notef("read the indices of all shards as zero-based, since index 0 occurs")
	}
	cols = int(in.peers.Largest(float64(cols))) - base
	if cols == 0 {
		return nil, errors.New("no index:value pairs in any shard")
	}
	if a == nil {
		return nil, nil
	}
	for k := range indices {
		indices[k] -= base
	}
	raw := a.(*sparse.CSR).RawMatrix()
	return sparse.NewCSR(rows, cols, raw.Indptr, indices, raw.Data), nil
}
