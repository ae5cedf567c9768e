package linop_test

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

func TestVisibleEntriesAreThoseOfTheProducts(t *testing.T) {
	dev, visible := cpu.New(), 0
	defer dev.Close()
	for _, c := range catalogue.Operators(dev) {
		entries, err := c.Linear.CSR()
		if errors.Is(err, linop.ErrNoEntries) {
			continue
		}
		visible++
		if err != nil || entries.Validate() != nil || !mat.EqualApprox(matrices.Shared(entries), c.Dense, 1e-13) {
			t.Errorf("%s has the entries %v: %v", c.Name, entries, err)
		}
	}
	if visible < 5 {
		t.Errorf("only %d operators show their entries", visible)
	}
}
