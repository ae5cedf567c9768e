package fallback

import (
	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

// variationMatrix stays on the host for a whole operation, so that its transfers do not grow with the steps.
type variationMatrix struct {
	*matrix
	shape    kernel.ImageGradient
	z, spare []float64 // an image, and a pair for each pixel
}

func newVariationMatrix(m *matrix, s kernel.ImageGradient) (kernel.Matrix, error) {
	_, n := s.Dims()
	room, err := memory.New[float64](3 * n)
	if err != nil {
		return nil, err
	}
	return variationMatrix{m, s, room[:n], room[n:]}, nil
}

func (m variationMatrix) Variation(x, p kernel.Vector) (v kernel.Variation) {
	m.mu.Lock()
	defer m.mu.Unlock()
	pixels, dual, d, zeros, n := m.domain.entries, m.image.entries, m.spare, m.z, len(m.z)
	m.dev.Download(pixels, x)
	m.dev.Download(dual, p)
	clear(d)
	clear(zeros)
	product{d, pixels, false}.differences(m.shape)
	v.Total, v.Pairing, v.Mismatch = routines.Variation(zeros, d[:n], d[n:], dual[:n], dual[n:], 1-16*m.dev.Epsilon())
	return v
}

func (m variationMatrix) Denoise(x, next kernel.Vector, z kernel.Sum, p kernel.Vector, d kernel.Denoising) {
	m.mu.Lock()
	defer m.mu.Unlock()
	pixels, dual, other := m.domain.entries, m.image.entries, m.spare
	m.dev.Combine(x, z)
	m.dev.Download(m.z, x)
	m.dev.Download(dual, p)
	for width, k := m.shape.Width, 0; k < len(pixels); k += width { // the far edges count as zero
		if k/width%m.shape.Height == m.shape.Height-1 {
			clear(dual[k : k+width])
		}
		dual[len(pixels)+k+width-1] = 0
	}
	copy(other, dual)
	for j := range d.Steps {
		momentum, step := d.Coefficients(j)
		for k, now := range dual {
			other[k] = now + momentum*(now-other[k])
		}
		m.primal(pixels, dual, d)
		floats.Scale(step, pixels)
		product{other, pixels, false}.differences(m.shape)
		ontoDiscs(other, 1)
		dual, other = other, dual
	}
	m.primal(pixels, dual, d)
	m.dev.Upload(x, pixels)
	m.dev.Upload(next, dual)
}

// primal sets x = clamp(z − Weight·Dᵀp).
func (m variationMatrix) primal(x, p []float64, d kernel.Denoising) {
	clear(x)
	product{x, p, true}.differences(m.shape)
	for k, divergence := range x {
		x[k] = min(max(m.z[k]-d.Weight*divergence, d.Lower), d.Upper)
	}
}
