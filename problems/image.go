package problems

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
)

// Image is a picture as row-major planes of Width × Height numbers, with 0 for black and 1 for white: one plane for
// grey, and one to a channel for colour.
type Image struct {
	Width, Height int
	Planes        [][]float64
}

// check returns an error unless the planes fit the shape and no entry exceeds largest in size.
func (m Image) check(name string, largest float64) error {
	if m.Width < 1 || m.Height < 1 || len(m.Planes) == 0 {
		return fmt.Errorf("%s is empty: it has %s", name, m.shape())
	}
	for p, plane := range m.Planes {
		if len(plane)%m.Width != 0 || len(plane)/m.Width != m.Height {
			return fmt.Errorf("%s has %s, but plane %d has %d entries", name, m.shape(), p, len(plane))
		}
		for k, v := range plane {
			if math.Abs(v) <= largest {
				continue
			}
			why := "must be finite"
			if host.Finite(v) {
				why = "is too large for float32"
			}
			return fmt.Errorf("%s: row %d, column %d of plane %d is %g, but %s", name, k/m.Width, k%m.Width, p, v, why)
		}
	}
	return nil
}

func (m Image) shape() string {
	return fmt.Sprintf("width %d, height %d and %d plane(s)", m.Width, m.Height, len(m.Planes))
}

// with returns the image of m's shape whose planes lie one after another in x.
func (m Image) with(x []float64) Image {
	size := m.Width * m.Height
	m.Planes = make([][]float64, len(m.Planes))
	for p := range m.Planes {
		m.Planes[p] = x[p*size : (p+1)*size : (p+1)*size]
	}
	return m
}
