package problems

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/problems/internal/deblur"
)

// SNR returns 20·log₁₀(‖truth‖/‖x − truth‖) in decibels, over all planes. It is +Inf for equal images.
func SNR(x, truth Image) (float64, error) {
	if err := checkComparable(x, truth); err != nil {
		return 0, err
	}
	var signal float64
	for _, plane := range truth.Planes {
		signal = math.Hypot(signal, floats.Norm(plane, 2))
	}
	return decibels(signal, x, truth), nil
}

// PSNR returns −10·log₁₀ of the mean squared error over all planes: the peak signal-to-noise ratio in decibels, for
// the peak 1. It is +Inf for equal images.
func PSNR(x, truth Image) (float64, error) {
	if err := checkComparable(x, truth); err != nil {
		return 0, err
	}
	return decibels(math.Sqrt(float64(len(x.Planes)*x.Width*x.Height)), x, truth), nil
}

// Noise estimates the deviation of the white noise in an image, from the finest detail that it has.
func Noise(x Image) (float64, error) {
	if err := deblur.Image(x).Check("the image", math.MaxFloat64); err != nil {
		return 0, err
	}
	return deblur.Noise(x.Planes, x.Width), nil
}

func decibels(signal float64, x, truth Image) float64 {
	var noise float64
	for p, plane := range x.Planes {
		noise = math.Hypot(noise, floats.Distance(plane, truth.Planes[p], 2))
	}
	if noise == 0 {
		return math.Inf(1)
	}
	return 20 * (math.Log10(signal) - math.Log10(noise))
}

func checkComparable(image, reference Image) error {
	x, truth := deblur.Image(image), deblur.Image(reference)
	if err := errors.Join(x.Check("the image", math.MaxFloat64), truth.Check("the truth", math.MaxFloat64)); err != nil {
		return err
	}
	if x.Width != truth.Width || x.Height != truth.Height || len(x.Planes) != len(truth.Planes) {
		return fmt.Errorf("the image has %s, but the truth has %s", x.Shape(), truth.Shape())
	}
	return nil
}

// SSIM returns the structural similarity of Wang, Bovik, Sheikh and Simoncelli for the range 1: the mean over all
// planes, and over all places where the 11 × 11 Gaussian window with σ = 1.5 lies inside the image. Along a side shorter
// than 11, the window is cut to the longest odd length that fits.
func SSIM(x, truth Image) (float64, error) {
	if err := checkComparable(x, truth); err != nil {
		return 0, err
	}
	down, across := ssimWindow(x.Height), ssimWindow(x.Width)
	columns := make([]moments, x.Width)
	var total, places float64
	for p, plane := range x.Planes {
		for top := range x.Height - len(down) + 1 {
			clear(columns)
			for k, weight := range down {
				at := (top + k) * x.Width
				for j, u := range plane[at:][:x.Width] {
					v := truth.Planes[p][at+j]
					columns[j].add(weight, &moments{u, v, u*u + v*v, u * v})
				}
			}
			for left := range x.Width - len(across) + 1 {
				var local moments
				for k, weight := range across {
					local.add(weight, &columns[left+k])
				}
				total += local.similarity()
				places++
			}
		}
	}
	return total / places, nil
}

func ssimWindow(side int) []float64 {
	const radius, sigma = 5, 1.5
	reach := min(radius, (side-1)/2)
	window := make([]float64, 2*reach+1)
	for k := range window {
		t := float64(k-reach) / sigma
		window[k] = math.Exp(-t * t / 2)
	}
	floats.Scale(1/floats.Sum(window), window)
	return window
}

// moments are weighted means of u, v, u² + v² and uv.
type moments struct{ u, v, squares, product float64 }

func (m *moments) add(weight float64, other *moments) {
	m.u += weight * other.u
	m.v += weight * other.v
	m.squares += weight * other.squares
	m.product += weight * other.product
}

func (m *moments) similarity() float64 {
	const c1, c2 = 0.01 * 0.01, 0.03 * 0.03
	product, squares := m.u*m.v, m.u*m.u+m.v*m.v
	return (2*product + c1) / (squares + c1) * (2*(m.product-product) + c2) / (m.squares - squares + c2)
}
