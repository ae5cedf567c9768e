package experiments

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

const otherPictures = "The paper's photographs are not free, so its figures give the order of the methods only."

// picture returns the grey picture to blur, and a sentence about it.
func (l *lab) picture() (problems.Image, string) {
	if l.Image == nil {
		return drawScene(), "A picture that the program draws, 256 × 256."
	}
	img, planes := *l.Image, l.Image.Planes
	about := fmt.Sprintf("Your picture, %d × %d", img.Width, img.Height)
	if len(planes) == 3 {
		luma := generate(len(planes[0]), func(k int) float64 { return 0.299*planes[0][k] + 0.587*planes[1][k] + 0.114*planes[2][k] })
		img.Planes, about = [][]float64{luma}, about+", turned grey"
	}
	return img, about + "."
}

// blurring is a picture, from 0 to white, with its blurred and noisy copy.
type blurring struct {
	*lab
	original       problems.Image
	about          string
	white          float64
	truth, blurred []float64
	misfit         forward.Operator
}

func (l *lab) blur(spread mat.Matrix, white, noise float64) *blurring {
	b := &blurring{lab: l, white: white}
	b.original, b.about = l.picture()
	b.truth = slices.Clone(b.original.Planes[0])
	floats.Scale(white, b.truth)
	h := must(linop.Convolution(l.dev, b.original.Height, b.original.Width, spread, kernel.Periodic))
	b.blurred = l.apply(h, b.truth)
	floats.Add(b.blurred, gaussian(random(0), len(b.truth), noise))
	b.misfit = must(forward.LeastSquares(h, b.blurred))
	return b
}

// restore runs the entrants side by side. Their first gauge is the SNR.
func (b *blurring) restore(g prox.Operator, c course, entrants []entrant) []record {
	c.Problem, c.gauges = solvers.Problem{Forward: b.misfit, Backward: g}, append([]gauge{b.snr}, c.gauges...)
	return inParallel(b.lab, len(entrants), func(k int) record { return b.run(c, entrants[k]) })
}

func (b *blurring) image(x []float64) problems.Image {
	return problems.Image{Width: b.original.Width, Height: b.original.Height, Planes: [][]float64{x}}
}

// quality is NaN for an iterate that the metric refuses, which a table shows as a dash.
func (b *blurring) quality(metric func(x, truth problems.Image) (float64, error), x []float64) float64 {
	value, err := metric(b.image(x), b.image(b.truth))
	if err != nil {
		return absent
	}
	return value
}

func (b *blurring) snr(x []float64) float64  { return b.quality(problems.SNR, x) }
func (b *blurring) ssim(x []float64) float64 { return b.quality(problems.SSIM, x) }

// pictures shows the original, the input and what each entrant has restored.
func (b *blurring) pictures(name, title string, columns int, records []record) Figure {
	var panels []plots.Panel
	for k, r := range slices.Concat([]record{{label: "original", x: b.truth}, {label: "blurred", x: b.blurred}}, records) {
		p := plots.Picture{Title: r.label, Width: b.original.Width, Height: b.original.Height, Pixels: slices.Clone(r.x)}
		floats.Scale(1/b.white, p.Pixels)
		if k > 0 {
			p.Caption = fmt.Sprintf("SNR %.2f dB", b.snr(r.x))
		}
		panels = append(panels, p)
	}
	return figure(name, title, columns, panels...)
}

var snrAxis, ssimAxis = plots.Axis{Label: "SNR (dB)"}, plots.Axis{Label: "SSIM"}

const inputRow = "blurred input"
