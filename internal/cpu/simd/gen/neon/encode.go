package main

import "fmt"

// opcodes holds the instructions that Go's assembler lacks, which is all vector floating point but FMLA and FMLS.
// Each is the form for four float32 lanes with every register 0. Bit 22 selects two float64 lanes.
var opcodes = map[string]uint32{
	"fadd": 0x4e20d400, "fsub": 0x4ea0d400, "fmul": 0x6e20dc00, "fdiv": 0x6e20fc00,
	"fmax": 0x4e20f400, "fmin": 0x4ea0f400, "fmaxnm": 0x4e20c400,
	"faddp": 0x6e20d400, "fmaxnmp": 0x6e20c400,
	"fcmge": 0x6e20e400, "fcmgt": 0x6ea0e400, "facgt": 0x6ea0ec00,
	"fabs": 0x4ea0f800, "fneg": 0x6ea0f800, "fsqrt": 0x6ea1f800, "frsqrte": 0x6ea1d800, "frsqrts": 0x4ea0fc00,
	"frintn": 0x4e218800, "fcvtzs": 0x4ea1b800, "scvtf": 0x4e21d800,
}

// fixedForms holds those whose lanes do not follow the precision.
var fixedForms = map[string]form{
	"bic":    {0x4e601c00, "16b", "16b"},
	"fcvtl":  {0x0e617800, "2d", "2s"},
	"fcvtl2": {0x4e617800, "2d", "4s"},
	"fcvtn":  {0x0e616800, "2s", "2d"},
	"fcvtn2": {0x4e616800, "4s", "2d"},
}

type form struct {
	opcode   uint32
	to, from string
}

type encoding struct {
	opcode    uint32
	registers []*register // Rd, Rn and perhaps Rm
}

func (e encoding) String() string {
	for k, r := range e.registers {
		e.opcode |= uint32(r.number) << []int{0, 5, 16}[k]
	}
	return fmt.Sprintf("$0x%08x", e.opcode)
}

// word emits an encoded instruction, and beside it the text in Arm's syntax, the destination first.
func (t target) word(mnemonic string, dst *register, sources ...*register) {
	f, fixed := fixedForms[mnemonic]
	if !fixed {
		opcode, known := opcodes[mnemonic]
		if !known {
			panic("no encoding for " + mnemonic)
		}
		f = pick(t, form{opcode | 1<<22, "2d", "2d"}, form{opcode, "4s", "4s"})
	}
	text := "WORD %v // " + mnemonic + " %v"
	operands := []any{encoding{f.opcode, append([]*register{dst}, sources...)}, view{"v%d." + f.to, dst}}
	for _, r := range sources {
		text, operands = text+", %v", append(operands, view{"v%d." + f.from, r})
	}
	t.emit(text, operands...)
}
