package main

import "math"

func (t target) bias() int { return pick(t, 1023, 127) }

// polynomial evaluates the coefficients, the constant one first, by Horner's rule. FMLA overwrites the addend, so each
// coefficient is loaded where it is needed.
func (t target) polynomial(x value, coefs []float64) value {
	if len(coefs) == 1 {
		return t.number(coefs[0])
	}
	rest := t.polynomial(x, coefs[1:])
	return t.fma(t.numbers(coefs[0], len(x)), x, rest)
}

// decay returns exp(−|x|) = 2ⁿ·exp(r), where |r| ≤ ½·log 2. Results below the normal range may become 0.
func (t target) decay(x value) value {
	r := t.max(t.neg(t.abs(x)), t.number(-float64(t.bias())*math.Ln2))
	n := t.unary("frintn", t.mul(r, t.number(math.Log2E)))
	const head = 355.0 / 512 // of log 2, short enough for an exact product with n
	t.fms(r, n, t.number(head))
	t.fms(r, n, t.number(math.Ln2-head))
	power := t.shift("VSHL", t.binary("VADD", t.unary("fcvtzs", n), t.pattern(uint64(t.bias()))), t.mantissaBits())
	taylor := []float64{1}
	for k := 1; k < pick(t, 14, 8); k++ {
		taylor = append(taylor, taylor[k-1]/float64(k))
	}
	return t.mul(power, t.polynomial(r, taylor))
}

// logNearOne returns log(1 + x) = 2·artanh(x/(2 + x)), from some terms of the series.
func (t target) logNearOne(x value, terms int) value {
	s, coefs := t.div(x, t.add(x, t.number(2))), make([]float64, terms)
	for k := range coefs {
		coefs[k] = 2 / float64(2*k+1)
	}
	return t.mul(s, t.polynomial(t.mul(s, s), coefs))
}

// log returns the logarithm of a positive normal x = 2ⁿ·f, where √½ ≤ f < √2.
func (t target) log(x value) value {
	rounded := t.binary("VADD", x, t.pattern(t.bitsOf(1)-t.bitsOf(math.Sqrt2/2)))
	n := t.binary("VSUB", t.shift("VUSHR", rounded, t.mantissaBits()), t.pattern(uint64(t.bias())))
	f := t.binary("VSUB", x, t.shift("VSHL", n, t.mantissaBits()))
	return t.fma(t.logNearOne(t.sub(f, t.number(1)), pick(t, 10, 5)), t.unary("scvtf", n), t.number(math.Ln2))
}
