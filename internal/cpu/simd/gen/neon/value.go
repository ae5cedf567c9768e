package main

import (
	"fmt"

	"github.com/resolvent/resolvent/internal/cpu/simd/gen/contract"
	"github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"
)

const vectorBytes = 16

// target is a function with a precision. It is a [formula.Lanes].
type target struct {
	*function
	simd   *contract.Contract
	pool   *literals
	table  *register // the address of the pool, after withLiterals
	size   int       // bytes of a lane
	stored int       // bytes of an entry in memory
}

// wide is t with float64 lanes, into which loads convert.
func (t target) wide() target {
	t.size = 8
	return t
}

func (t target) lanes() int { return vectorBytes / t.size }

func pick[F any](t target, double, single F) F {
	if t.size == 8 {
		return double
	}
	return single
}

// value is a run of vector registers. An operation goes through them side by side, which interleaves independent
// chains, and starts over in the shorter operand: a constant needs one register, and a few sums can take a long run.
type value []*register

func (v value) at(k int) *register { return v[k%len(v)] }

func fresh(count int) value {
	v := make(value, count)
	for k := range v {
		v[k] = vector()
	}
	return v
}

func scalar(r *register) view  { return view{"F%d", r} }
func bytesOf(r *register) view { return view{"V%d.B16", r} }

func (t target) lanesOf(r *register) view { return view{pick(t, "V%d.D2", "V%d.S4"), r} }

func (t target) lane(r *register, k int) view {
	return view{fmt.Sprintf("V%%d.%s[%d]", pick(t, "D", "S"), k), r}
}

// into sets dst = op(x, y). A mnemonic in lower case is encoded here, and one in capitals by Go's assembler.
func (t target) into(dst value, op string, x, y value) value {
	for k := range max(len(x), len(y)) {
		switch op {
		case "VAND", "VORR", "VEOR", "VBSL", "VBIT":
			t.emit(op+" %v, %v, %v", bytesOf(y.at(k)), bytesOf(x.at(k)), bytesOf(dst.at(k)))
		case "VFMLA", "VFMLS", "VADD", "VSUB", "VADDP":
			t.emit(op+" %v, %v, %v", t.lanesOf(y.at(k)), t.lanesOf(x.at(k)), t.lanesOf(dst.at(k)))
		default:
			t.word(op, dst.at(k), x.at(k), y.at(k))
		}
	}
	return dst
}

func (t target) binary(op string, x, y value) value {
	return t.into(fresh(max(len(x), len(y))), op, x, y)
}

// apply sets v = op(v, x), where x has at least as many registers as take part.
func (t target) apply(v value, op string, x value) {
	for k := range x {
		t.into(value{v.at(k)}, op, value{v.at(k)}, x[k:k+1])
	}
}

func (t target) unary(op string, x value) value {
	v := fresh(len(x))
	for k := range v {
		t.word(op, v[k], x[k])
	}
	return v
}

func (t target) Add(x, y value) value { return t.binary("fadd", x, y) }
func (t target) Sub(x, y value) value { return t.binary("fsub", x, y) }
func (t target) Mul(x, y value) value { return t.binary("fmul", x, y) }
func (t target) Div(x, y value) value { return t.binary("fdiv", x, y) }
func (t target) Abs(x value) value    { return t.unary("fabs", x) }
func (t target) Neg(x value) value    { return t.unary("fneg", x) }
func (t target) Sqrt(x value) value   { return t.unary("fsqrt", x) }

func (t target) Single() bool                     { return t.size == 4 }
func (t target) Zero() value                      { return t.zeros(1) }
func (t target) MinusAbs(x value) value           { return t.Neg(t.Abs(x)) }
func (t target) Exp(x value) value                { return formula.Exp(t, x) }
func (t target) Log(x value) value                { return formula.Log(t, x) }
func (t target) Log1p(x value) value              { return formula.Log1p(t, x) }
func (t target) AddBits(x, y value) value         { return t.binary("VADD", x, y) }
func (t target) And(x, y value) value             { return t.binary("VAND", x, y) }
func (t target) Or(x, y value) value              { return t.binary("VORR", x, y) }
func (t target) ShiftLeft(x value, by int) value  { return t.shift("VSHL", x, by) }
func (t target) ShiftRight(x value, by int) value { return t.shift("VUSHR", x, by) }

// MulAdd loads c once for each register, because FMLA overwrites the addend.
func (t target) MulAdd(x, y value, c float64) value { return t.FMA(t.numbers(c, len(x)), x, y) }

func (t target) Affine(scale float64, x value, shift float64) value {
	return t.MulAdd(x, t.Number(scale), shift)
}

// Min and Max return NaN if either operand is, as Go's do.
func (t target) Min(x, y value) value { return t.binary("fmin", x, y) }
func (t target) Max(x, y value) value { return t.binary("fmax", x, y) }

func (t target) FMA(sum, x, y value) value { return t.into(sum, "VFMLA", x, y) }
func (t target) FMS(sum, x, y value) value { return t.into(sum, "VFMLS", x, y) }

// less and atMost return masks, which are clear for NaN.
func (t target) less(x, y value) value   { return t.binary("fcmgt", y, x) }
func (t target) atMost(x, y value) value { return t.binary("fcmge", y, x) }

// without clears the lanes of x that are set in mask.
func (t target) without(x, mask value) value { return t.binary("bic", x, mask) }

func (t target) IfLess(x, y, then, otherwise value) value {
	mask := t.less(x, y)
	for k := range mask {
		t.into(mask[k:k+1], "VBSL", value{then.at(k)}, value{otherwise.at(k)})
	}
	return mask
}

// mapped returns count new registers, each written by an instruction from its counterpart in x.
func (t target) mapped(count int, instruction string, spell func(*register) view, x value) value {
	v := fresh(count)
	for k := range v {
		t.emit(instruction+" %v, %v", spell(x.at(k)), spell(v[k]))
	}
	return v
}

func (t target) copies(x value, count int) value { return t.mapped(count, "VMOV", bytesOf, x) }

// shift moves the bits of each lane by VSHL or VUSHR.
func (t target) shift(op string, x value, by int) value {
	return t.mapped(len(x), fmt.Sprintf("%s $%d,", op, by), t.lanesOf, x)
}

func (t target) zeros(count int) value {
	v := fresh(count)
	for _, r := range v {
		t.emit("VMOVI $0, %v", bytesOf(r))
	}
	return v
}

// spread returns one lane of a register in all lanes.
func (t target) spread(r *register, lane int) value {
	v := vector()
	t.emit("VDUP %v, %v", t.lane(r, lane), t.lanesOf(v))
	return value{v}
}

// merge combines the registers of v, in a tree, into one.
func (t target) merge(op string, v value) value {
	if len(v) == 1 {
		return v
	}
	return t.binary(op, t.merge(op, v[:len(v)/2]), t.merge(op, v[len(v)/2:]))
}

// fold returns op over all of v in every lane. op must have a pairwise form.
func (t target) fold(op string, v value) value {
	v = t.merge(op, v)
	for width := t.lanes(); width > 1; width /= 2 {
		v = t.binary(op+"p", v, v)
	}
	return v
}

func (t target) total(v value) value { return t.fold("fadd", v) }

// firstBits moves the low 64 bits of a vector to a general register.
func (t target) firstBits(v value) *register {
	r := general()
	t.emit("FMOVD %v, %v", scalar(v[0]), r)
	return r
}

// ifAny runs body if a lane of the masks is set. The halves of a mask cannot cancel in their sum.
func (t target) ifAny(masks value, body func()) {
	all := t.merge("VORR", masks)
	t.ifNonzero(t.firstBits(t.wide().binary("VADDP", all, all)), body)
}
