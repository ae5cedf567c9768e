package deblur

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Noise estimates the deviation of white noise in row-major planes of the given width. It takes the median size of the
// product of the second differences down and across, which a blurred scene hardly reaches.
func Noise(planes [][]float64, width int) float64 {
	const samples, medianOfNormal = 1 << 14, 0.6744897501960817
	filter := func(side int) []float64 {
		if side < 3 {
			return []float64{1}
		}
		return []float64{1 / math.Sqrt(6), -2 / math.Sqrt(6), 1 / math.Sqrt(6)}
	}
	height := len(planes[0]) / width
	down, across := filter(height), filter(width)
	rows, cols := height-len(down)+1, width-len(across)+1
	places := len(planes) * rows * cols
	sizes := make([]float64, 0, samples)
	for k := range min(places, samples) {
		if places > samples { // the golden ratio spreads the samples evenly, and shares no period with a picture
			_, fraction := math.Modf(float64(k) * math.Phi)
			k = int(fraction * float64(places))
		}
		corner, sum, varies := planes[k/cols/rows][k/cols%rows*width+k%cols:], 0.0, false
		for i, a := range down {
			for j, b := range across {
				sum += a * b * corner[i*width+j]
				varies = varies || corner[i*width+j] != corner[0]
			}
		}
		if varies { // saturated parts and borders show no noise
			sizes = append(sizes, math.Abs(sum))
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2] / medianOfNormal
}

// strengths returns weights that suit the noise in b, for a point spread function whose entries have the Euclidean norm
// sharpness. Both scale with the data as the objective does.
//
// The l1 weight is three deviations of the noise in Hᵀb, which keeps nearly all of a black background at 0. The form
// and the factor of the other are fitted to the best PSNR on photographs; docs/deblurring.md has the figures.
func strengths(b []float64, noise, sharpness float64) (l1, tv float64) {
	contrast := stat.PopStdDev(b, nil)
	if !(contrast > 0) {
		return 0, 0
	}
	noise = max(noise, contrast/200) // about the rounding to 8 bits, which also covers small errors in the blur
	return 3 * sharpness * noise, 2 * sharpness * noise * math.Sqrt(min(noise/contrast, 1))
}
