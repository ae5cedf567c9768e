package dataio

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

func readArrayImage(s *source) (*Image, error) {
	a, err := s.openNPY()
	if err != nil {
		return nil, err
	}
	shape := a.shape
	if len(shape) == 2 {
		shape = append(slices.Clip(shape), 1)
	}
	if len(shape) == 3 && shape[0] > 1 && shape[2] > 4 {
		return nil, fmt.Errorf("the shape %v is that of a stack, as of %d pages, and only a single picture can be read; "+
			"save each with the shape (height, width) or (height, width, 1 to 4 channels)", shape, shape[0])
	}
	if len(shape) != 3 || shape[2] > 4 || a.count == 0 {
		return nil, fmt.Errorf("an image has the shape (height, width) or (height, width, 1 to 4 channels), not %v", a.shape)
	}
	img := &Image{Width: int(shape[1]), Height: int(shape[0]), Depth: 16}
	white := 1.0
	switch {
	case a.kind == 'u' && a.width == 1:
		img.Depth, white = 8, math.MaxUint8
	case a.kind == 'u' && a.width == 2:
		white = math.MaxUint16
	case a.kind == 'b':
		img.Depth = 8
	case a.kind != 'f':
		return nil, fmt.Errorf("the type %c%d does not tell which value is white; save the image as floats in [0, 1], uint8 or uint16", a.kind, a.width)
	}
	values, err := readElements[float64](a)
	if err == nil && a.columnMajor {
		values, err = toRowMajor(values, shape)
	}
	if err != nil {
		return nil, err
	}
	channels := int(shape[2])
	if k, err := s.checkValues(values); err != nil {
		return nil, atEntry(k/channels/img.Width, k/channels%img.Width, err)
	}
	for k := range values {
		values[k] /= white
	}
	if low, high := slices.Min(values), slices.Max(values); low < -1 || high > 2 {
		s.notef("took values from %g to %g as they are, though black is 0 and white is 1", low, high)
	}
	err = img.setChannels(values, channels)
	if img.Alpha != nil {
		s.notef("took the last of the %d channels as alpha; if they are the pages of a stack, save each as a file of its own", channels)
	}
	return img, err
}

// setChannels splits interleaved samples. A second or fourth channel is alpha.
func (img *Image) setChannels(values []float64, channels int) error {
	if channels == 1 {
		img.Planes = [][]float64{values}
		return nil
	}
	if err := checkMemory(len(values), 8); err != nil {
		return err
	}
	pixels := mat.NewDense(len(values)/channels, channels, values)
	for c := range channels {
		plane := mat.Col(nil, c, pixels)
		if c < channels-1 || channels == 3 {
			img.Planes = append(img.Planes, plane)
		} else if slices.ContainsFunc(plane, func(a float64) bool { return a != 1 }) {
			img.Alpha = plane
		}
	}
	return nil
}
