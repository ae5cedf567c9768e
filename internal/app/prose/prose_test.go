package prose

import (
	"strings"
	"testing"
)

func TestItem(t *testing.T) {
	long := strings.Repeat("λ", 95)
	if got, want := Item("α: ", long+" a\nb  c"), "α: "+long+" a\n   b c\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
