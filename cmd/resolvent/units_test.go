package main

import (
	"strings"
	"testing"
)

func TestVIInMixedUnits(t *testing.T) {
	workIn(t, files{
		"units.csv": "1,0\n0,1e7\n", "units_q.csv": "-1\n-1e7\n",
		"flat.csv": "1,0\n0,0\n", "flat_q.csv": "-1e9\n1\n",
		"null.csv": "1,-1\n-1,1\n", "ones.csv": "-1\n-1\n", "far.csv": "1e7\n1e7\n",
		"tiny.csv": "2e-100,1e-100\n-1e-100,2e-100\n", "tiny_q.csv": "0\n5e-100\n",
	})
	_, x := solved(t, "vi units.csv units_q.csv --lower 0")
	near(t, "x", x, []float64{1, 1}, 2e-6)
	if summary := execute(t, "vi units.csv units_q.csv --lower 0").stdout; !strings.Contains(summary, "rescaled") {
		t.Errorf("the summary does not say what auto did: %s", summary)
	}
	_, x = solved(t, "vi tiny.csv tiny_q.csv")
	near(t, "x", x, []float64{1, -2}, 1e-5)
	for _, line := range []string{
		"vi flat.csv flat_q.csv", "vi null.csv ones.csv", "vi null.csv ones.csv --start far.csv", "vi tiny.csv tiny_q.csv --precision 32",
	} {
		execute(t, line).expect(t, exitStoppedShort, "not converged")
	}
}

func TestTotalsThatDifferByRoundingAreNoted(t *testing.T) {
	workIn(t, files{"c.csv": "1,2\n2,1\n", "s.csv": "100000000\n3\n", "d.csv": "100000000\n7\n"})
	execute(t, "transport c.csv s.csv d.csv").expect(t, exitDone, "100000003", "100000007", "scaled")
	if noted := execute(t, "transport c.csv s.csv s.csv").stderr; noted != "" {
		t.Errorf("equal totals gave %q", noted)
	}
}
