package deblur

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
)

// Image is problems.Image.
type Image struct {
	Width, Height int
	Planes        [][]float64
}

// Check returns an error unless the planes fit the shape and no entry exceeds largest in size.
func (m Image) Check(name string, largest float64) error {
	if m.Width < 1 || m.Height < 1 || len(m.Planes) == 0 {
		return fmt.Errorf("%s is empty: it has %s", name, m.Shape())
	}
	for p, plane := range m.Planes {
		if len(plane)%m.Width != 0 || len(plane)/m.Width != m.Height {
			return fmt.Errorf("%s has %s, but plane %d has %d entries", name, m.Shape(), p, len(plane))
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

// Shape describes the image in an error.
func (m Image) Shape() string {
	return fmt.Sprintf("width %d, height %d and %d plane(s)", m.Width, m.Height, len(m.Planes))
}
