package main

import (
	"cmp"
	"fmt"
	"go/types"
	"io"
	"log"
	"slices"
	"strings"
)

// function collects the instructions of one routine. Their registers get numbers when it is written.
type function struct {
	name      string
	arguments []*argument
	frame     int64
	lines     []line
	registers []*register // in the order of their first use
	labels    int
}

type argument struct {
	name   string
	offset int64
	used   bool
}

type line struct {
	format   string
	operands []any
}

// register is live from the first line that names it to the last, and through any loop that it enters.
type register struct {
	vector      bool
	first, last int
	number      int
}

func (r *register) String() string { return fmt.Sprint("R", r.number) }

// view spells a vector register: its format takes the number.
type view struct {
	format string
	*register
}

func (v view) String() string { return fmt.Sprintf(v.format, v.number) }

func general() *register { return &register{} }
func vector() *register  { return &register{vector: true} }

func newFunction(name string, signature *types.Signature) *function {
	f, sizes := &function{name: name}, types.SizesFor("gc", "arm64")
	align := func(to int64) { f.frame = (f.frame + to - 1) / to * to }
	for _, list := range []*types.Tuple{signature.Params(), signature.Results()} {
		if list.Len() > 0 {
			align(8)
		}
		for v := range list.Variables() {
			align(sizes.Alignof(v.Type()))
			f.arguments = append(f.arguments, &argument{name: cmp.Or(v.Name(), "ret"), offset: f.frame})
			f.frame += sizes.Sizeof(v.Type())
		}
	}
	return f
}

// argument returns the address of a parameter or result. A slice has the parts _base and _len.
func (f *function) argument(name string) string {
	whole, part, _ := strings.Cut(name, "_")
	for _, a := range f.arguments {
		if a.name == whole {
			a.used = true
			return fmt.Sprintf("%s+%d(FP)", name, a.offset+map[string]int64{"len": 8}[part])
		}
	}
	log.Fatalf("%s has no argument %s", f.name, whole)
	return ""
}

func (f *function) emit(text string, operands ...any) {
	f.lines = append(f.lines, line{"\t" + text, operands})
	for _, operand := range operands {
		if v, ok := operand.(view); ok {
			operand = v.register
		}
		if r, ok := operand.(*register); ok {
			if r.first == 0 {
				r.first = len(f.lines)
				f.registers = append(f.registers, r)
			}
			r.last = len(f.lines)
		}
	}
}

func (f *function) newLabel(kind string) string {
	f.labels++
	return fmt.Sprint(kind, f.labels)
}

func (f *function) place(label string) { f.lines = append(f.lines, line{format: label + ":"}) }

// repeat runs body, which ends in a comparison, again while the branch is taken.
func (f *function) repeat(branch string, body func()) {
	label, start := f.newLabel("loop"), len(f.lines)
	f.place(label)
	body()
	f.emit(branch + " " + label)
	for _, r := range f.registers {
		if r.first <= start && r.last > start {
			r.last = len(f.lines)
		}
	}
}

// allocate gives each register the lowest number that is free. Nothing is ever spilled.
func (f *function) allocate() {
	reserved := []int{18, 27, 28, 29, 30, 31} // by the platform, the assembler and the runtime
	busyUntil := map[bool]*[32]int{false: {}, true: {}}
	for _, r := range f.registers {
		busy := busyUntil[r.vector]
		for busy[r.number] >= r.first || !r.vector && slices.Contains(reserved, r.number) {
			r.number++
			if r.number == len(busy) {
				log.Fatalf("%s runs out of registers at instruction %d", f.name, r.first)
			}
		}
		busy[r.number] = r.last
	}
}

func (f *function) write(w io.Writer) {
	for _, a := range f.arguments {
		if !a.used {
			log.Fatalf("%s does not use its argument %s", f.name, a.name)
		}
	}
	f.emit("RET")
	f.allocate()
	fmt.Fprintf(w, "\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", f.name, f.frame)
	for _, l := range f.lines {
		fmt.Fprintf(w, l.format+"\n", l.operands...)
	}
}
