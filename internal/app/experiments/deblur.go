package experiments

import (
	"fmt"
	"math"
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

func gaussianDeblur(l *lab) Report {
	spread := must(linop.GaussianSpread(9, 2))
	b := l.blur(spread, 1, 1e-4)
	c := course{start: b.blurred, iterations: 200, gauges: []gauge{b.ssim}, sparing: true}
	records := b.restore(prox.Box(0, 1), c, tanQinEntrants())
	paper := [][2]float64{ // Table 2, Cameraman
		{28.9115, 0.9518}, {29.1107, 0.9535}, {28.9218, 0.9519}, {27.2681, 0.9357}, {27.6678, 0.9399}, {25.4751, 0.9263},
	}
	table := Table{
		Name: "quality", Title: "After 200 iterations (Table 2, on the paper's cameraman)", Labels: "method",
		Columns: slices.Concat(compared("%.3f", "SNR (dB)"), compared("%.4f", "SSIM")),
	}
	ssimOf := func(r record) []float64 { return r.readings[1] }
	for k, r := range records {
		table.add(r.label, paper[k][0], last(readingsOf(r)), paper[k][1], last(ssimOf(r)))
	}
	table.add(inputRow, absent, b.snr(b.blurred), absent, b.ssim(b.blurred))
	return Report{
		Setting: "min ½‖Hx − b‖² over [0, 1]. H is a 9 × 9 Gaussian blur with σ = 2, and the noise has σ = 1e-4. Start b, " +
			"with the parameters of sparse-recovery.",
		Ours:    b.about + " A periodic boundary. The draw of the noise.",
		Tables:  []Table{table},
		Remarks: []string{otherPictures, tanQinRemark},
		Figures: []Figure{
			figure("convergence", "Gaussian blur", 2,
				chart("all methods", snrAxis, records, readingsOf), chart("all methods", ssimAxis, records, ssimOf),
				chart("without mann-tseng", snrAxis, records[:5], readingsOf), chart("without mann-tseng", ssimAxis, records[:5], ssimOf)),
			b.pictures("pictures", "Gaussian blur: 200 iterations", 4, records),
		},
	}
}

func motionDeblur(l *lab) Report {
	spread := must(linop.MotionSpread(45, 0))
	b := l.blur(spread, 255, 0)
	const theta, mu = 0.5, 0.7
	const base = 2 - theta + mu*theta
	k := theta*(1-mu*mu)/(base*base) + (1-theta)/theta
	alpha := 0.99 * 2 * k / (2*k + 1 + math.Sqrt(8*k+1))
	// Every row of H holds the taps once, so ‖H‖_F is √pixels times their norm.
	short := 0.1 / (math.Sqrt(float64(len(b.truth))) * mat.Norm(spread, 2))
	first, relax, safety := solvers.Step.Is(1), solvers.Relax.Is(theta), solvers.Safety.Is(mu)
	c := course{previous: slices.Repeat([]float64{1}, len(b.truth)), iterations: 5000, sparing: true}
	records := b.restore(prox.Box(0, 255), c, []entrant{
		enter(solvers.ForwardBackward, solvers.Step.Is(short)).as("forward-backward, paper's step"),
		enter(solvers.Tseng, solvers.Step.Is(short)).as("tseng, paper's step"),
		enter(solvers.RelaxedTseng, first, relax, safety),
		enter(solvers.InertialRelaxedTseng, first, relax, safety, solvers.Inertia.Is(alpha)),
		enter(solvers.ForwardBackward).as("forward-backward, default step"),
		enter(solvers.Tseng).as("tseng, default step"),
	})
	paper := map[int][]float64{ // Table 2, Hand X-ray
		2500: {9.5317, 9.5305, 22.6503, 23.0560, absent, absent}, 3000: {9.8928, 9.8921, 23.2600, 23.6636, absent, absent},
		4000: {10.3799, 10.3796, 24.2191, 24.6250, absent, absent}, 5000: {10.7353, 10.7351, 24.9676, 25.3816, absent, absent},
	}
	table := Table{Name: "quality", Title: "SNR in dB after n iterations (Table 2, on the paper's X-ray)", Labels: "method"}
	for _, n := range []int{2500, 3000, 4000, 5000} {
		table.Columns = append(table.Columns, compared("%.2f", fmt.Sprint("n = ", n))...)
		for i, r := range records {
			table.add(r.label, paper[n][i], readingsOf(r)[n-1])
		}
		table.add(inputRow, 9.1323, b.snr(b.blurred))
	}
	return Report{
		Setting: "min ½‖Hx − b‖² over [0, 255], with a horizontal motion blur of length 45. Start 0, previous point 1, λ₁ = 1, " +
			"θ = 0.5, μ = 0.7. The two baselines have the step 0.1/‖H‖_F. What the paper calls PSNR is the SNR.",
		Ours: fmt.Sprintf("%s A periodic boundary, and no noise. α = %.4f, which is 0.99 of its bound. "+
			"The two rows at the default step.", b.about, alpha),
		Tables: []Table{table},
		Remarks: []string{otherPictures, fmt.Sprintf("The paper's step for the baselines is %.2g here, although any step below 1 "+
			"converges. The rows at the default step are the fair comparison.", short)},
		Figures: []Figure{
			figure("convergence", "Motion blur of length 45", 0, chart("", snrAxis, records, readingsOf)),
			b.pictures("pictures", "Motion blur of length 45: 5000 iterations", 4, records),
			b.pictures("summary", "Motion blur of length 45", 3, records[3:4]),
		},
	}
}

func l1Deblur(l *lab) Report {
	spread := must(linop.MotionSpread(15, 0))
	b := l.blur(spread, 1, 1e-3)
	step := solvers.Step.Is(0.9)
	records := b.restore(prox.L1(0.005), course{start: b.blurred, iterations: 30}, []entrant{
		enter(solvers.HybridViscosity1, step), enter(solvers.HybridViscosity2, step), enter(solvers.InertialViscosity, step),
	})
	table := Table{
		Name: "quality", Title: "After 30 iterations (Table 2, on the paper's cameraman)", Labels: "method",
		Columns: compared("%.2f", "SNR (dB)", "PSNR (dB)"),
	}
	for k, paper := range [][2]float64{{23.0512, 27.7419}, {21.8527, 26.5435}, {21.1837, 25.8744}} {
		table.add(records[k].label, paper[0], b.snr(records[k].x), paper[1], b.quality(problems.PSNR, records[k].x))
	}
	table.add(inputRow, absent, b.snr(b.blurred), absent, b.quality(problems.PSNR, b.blurred))
	return Report{
		Setting: "min ½‖Hx − b‖² + 0.005‖x‖₁ under motion blur, with the step 0.9 and α = 0.4.",
		Ours: b.about + " A horizontal blur of length 15, a periodic boundary, noise with σ = 1e-3, the start b, " +
			"βₙ = 1/(n+1) and Q(x) = x/2.",
		Tables: []Table{table},
		Remarks: []string{otherPictures,
			"Without a map S the two hybrids are the same recursion, so the paper's gap between them cannot be reproduced."},
		Figures: []Figure{
			figure("convergence", "Motion blur of length 15 with an l1 penalty", 0, chart("", snrAxis, records, readingsOf)),
			b.pictures("pictures", "Motion blur of length 15 with an l1 penalty: 30 iterations", 3, records),
		},
	}
}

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
