package registry

import (
	"os"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
)

func TestTheTableTheCatalogueAndTheAPIHaveTheSameProxes(t *testing.T) {
	registered := []string{"Blocks", "Compose"} // whose arguments only Go can give
	for _, p := range Proxes {
		construct := reflect.ValueOf(p.construct)
		_, name, _ := strings.Cut(runtime.FuncForPC(construct.Pointer()).Name(), "/prox.")
		registered = append(registered, name)
		params := p.Params()
		if !strings.EqualFold(strings.ReplaceAll(p.Name, "-", ""), name) || len(params) != construct.Type().NumIn() ||
			slices.ContainsFunc(params, func(o Option) bool { return o.Kind == "" }) {
			t.Errorf("the row %s, with the parameters %v, does not describe prox.%s", p.Name, params, name)
		}
	}
	var exported, tested []string
	constructor := regexp.MustCompile(`(?m)^prox: func (\w+)\(.*\) \(prox\.(?:Function|Operator)\)$`)
	for _, match := range constructor.FindAllSubmatch(catalogue.Must(os.ReadFile("../../api/go.txt")), -1) {
		exported = append(exported, string(match[1]))
	}
	dev := cpu.New()
	defer dev.Close()
	for _, c := range catalogue.Proxes(dev) {
		if name := strings.TrimSuffix(strings.Fields(c.Name)[0], ","); name != "Func" && name != "SetFunc" {
			tested = append(tested, name)
		}
	}
	slices.Sort(registered)
	for where, names := range map[string][]string{"package prox": exported, "the catalogue": tested} {
		slices.Sort(names)
		names = slices.Compact(names)
		if !slices.Equal(names, registered) {
			t.Errorf("%s has\n%v, but the registry\n%v", where, names, registered)
		}
	}
}

func TestNewProxPassesEveryKindOfArgument(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for _, c := range []struct {
		name      string
		arguments []any
		want      []float64 // the resolvent of (3, −4) at the step 1
	}{
		{"non-negative", nil, []float64{3, 0}},
		{"l2-balls", []any{2.0, []int{1}}, []float64{2, -2}},
		{"nuclear", []any{1.0, 1, 2}, []float64{2.4, -3.2}},
		{"affine-set", []any{mat.NewDense(1, 2, []float64{1, 1}), []float64{1}}, []float64{4, -3}},
		{"scale", []any{2.0, prox.L1(1)}, []float64{1, -2}},
		{"sum", []any{[]prox.Operator{prox.L1(1), prox.NonNegative()}}, []float64{2, 0}},
	} {
		z := catalogue.Must(kernel.FromSlice(dev, []float64{3, -4}))
		catalogue.Must(prox.Bind(dev, catalogue.Must(NewProx(c.name, c.arguments...)), 2)).Resolve(z, kernel.Sum{z.Times(1)}, 1)
		if got := kernel.ToSlice(dev, z); !floats.EqualApprox(got, c.want, 1e-14) {
			t.Errorf("%s gives %v, want %v", c.name, got, c.want)
		}
	}
	for cause, arguments := range map[string][]any{"takes 2 arguments": {1.0}, "for upper, but was given int": {1.0, 2}, "for lower": {nil, 2.0}} {
		_, err := NewProx("box", arguments...)
		catalogue.Refused(t, err, cause)
	}
	_, err := NewProx("cube")
	catalogue.Refused(t, err, `there is no prox "cube"`)
}
