package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"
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

func (t target) Pattern(bits uint64) value { return t.lanewise(func(int) uint64 { return bits }) }

func (t target) Number(x float64) value { return t.Pattern(formula.Bits(t, x)) }

// numbers returns count registers that each hold x, as the start of a sum.
func (t target) numbers(x float64, count int) (v value) {
	for range count {
		v = append(v, t.Number(x)...)
	}
	return v
}
