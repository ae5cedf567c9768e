package experiments

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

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
