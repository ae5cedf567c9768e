// Package shards is the arithmetic of a matrix whose rows are divided among processes. It needs no MPI: package mpi
// supplies the [Group].
package shards

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Group is the processes that work on one problem. All of them call Sum, Max and Agree in the same order.
type Group interface {
	Rank() int
	Size() int
	// Sum and Max replace each value by its sum or its maximum over the ranks, with the same bits on all.
	Sum(values []float64)
	Max(values []float64)
	// Agree returns an error on every rank if any rank gives one.
	Agree(err error) error
	// Context returns a context that ends on every rank in the same Sum, once parent has ended on any.
	Context(parent context.Context) (ctx context.Context, release func())
	// Abort ends every rank at once.
	Abort(err error)

	sealed()
}

// Sealed is embedded by each [Group]. It keeps them inside this module, so that the interface can change.
type Sealed struct{}

func (Sealed) sealed() {} //nolint:unused // it marks the types that embed Sealed

// Peers adds conveniences to a group. Those of this file take a nil *Peers for a process that is alone.
type Peers struct {
	Group
	scalars [3]float64
}

// Of returns the peers of a group, which may be nil.
func Of(g Group) *Peers {
	if g == nil {
		return nil
	}
	return &Peers{Group: g}
}

// Sum implements [Group].
func (p *Peers) Sum(values []float64) {
	if p != nil {
		p.Group.Sum(values)
	}
}

// Agree implements [Group].
func (p *Peers) Agree(err error) error {
	if p == nil {
		return err
	}
	return p.Group.Agree(err)
}

// Context implements [Group].
func (p *Peers) Context(parent context.Context) (ctx context.Context, release func()) {
	if p == nil {
		return parent, func() {}
	}
	return p.Group.Context(parent)
}

// Total returns the sum of x over the ranks.
func (p *Peers) Total(x float64) float64 {
	x, _, _ = p.Totals(x, 0, 0)
	return x
}

// Totals is three calls of Total in one message.
func (p *Peers) Totals(x, y, z float64) (float64, float64, float64) {
	if p == nil {
		return x, y, z
	}
	p.scalars = [...]float64{x, y, z}
	p.Sum(p.scalars[:])
	return p.scalars[0], p.scalars[1], p.scalars[2]
}

// Largest returns the maximum of x over the ranks.
func (p *Peers) Largest(x float64) float64 {
	if p == nil {
		return x
	}
	p.scalars[0] = x
	p.Max(p.scalars[:1])
	return p.scalars[0]
}

// Range returns the least and the greatest of the values of all ranks.
func (p *Peers) Range(values []float64) (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	if len(values) > 0 {
		least, greatest = slices.Min(values), slices.Max(values)
	}
	if p == nil {
		return least, greatest
	}
	p.scalars = [...]float64{-least, greatest, 0}
	p.Max(p.scalars[:])
	return -p.scalars[0], p.scalars[1]
}

// Any reports whether the condition holds on some rank.
func (p *Peers) Any(condition bool) bool {
	if condition {
		return p.Total(1) > 0
	}
	return p.Total(0) > 0
}

// Texts returns the text of each rank.
func (p *Peers) Texts(own string) []string {
	if p == nil {
		return []string{own}
	}
	longest := int(p.Largest(float64(len(own))))
	table := make([]float64, p.Size()*longest)
	for k, letter := range []byte(own) {
		table[p.Rank()*longest+k] = float64(letter) + 1
	}
	p.Sum(table)
	texts := make([]string, p.Size())
	for rank := range texts {
		var text []byte
		for _, code := range table[rank*longest:][:longest] {
			if code > 0 {
				text = append(text, byte(code-1))
			}
		}
		texts[rank] = string(text)
	}
	return texts
}

// WordsOf returns the words that one rank gives.
func (p *Peers) WordsOf(rank int, own []string) (words []string) {
	const end = 256
	var codes []float64
	for _, word := range own {
		for _, letter := range []byte(word) {
			codes = append(codes, float64(letter))
		}
		codes = append(codes, end)
	}
	if p.Rank() != rank {
		codes = nil
	}
	codes = append(codes, make([]float64, int(p.Largest(float64(len(codes))))-len(codes))...)
	p.Sum(codes)
	var word []byte
	for _, code := range codes {
		if code == end {
			words, word = append(words, string(word)), word[:0]
		} else {
			word = append(word, byte(code))
		}
	}
	return words
}

// Same returns an error on every rank unless the value prints alike on all.
func (p *Peers) Same(what string, value any) error {
	if p == nil {
		return nil
	}
	texts := p.Texts(fmt.Sprint(value))
	if odd := slices.IndexFunc(texts, func(text string) bool { return text != texts[0] }); odd >= 0 {
		return fmt.Errorf("%s must be the same on all ranks, but is %s on rank 0 and %s on rank %d", what, texts[0], texts[odd], odd)
	}
	return nil
}

// Checksum tells lists of numbers apart. It is exact as a float64, and so is its sum over two million ranks.
func Checksum(values ...float64) uint32 {
	var sum uint64
	for _, x := range values {
		if math.IsNaN(x) {
			x = math.NaN()
		}
		sum = (sum ^ sum>>32 ^ math.Float64bits(x) + 1) * 0x9e3779b97f4a7c15
	}
	return uint32(sum >> 32)
}
