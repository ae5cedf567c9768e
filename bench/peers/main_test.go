package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/bench/internal/workload"
)

func TestRatiosAreTakenRoundByRoundAtTheFastestSetting(t *testing.T) {
	entrant := func(name, setting string, seconds ...float64) *runner {
		return &runner{Entrant: workload.Entrant{Name: name, Setting: setting}, seconds: seconds}
	}
	got := compare("case", workload.Work{Numbers: 1e9}, entrant("ours", "", 1, 2, 4),
		[]*runner{entrant("peer", "slow", 50, 50, 50), entrant("peer", "fast", 3, 10, 8)})
	var out strings.Builder
	printTable(&out, row{}, []result{got})
	if want := "| case | ours | 2.00 s ±75% | 4.0 | 3.00 (2.0–5.0) fast |"; !strings.Contains(out.String(), want) {
		t.Errorf("the table lacks %q:\n%s", want, &out)
	}
}

func TestARowRunsWithoutPython(t *testing.T) {
	o := options{rounds: 5, only: []string{"dense-other"}, sets: []string{"generic"}, cases: regexp.MustCompile("^20x20$")}
	var out strings.Builder
	if err := o.run(&out); err != nil {
		t.Fatal(err)
	}
	if text := out.String(); !strings.Contains(text, "| limit | gonum |") || !strings.Contains(text, "| 20x20 | generic |") {
		t.Errorf("the output is:\n%s", text)
	}
}

func TestAliasesChooseRowsAndAreNotListed(t *testing.T) {
	aliases := strings.Fields("k1 K2 K1b K3 K3b K4 K4b K5 K5b K6 K6b K7 K8 S1 S2 S2b S3 S4 S4b S5")
	names := strings.Fields(`dense dense-cached dense-other sparse sparse-other blur blur-other vectors implicit projections
		projections-short float32 iterations lasso lasso-path lasso-gaps deblur transport transport-other vi`)
	rows, err := chooseRows(aliases)
	if err != nil {
		t.Fatal(err)
	}
	for i, r := range rows {
		if r.name != names[i] {
			t.Errorf("%s chose %s, want %s", aliases[i], r.name, names[i])
		}
		if _, err := os.Stat(r.module + ".py"); r.module != "" && err != nil {
			t.Errorf("the peers of %s: %v", r.name, err)
		}
	}
	if _, err := chooseRows([]string{"none"}); err == nil || !strings.Contains(err.Error(), "sparse") || strings.Contains(err.Error(), "K3") {
		t.Errorf("an unknown row gave the error %v", err)
	}
}
