package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
)

// literals is the read-only table of vectors that all routines share.
type literals struct{ data []byte }

// offset finds whole vectors in the table, or adds them.
func (l *literals) offset(vectors []byte) int {
	for at := 0; at+len(vectors) <= len(l.data); at += vectorBytes {
		if slices.Equal(l.data[at:at+len(vectors)], vectors) {
			return at
		}
	}
	l.data = append(l.data, vectors...)
	return len(l.data) - len(vectors)
}

func (l *literals) write(w io.Writer) {
	fmt.Fprintln(w)
	for at := 0; at < len(l.data); at += 8 {
		fmt.Fprintf(w, "DATA literals<>+%d(SB)/8, $0x%016x\n", at, binary.LittleEndian.Uint64(l.data[at:]))
	}
	fmt.Fprintf(w, "GLOBL literals<>(SB), RODATA|NOPTR, $%d\n", len(l.data))
}

// withLiterals returns a target that can load from the table.
func (t target) withLiterals() target {
	t.table = general()
	t.emit("MOVD $literals<>(SB), %v", t.table)
	return t
}

// lanewise returns a vector whose lanes hold the given bits.
func (t target) lanewise(bits func(lane int) uint64) value {
	var data []byte
	for lane := range t.lanes() {
		data = append(data, binary.LittleEndian.AppendUint64(nil, bits(lane))[:t.size]...)
	}
	v := fresh(1)
	t.emit("FMOVQ %d(%v), %v", t.pool.offset(data), t.table, scalar(v[0]))
	return v
}

func (t target) pattern(bits uint64) value { return t.lanewise(func(int) uint64 { return bits }) }

func (t target) bitsOf(x float64) uint64 {
	return pick(t, math.Float64bits(x), uint64(math.Float32bits(float32(x))))
}

func (t target) number(x float64) value { return t.pattern(t.bitsOf(x)) }

// numbers returns count registers that each hold x, as the start of a sum.
func (t target) numbers(x float64, count int) (v value) {
	for range count {
		v = append(v, t.number(x)...)
	}
	return v
}

func (t target) mantissaBits() int     { return pick(t, 52, 23) }
func (t target) smallestNormal() value { return t.pattern(1 << t.mantissaBits()) }
