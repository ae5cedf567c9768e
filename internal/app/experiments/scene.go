package experiments

import (
	"math"

	"github.com/resolvent/resolvent/problems"
)

// drawScene draws a harbour town. It has what tells blurs apart: smooth areas, edges at every angle, and fine detail.
func drawScene() problems.Image {
	const size, samples = 256, 4
	pixels := generate(size*size, func(k int) (mean float64) {
		for s := range samples * samples {
			x := (float64(k%size) + (float64(s%samples)+0.5)/samples) / size
			y := (float64(k/size) + (float64(s/samples)+0.5)/samples) / size
			mean += harbour(x, y) / (samples * samples)
		}
		return mean
	})
	return problems.Image{Width: size, Height: size, Planes: [][]float64{pixels}}
}

const shore = 0.74

// harbour is the brightness at (x, y) in the unit square, with y downward.
func harbour(x, y float64) float64 {
	if y < shore {
		return town(x, y)
	}
	switch fromMast := x - 0.56; {
	case y > 0.9 && y < 0.935 && math.Abs(fromMast) < 0.11-(y-0.9): // the hull of a boat
		return 0.05
	case y < 0.89 && fromMast > 0.004 && fromMast < 0.7*(y-0.76), y < 0.89 && fromMast < -0.004 && fromMast > -0.6*(y-0.78):
		return 0.97
	}
	depth := y - shore
	return 0.15 + 0.45*town(x+0.04*depth*math.Sin(260*y), shore-1.6*depth)
}

func town(x, y float64) float64 {
	// The lighthouse: a striped tower, a lantern and a roof.
	switch off := math.Abs(x - 0.84); {
	case y > 0.27 && off < 0.028+0.06*(y-0.27):
		return 0.12 + 0.83*math.Mod(math.Floor((y+0.4*x)*14), 2)
	case y > 0.255 && y <= 0.27 && off < 0.045, y < 0.21 && off < 0.7*(y-0.155):
		return 0.08
	case y >= 0.21 && y <= 0.255 && off < 0.024:
		return 1
	}
	// A row of houses with gables and windows.
	roofs, walls := [...]float64{0.52, 0.41, 0.55, 0.46, 0.58}, [...]float64{0.85, 0.2, 0.62, 0.1, 0.9}
	if house, across := math.Modf((x - 0.03) / 0.135); across > 0.03 && int(house) < len(roofs) {
		roof, wall := roofs[int(house)], walls[int(house)]
		switch below := y - roof; {
		case below > 0 && math.Mod(across*3.5, 1) > 0.52 && math.Mod(below*22, 1) > 0.45:
			return math.Mod(wall+0.6, 1.2) * 0.95
		case below > 0:
			return wall
		case below > -0.13*(0.5-math.Abs(across-0.515)):
			return 0.28
		}
	}
	if y > 0.44+0.05*math.Sin(7*x+1)+0.015*math.Sin(23*x) { // hills
		return 0.5 - 0.25*(y-0.4)
	}
	sky := 0.58 + 0.55*y
	switch distance := math.Hypot(x-0.27, y-0.18); {
	case distance < 0.06:
		return 1
	case distance > 0.075 && distance < 0.14 && math.Sin(18*math.Atan2(y-0.18, x-0.27)) > 0.3:
		return 0.95
	}
	return sky
}
