package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/psf"
)

// blur is the flag --blur: a point spread function, or the file that holds one.
type blur struct {
	spread *psf.Spread
	file   fileName
}

func (b *blur) Set(text string) (err error) {
	*b = blur{}
	parts := strings.Split(text, ":")
	var numbers []float64
	for _, part := range parts[1:] {
		if value, err := strconv.ParseFloat(part, 64); err == nil {
			numbers = append(numbers, value)
		}
	}
	pair := len(parts) == 3 && len(numbers) == 2
	switch kind := strings.ToLower(parts[0]); {
	case kind == "gaussian" && pair && whole(1, math.MaxInt32).holds(numbers[0]):
		b.spread, err = psf.Gaussian(int(numbers[0]), numbers[1])
	case kind == "gaussian":
		err = errors.New("it must be gaussian:SIZE:SIGMA with a whole SIZE, such as gaussian:9:2")
	case kind == "motion" && pair:
		b.spread, err = psf.Motion(numbers[0], numbers[1])
	case kind == "motion":
		err = errors.New("it must be motion:LENGTH:ANGLE, such as motion:15:30")
	case len(numbers) > 0 && !isRegular(text):
		err = errors.New("it must be gaussian:SIZE:SIGMA, motion:LENGTH:ANGLE or a file")
	default:
		err = b.file.Set(text)
	}
	return err
}

func (*blur) String() string { return "" }
func (*blur) Type() string   { return "blur" }

var imageExtensions = []string{".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".bmp", ".webp"}

// load takes a file of numbers as it is. A picture has no scale of its own, so it is given the sum 1.
func (b *blur) load(in loader) (mat.Matrix, error) {
	if b.file == "" {
		return b.spread, nil
	}
	if !slices.Contains(imageExtensions, b.file.extension()) {
		m, err := in.matrix(b.file)
		if err != nil {
			return nil, err
		}
		if sum := mat.Sum(m); math.Abs(sum-1) > 1e-2 {
			in.notef("%s has the sum %.4g, not 1, so this blur also changes the brightness", b.file, sum)
		}
		return m, nil
	}
	img, err := in.image(b.file)
	if err != nil {
		return nil, err
	}
	taps := img.Planes[0]
	if len(img.Planes) > 1 || floats.Sum(taps) == 0 {
		return nil, fmt.Errorf("%s: the picture of a blur must be grey, and not all black", b.file)
	}
	floats.Scale(1/floats.Sum(taps), taps)
	in.notef("%s: scaled this picture of the blur to the sum 1", b.file)
	return mat.NewDense(img.Height, img.Width, taps), nil
}
