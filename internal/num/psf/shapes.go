package psf

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Gaussian is linop.GaussianSpread.
func Gaussian(size int, sigma float64) (*Spread, error) {
	if size < 1 || size > maxSide {
		return nil, fmt.Errorf("the size of a Gaussian blur must be from 1 to %d, but is %d", maxSide, size)
	}
	if !(sigma > 0) || math.IsInf(sigma, 1) {
		return nil, fmt.Errorf("the sigma of a Gaussian blur must be positive and finite, but is %g", sigma)
	}
	profile := make([]float64, size)
	centre := float64(size-1) / 2
	nearest := centre - math.Floor(centre)
	for i := range profile {
		// Relative to the largest tap, so that a tiny sigma cannot make all of them underflow.
		t := float64(i) - centre
		profile[i] = math.Exp(-(t*t - nearest*nearest) / sigma / sigma / 2)
	}
	floats.Scale(1/floats.Sum(profile), profile)
	return &Spread{size, size, func(row []float64, i int) { floats.ScaleTo(row, profile[i], profile) }}, nil
}

// Motion is linop.MotionSpread.
func Motion(length, degrees float64) (*Spread, error) {
	if !(length > 0 && length <= maxSide) {
		return nil, fmt.Errorf("the length of a motion blur must be above 0 and at most %d, but is %g", maxSide, length)
	}
	if math.IsNaN(degrees) || math.IsInf(degrees, 0) {
		return nil, fmt.Errorf("the angle of a motion blur must be finite, but is %g", degrees)
	}
	const sliver = 1e-9 // of a pixel: less is the rounding of the sine and cosine
	up, right := math.Sincos(math.Mod(degrees, 180) * math.Pi / 180)
	reach := func(speed float64) int { return int(math.Ceil(math.Abs(speed)*length/2 - 0.5 - sliver)) }
	// during returns the part of the path in which a coordinate that moves at speed is within its pixel.
	during := func(pixel int, speed float64) (from, to float64) {
		a, b := (float64(pixel)-0.5)/speed, (float64(pixel)+0.5)/speed
		return max(min(a, b), -length/2), min(max(a, b), length/2)
	}
	rows, cols := reach(up), reach(right)
	scale, sum := 1.0, 0.0
	s := &Spread{2*rows + 1, 2*cols + 1, func(row []float64, i int) {
		enters, leaves := during(rows-i, up)
		a, b := enters*right, leaves*right
		for j := max(int(min(a, b))-1, -cols); j <= min(int(max(a, b))+1, cols); j++ {
			from, to := during(j, right)
			if inside := min(to, leaves) - max(from, enters); inside > sliver*min(length, 1) {
				row[j+cols] = scale * inside
			}
		}
	}}
	s.eachRow(nil, func(row []float64, _ int) { sum += floats.Sum(row) })
	scale = 1 / sum
	return s, nil
}
