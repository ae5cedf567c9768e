package order

import "testing"

func TestMinimumDegree(t *testing.T) {
	for name, g := range awkwardGraphs() {
		t.Run(name, func(t *testing.T) {
			order, err := MinimumDegree(t.Context(), g)
			if err != nil {
				t.Fatal(err)
			}
			checkTree(t, g, order)
		})
	}
}
