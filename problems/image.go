package problems

// Image is a picture as row-major planes of Width × Height numbers, with 0 for black and 1 for white: one plane for
// grey, and one to a channel for colour.
type Image struct {
	Width, Height int
	Planes        [][]float64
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
