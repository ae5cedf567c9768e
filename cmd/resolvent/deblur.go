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

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/num/psf"
	"github.com/resolvent/resolvent/internal/registry"
	"github.com/resolvent/resolvent/problems"
)

var deblurFront = frontEnd{
	use: "IMAGE --blur gaussian:SIZE:SIGMA|motion:LENGTH:ANGLE|FILE",
	long: `Minimise ½‖Hx − b‖² + λR(x) over images x with values in [0, 1], where H is the blur and b is IMAGE.

R is nothing (box), the l1 norm for bright points on black, or the total variation (tv) for photographs.
auto is tv, but box for a blur so mild that it can be undone exactly, and under a general --method.
The result keeps the image's colour, depth and alpha. A .npy array is read and written as it is.`,
	example: `  resolvent deblur photo.png --blur gaussian:9:2 --reg tv -o sharp.png
  resolvent deblur shaken.tif --blur motion:15:30 --reg tv --lambda 0.001 --truth still.tif
  resolvent deblur stars.npy --blur psf.csv --boundary zero --reg l1 --lambda 1e-4 -o x.npy`,
	operands: []string{"IMAGE"}, written: "the restored image", kind: dataio.Picture, load: loadDeblur,
}

// photograph is the blurred image, with its file.
type photograph struct {
	*dataio.Image
	file fileName
}

func loadDeblur(in loader, call *registry.Call) (_ presenter, err error) {
	v, p := call.Values, photograph{file: fileOf(call.Values, "image")}
	if p.Image, err = in.image(p.file); err != nil {
		return nil, err
	}
	v["image"] = planesOf(p.Image)
	if file := fileOf(v, "blur"); file != "" {
		if v["blur"], err = loadBlur(in, file); err != nil {
			return nil, ofFlag("--blur", err)
		}
	}
	truth, err := p.loadAlike(in, "--truth", fileOf(v, "truth"))
	if err != nil {
		return nil, err
	}
	if truth != nil {
		v["truth"] = planesOf(truth)
	}
	p.warnOfLosses(in, fileOf(v, "output").extension())
	first, err := p.loadAlike(in, "--start", fileOf(v, "start"))
	if first != nil {
		v["start"] = slices.Concat(first.Planes...)
	}
	return func(r registry.Result) outcome {
		p.warnOfGrain(in, r.Image)
		restored := *p.Image
		restored.Planes = r.Image.Planes
		return outcome{Result: r, write: func(file *dataio.Output) error { return file.WriteImage(&restored) }}
	}, err
}

// loadAlike reads an image of the blurred one's shape. It is nil if no file is named.
func (p photograph) loadAlike(in loader, flag string, f fileName) (*dataio.Image, error) {
	if f == "" {
		return nil, nil
	}
	img, err := in.image(f)
	if err != nil {
		return nil, ofFlag(flag, err)
	}
	if len(img.Planes) == 1 { // grey is also a colour
		img.Planes = slices.Repeat(img.Planes, len(p.Planes))
	}
	if shapeOf(img) != shapeOf(p.Image) {
		return nil, fmt.Errorf("%s %s is %s, but %s is %s", flag, f, shapeOf(img), p.file, shapeOf(p.Image))
	}
	return img, nil
}

func shapeOf(img *dataio.Image) string {
	if len(img.Planes) == 1 {
		return fmt.Sprintf("%d × %d and grey", img.Width, img.Height)
	}
	return fmt.Sprintf("%d × %d in colour", img.Width, img.Height)
}

func (p photograph) warnOfLosses(in loader, extension string) {
	for _, plane := range p.Planes {
		// Noise takes an array a little way out of range.
		if low, high := floats.Min(plane), floats.Max(plane); low < -0.5 || high > 1.5 {
			in.notef("%s has values from %.3g to %.3g, but the answer is held to [0, 1]; scale it first", p.file, low, high)
			break
		}
	}
	if slices.Contains([]string{".jpg", ".jpeg", ".bmp"}, extension) && (p.Alpha != nil || p.Depth > 8) {
		in.notef("a %s file has 8 bits and no alpha; .png or .tif would keep those of %s", extension, p.file)
	}
}

func planesOf(img *dataio.Image) problems.Image {
	return problems.Image{Width: img.Width, Height: img.Height, Planes: img.Planes}
}

// warnOfGrain speaks up when the objective was minimised but the picture is of no use.
func (p photograph) warnOfGrain(in loader, restored problems.Image) {
	const visible = 0.02
	before, _ := problems.Noise(planesOf(p.Image)) // the solve has checked both images
	after, _ := problems.Noise(restored)
	black := floats.Count(func(v float64) bool { return v == 0 }, restored.Planes[0])
	if after > max(3*before, visible) && 2*black < len(restored.Planes[0]) { // points on black are no noise
		in.notef("deblurring has raised the noise from about %.2g to %.2g; --reg tv, or a larger --lambda, holds it down", before, after)
	}
}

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
