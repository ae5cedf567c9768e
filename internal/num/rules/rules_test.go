package rules

import "testing"

func TestRestart(t *testing.T) {
	for _, c := range []struct {
		about         string
		last, current float64
		length        int
		due           bool
	}{
		{"sufficient decay", 0.3, 0.2, 1, true},
		{"necessary decay, rising", 0.4, 0.5, 1, true},
		{"necessary decay, falling", 0.6, 0.5, 1, false},
		{"too little decay, rising", 0.5, 0.6, 35, false},
		{"a long epoch", 1, 1, 36, true},
	} {
		r := Restart{First: 1, Last: c.last}
		if r.Due(c.current, 0.5, c.length, 100) != c.due || r.Last != c.current {
			t.Errorf("%s: want %t and the error kept, got %+v", c.about, c.due, r)
		}
	}
}

func TestStall(t *testing.T) {
	var s Stall
	best := 1.0
	s.Note(10, &best, 0.5)
	s.Note(20, &best, 0.46)
	if best != 0.5 || s.Overdue(39, 30, 4) != -1 || s.Overdue(400, 30, 4) != 290 {
		t.Errorf("the best is %g, from iteration %d", best, s.ImprovedAt)
	}
}
