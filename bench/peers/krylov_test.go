package main

import (
	"regexp"
	"testing"
)

func TestTheKrylovRowTakesAllItsIterations(t *testing.T) {
	o := options{rounds: 1, sets: []string{"generic"}, cases: regexp.MustCompile("3d-22$")}
	if results, err := o.runRow(krylovRow(), nil); err != nil || len(results) != 2 {
		t.Errorf("%d results, want one for each method: %v", len(results), err)
	}
}
