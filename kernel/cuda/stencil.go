//go:build cuda

package cuda

import (
	"slices"

	"github.com/resolvent/resolvent/kernel/internal/layout"
)

// stencil maps an image x to the one whose pixel (r, c) is Σ at(i, j)·x[r + down + i, c + right + j].
type stencil struct {
	height, width, down, right int
	weights                    []float64
}

func (k stencil) at(i, j int) float64 { return k.weights[i*k.width+j] }

// flipped reads at the opposite offsets.
func (k stencil) flipped() stencil {
	k.down, k.right, k.weights = 1-k.height-k.down, 1-k.width-k.right, slices.Clone(k.weights)
	slices.Reverse(k.weights)
	return k
}

// part returns the taps from (top, left) on, at most side along each axis.
func (k stencil) part(top, left, side int) stencil {
	p := stencil{height: min(side, k.height-top), width: min(side, k.width-left), down: k.down + top, right: k.right + left}
	for i := range p.height {
		p.weights = append(p.weights, k.weights[(top+i)*k.width+left:][:p.width]...)
	}
	return p
}

// symmetric reports whether k is centred and even along both axes, which makes it self-adjoint under reflection.
func (k stencil) symmetric() bool {
	for tap, weight := range k.weights {
		if i, j := tap/k.width, tap%k.width; weight != k.at(k.height-1-i, j) || weight != k.at(i, k.width-1-j) {
			return false
		}
	}
	return 2*k.down == 1-k.height && 2*k.right == 1-k.width
}

// factors returns a column and a row whose product is k to within rounding, if they save at least half the taps.
// Otherwise it returns k alone.
func (k stencil) factors(epsilon float64) []stencil {
	taps := 0
	for _, weight := range k.weights {
		if weight != 0 {
			taps++
		}
	}
	down, across, pivot, ok := layout.Separate(k.weights, k.width, epsilon)
	if !ok || taps < 2*(k.height+k.width) {
		return []stencil{k}
	}
	for i := range down {
		down[i] /= pivot
	}
	return []stencil{{height: k.height, width: 1, down: k.down, weights: down}, {height: 1, width: k.width, right: k.right, weights: across}}
}
