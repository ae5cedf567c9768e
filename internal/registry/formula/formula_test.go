package formula

import (
	"math"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/internal/testing/allocs"
)

var valuesAtThree = map[string]float64{
	"0.5": 0.5, ".5e1": 5, "1E-2": 0.01, "1/(n+1)^2": 1.0 / 16, " 1 / ( n + 1 ) ** 2 ": 1.0 / 16, "(n+1)^-0.5": 0.5,
	"-n^2": -9, "2^n^2": 512, "8/4/2": 1, "8-4-n": 1, "1+2*n": 7, "2*-n": -6, "5/3 − 1/(n+10)": 5.0/3 - 1.0/13,
	"sqrt(n+1)": 2, "log(exp(n))": 3, "abs(1-n)": 2, "min(1, n/6)": 0.5, "max(1,n)": 3,
}

func TestValues(t *testing.T) {
	for text, want := range valuesAtThree {
		f, varies, err := Parse(text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		if got := f(3); math.Abs(got-want) > 1e-15 || varies != strings.Contains(text, "n") {
			t.Errorf("%s is %g at 3 and varies: %t; want %g", text, got, varies, want)
		}
		if allocs.PerRun(1, func() { f(3) }) != 0 {
			t.Errorf("%s allocates", text)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"": "a number, n or a bracket at the end", "1+": "at the end", "(n+1": `expected ")" at the end`,
		"2n": `an operator (+ - * / ^) at "n"`, "0,5": `at ",5"`, "1/(k+1)": `unknown name "k"`, "nan": `unknown name "nan"`,
		"min(1)": `expected ","`, "sqrt 2": `expected "("`, "1e999": "too large", strings.Repeat("(", 2000): "longer than",
	} {
		if _, _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got the error %v, want one with %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range valuesAtThree {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		formula, varies, err := Parse(text)
		if err != nil {
			return
		}
		if first, second := formula(1), formula(2); !varies && first != second && !math.IsNaN(first) {
			t.Errorf("%q is called constant, but gives %g and %g", text, first, second)
		}
	})
}
