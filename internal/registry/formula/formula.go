// Package formula reads arithmetic in one variable n, such as 1/(n+1)^2, for parameters that change with the iteration.
package formula

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Formula is a function of n. It allocates nothing.
type Formula func(n float64) float64

// longest bounds the depth of the recursion.
const longest = 1000

// Parse reads numbers, n, brackets, + - * / and ^ (or **), and the functions sqrt, exp, log, abs, min and max.
// A power binds tighter than a sign, and to the right. Varies reports whether n occurs.
func Parse(text string) (f Formula, varies bool, err error) {
	if len(text) > longest {
		return nil, false, fmt.Errorf("the formula is longer than %d characters", longest)
	}
	p := parser{rest: strings.NewReplacer("**", "^", "−", "-").Replace(text)}
	f = p.sum()
	p.skipSpace()
	if p.rest != "" {
		p.expected("an operator (+ - * / ^)")
	}
	if p.err != nil {
		return nil, false, p.err
	}
	return f, p.varies, nil
}

// parser descends the grammar. After an error it sees the end of the text, and what it returns is never called.
type parser struct {
	rest   string
	varies bool
	err    error
}

var (
	numberToken = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	nameToken   = regexp.MustCompile(`^\pL+`)

	unary  = map[string]func(float64) float64{"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "abs": math.Abs}
	binary = map[string]func(a, b float64) float64{
		"+": func(a, b float64) float64 { return a + b },
		"-": func(a, b float64) float64 { return a - b },
		"*": func(a, b float64) float64 { return a * b },
		"/": func(a, b float64) float64 { return a / b },
		"^": math.Pow, "min": math.Min, "max": math.Max,
	}
)

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err, p.rest = err, ""
	}
}

func (p *parser) expected(what string) {
	if p.rest == "" {
		p.fail(errors.New("expected " + what + " at the end"))
	}
	p.fail(fmt.Errorf("expected %s at %q", what, p.rest))
}

func (p *parser) skipSpace() { p.rest = strings.TrimSpace(p.rest) }

// accept consumes and returns the next character if it is one of symbols.
func (p *parser) accept(symbols string) (symbol string) {
	p.skipSpace()
	if p.rest != "" && strings.IndexByte(symbols, p.rest[0]) >= 0 {
		symbol, p.rest = p.rest[:1], p.rest[1:]
	}
	return symbol
}

func (p *parser) require(symbol string) {
	if p.accept(symbol) == "" {
		p.expected(strconv.Quote(symbol))
	}
}

func (p *parser) token(pattern *regexp.Regexp) string {
	token := pattern.FindString(p.rest)
	p.rest = p.rest[len(token):]
	return token
}

func combine(name string, left, right Formula) Formula {
	operation := binary[name]
	return func(n float64) float64 { return operation(left(n), right(n)) }
}

func constant(value float64) Formula { return func(float64) float64 { return value } }

// chain reads operands that are joined, from the left, by any of the operators.
func (p *parser) chain(operators string, operand func() Formula) Formula {
	f := operand()
	for operator := p.accept(operators); operator != ""; operator = p.accept(operators) {
		f = combine(operator, f, operand())
	}
	return f
}

func (p *parser) sum() Formula     { return p.chain("+-", p.product) }
func (p *parser) product() Formula { return p.chain("*/", p.signed) }

func (p *parser) signed() Formula {
	if sign := p.accept("+-"); sign != "" {
		return combine(sign, constant(0), p.signed())
	}
	base := p.atom()
	if p.accept("^") != "" {
		return combine("^", base, p.signed())
	}
	return base
}

func (p *parser) between(before, after string) Formula {
	p.require(before)
	f := p.sum()
	p.require(after)
	return f
}

func (p *parser) atom() Formula {
	p.skipSpace()
	if strings.HasPrefix(p.rest, "(") {
		return p.between("(", ")")
	}
	if number := p.token(numberToken); number != "" {
		value, err := strconv.ParseFloat(number, 64)
		if err != nil {
			p.fail(fmt.Errorf("%s is too large", number))
		}
		return constant(value)
	}
	switch name := p.token(nameToken); {
	case name == "":
		p.expected("a number, n or a bracket")
	case name == "n":
		p.varies = true
		return func(n float64) float64 { return n }
	case unary[name] != nil:
		function, argument := unary[name], p.between("(", ")")
		return func(n float64) float64 { return function(argument(n)) }
	case binary[name] != nil:
		first, second := p.between("(", ","), p.sum()
		p.require(")")
		return combine(name, first, second)
	default:
		p.fail(fmt.Errorf("unknown name %q; there are n, sqrt, exp, log, abs, min and max", name))
	}
	return nil
}
