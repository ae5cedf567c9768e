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
	"github.com/resolvent/resolvent/internal/registry"
)

// parseBlur returns a point spread function, or the name of the file that holds one.
func parseBlur(text string) (any, error) {
	parts := strings.Split(text, ":")
	var numbers []float64
	for _, part := range parts[1:] {
		if value, err := strconv.ParseFloat(part, 64); err == nil {
			numbers = append(numbers, value)
		}
	}
	pair := len(parts) == 3 && len(numbers) == 2
	switch kind := strings.ToLower(parts[0]); {
	case kind == "gaussian" && pair && registry.Whole(1, math.MaxInt32).Holds(numbers[0]):
		return psf.Gaussian(int(numbers[0]), numbers[1])
	case kind == "gaussian":
		return nil, errors.New("it must be gaussian:SIZE:SIGMA with a whole SIZE, such as gaussian:9:2")
	case kind == "motion" && pair:
		return psf.Motion(numbers[0], numbers[1])
	case kind == "motion":
		return nil, errors.New("it must be motion:LENGTH:ANGLE, such as motion:15:30")
	case len(numbers) > 0 && !isRegular(text):
		return nil, errors.New("it must be gaussian:SIZE:SIGMA, motion:LENGTH:ANGLE or a file")
	}
	return parseFile(text)
}

var imageExtensions = []string{".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".bmp", ".webp"}

// loadBlur takes a file of numbers as it is. A picture has no scale of its own, so it is given the sum 1.
func loadBlur(in loader, f fileName) (mat.Matrix, error) {
	if !slices.Contains(imageExtensions, f.extension()) {
		m, err := in.matrix(f)
		if err != nil {
			return nil, err
		}
		if sum := mat.Sum(m); math.Abs(sum-1) > 1e-2 {
			in.notef("%s has the sum %.4g, not 1, so this blur also changes the brightness", f, sum)
		}
		return m, nil
	}
	img, err := in.image(f)
	if err != nil {
		return nil, err
	}
	taps := img.Planes[0]
	if len(img.Planes) > 1 || floats.Sum(taps) == 0 {
		return nil, fmt.Errorf("%s: the picture of a blur must be grey, and not all black", f)
	}
	floats.Scale(1/floats.Sum(taps), taps)
	in.notef("%s: scaled this picture of the blur to the sum 1", f)
	return mat.NewDense(img.Height, img.Width, taps), nil
}
