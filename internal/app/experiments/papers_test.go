package experiments

import (
	"math"
	"slices"
	"testing"

	"github.com/resolvent/resolvent/problems"
)

func TestSparseRecovery(t *testing.T) {
	slow(t)
	table := reproduce(t, "sparse-recovery", Config{}).Tables[0]
	for size, transcription := range map[string][]float64{
		"256×512, k = 20": {0.39, 0.39, 0.39, 0.39, 0.70, 24}, "256×512, k = 40": {0.88, 0.87, 0.89, 1.24, 13.5, 111},
		"512×1024, k = 40": {0.44, 0.44, 0.44, 0.44, 0.86, 25}, "512×1024, k = 80": {0.94, 0.93, 0.95, 1.47, 15.4, 118},
	} {
		got := column(t, table, size+": measured")
		near(t, size+", against the paper", got, column(t, table, size+": paper")[:3], 0, 0.35)
		near(t, size+", against the transcription's own draws", got, transcription, 0, 0.2)
		if slices.Min(got[4:]) <= slices.Max(got[:3]) {
			t.Errorf("%s: the Tseng methods are not behind: %.3g", size, got)
		}
	}
}

func TestGaussianDeblur(t *testing.T) {
	slow(t)
	table := reproduce(t, "gaussian-deblur", camera(t)).Tables[0]
	near(t, "SNR", column(t, table, "SNR (dB): measured"), []float64{24.163, 24.272, 24.141, 23.845, 23.726, 21.693, 21.05}, 0.05, 0)
	near(t, "SSIM", column(t, table, "SSIM: measured"), []float64{0.8338, 0.8370, 0.8332, 0.8241, 0.8205, 0.7946}, 0.002, 0)
}

func TestLassoIterations(t *testing.T) {
	slow(t)
	paper := [][]float64{{2106, 2108, 1469, 1339}, {6880, 6882, 2592, 2498}}
	transcription := [][]float64{{2649, 2652, 1354, 1332}, {6845, 6847, 2745, 2678}}
	var counts [][]float64
	if *full {
		table := reproduce(t, "lasso-iterations", Config{}).Tables[0]
		counts = generate(2, func(j int) []float64 { return column(t, table, lassoCases[j].String()+": measured") })
	} else {
		draws := inLab(t, Config{}, func(l *lab) []draw {
			return inParallel(l, seeds, func(seed int) draw { return l.solveLasso(lassoCases[0], random(seed), 1e-5) })
		})
		counts = append(counts, generate(4, func(i int) float64 { return medianIterations(draws, i, 1e-5) }))
	}
	for j, got := range counts {
		size := lassoCases[j].String()
		near(t, size+", fixed steps", got, paper[j][:2], 0, 0.5)
		near(t, size+", adaptive steps", got[2:], paper[j][2:], 0, 0.15)
		near(t, size+", against the transcription's own draws", got, transcription[j], 0, 0.15)
	}
}

// The paper's order holds at its step, and turns round at the default step.
func TestMotionDeblur(t *testing.T) {
	slow(t)
	var c Config
	if !*full {
		// The blur is horizontal, so a few rows are a problem of the same kind.
		strip := drawScene()
		strip.Height, strip.Planes[0] = 8, strip.Planes[0][150*strip.Width:158*strip.Width]
		c.Image = &strip
	}
	table := reproduce(t, "motion-deblur", c).Tables[0]
	for _, n := range []string{"2500", "5000"} {
		got := column(t, table, "n = "+n+": measured")
		input, short, relaxed, inertial, usual := got[6], got[:2], got[2], got[3], got[4:6]
		if !slices.IsSorted([]float64{input, slices.Min(short), slices.Max(short), relaxed, inertial, slices.Min(usual)}) {
			t.Errorf("after %s iterations the SNRs are %.2f", n, got)
		}
	}
}

func TestL1Deblur(t *testing.T) {
	got := column(t, reproduce(t, "l1-deblur", camera(t)).Tables[0], "SNR (dB): measured")
	near(t, "SNR", got, []float64{22.37, 22.37, 20.72, 18.22}, 0.02, 0)
	near(t, "the second hybrid against the first", got[1:], got[:1], 1e-9, 0)
}

func TestColourIsTurnedGrey(t *testing.T) {
	l := lab{Config: Config{Image: &problems.Image{Width: 2, Height: 1, Planes: [][]float64{{1, 0}, {1, 1}, {1, 0}}}}}
	grey, _ := l.picture()
	near(t, "luma", slices.Concat(grey.Planes...), []float64{1, 0.587}, 1e-15, 0)
}

func TestTransport(t *testing.T) {
	tables := reproduce(t, "transport", Config{}).Tables
	near(t, "costs", column(t, tables[0], "measured"),
		[]float64{281.916667, 230.250667, 189.549280, 165.351072, 156.587748, 157.451689}, 5e-7, 0)
	for target, want := range map[string][]float64{
		"1": {0, 0, 10.012}, "2": {19.975, 0, 5.044}, "3": {0, 5.056, 9.936}, "4": {0, 9.968, 0},
	} {
		near(t, "target "+target, column(t, tables[1], "target "+target+": measured"), want, 5e-4, 0)
	}
	near(t, "iterations", column(t, tables[2], "iterations: measured"), []float64{7300}, 0, 0)
	near(t, "optimum", column(t, tables[2], "cost: measured"), []float64{230}, 1e-4, 0)
}

func TestAffineVI(t *testing.T) {
	got := column(t, reproduce(t, "affine-vi", Config{}).Tables[0], "measured")
	// The distance is exponential in the least eigenvalue, so it varies widely with the draws. These ranges hold 95% of
	// the medians of 11 among 1100 draws in NumPy. The transcription's own 11 gave 6e-5, 8e-5, 7e-4 and 2e-3.
	for k, within := range [][2]float64{{2.9e-6, 2.2e-4}, {2.3e-5, 5.4e-4}, {8.8e-5, 2.0e-3}, {3.2e-4, 4.9e-3}} {
		if !(within[0] <= got[k] && got[k] <= within[1]) {
			t.Errorf("κ = %d: the distance is %.2g, want %.2g to %.2g", k+1, got[k], within[0], within[1])
		}
	}
	if !slices.IsSorted(got[:4]) {
		t.Errorf("the distances %.2g do not grow with κ", got[:4])
	}
}

func TestIntegralVI(t *testing.T) {
	got := column(t, reproduce(t, "integral-vi", Config{}).Tables[0], "measured")
	near(t, "distances", got, []float64{3.18e-6, 1.16e-6, 1.18e-5, 7.59e-5, 2.47e-4}, 0, 0.05)

	// On 1000 cells the discrete solution is about 1e-7 from 0.
	finer := inLab(t, Config{}, func(l *lab) Report { return integralVIOn(l, 4*cells) })
	near(t, "on a finer grid", column(t, finer.Tables[0], "measured"), got, 1e-7, 1e-3)
}

func TestIntegralInclusion(t *testing.T) {
	table := reproduce(t, "integral-inclusion", Config{}).Tables[0]
	finer := inLab(t, Config{}, func(l *lab) Report { return integralInclusionOn(l, 4*cells) }).Tables[0]
	for gain, want := range map[string]float64{"0.25": 2.03e-4, "0.1": 6.43e-3, "0.01": 1.24e-2} {
		heading := "γ = " + gain + ": measured"
		near(t, heading, column(t, table, heading), []float64{want}, 0, 0.005)
		near(t, heading+" on a finer grid", column(t, finer, heading), column(t, table, heading), 1e-8, 1e-3)
	}
}

func TestVolterraFeasibility(t *testing.T) {
	table := reproduce(t, "volterra-feasibility", Config{}).Tables[1]
	for _, set := range []string{"distance: x to C", "distance: Vx to Q"} {
		got := column(t, table, set)
		near(t, set, got, []float64{0, 0, 0}, 0, 0)
		if !(got[3] > 1) {
			t.Errorf("%s is %g at the start, which should be outside", set, got[3])
		}
	}
	// Inside both sets an iteration multiplies x by 1 − βₙ, or by 1 − βₙ/2 under Q(x) = x/2.
	before, after := column(t, table, "‖x‖: n = 300"), column(t, table, "‖x‖: n = 3000")
	near(t, "the norm", after, []float64{before[0] / 10, before[1] / 10, before[2] / math.Sqrt(10)}, 0, 0.05)
}

func TestViscosityPlane(t *testing.T) {
	table := reproduce(t, "viscosity-plane", Config{}).Tables[0]
	near(t, "iterations", column(t, table, "case a: iterations"), []float64{44, 25, 25}, 0, 0)
	checkViscosity(t, table)
}

func TestViscositySequence(t *testing.T) {
	checkViscosity(t, reproduce(t, "viscosity-sequence", Config{}).Tables[0])
}

// checkViscosity has the hybrids lead, and every method reach 0 unless Q is a constant other than 0.
func checkViscosity(t *testing.T, table Table) {
	t.Helper()
	for _, start := range []string{"case a", "case b"} {
		counts := column(t, table, start+": iterations")
		if !(slices.Max(counts[1:5]) < counts[0]) || !math.IsNaN(counts[5]) || !math.IsNaN(counts[6]) {
			t.Errorf("%s: the iterations are %v", start, counts)
		}
		near(t, start, column(t, table, start+": last ‖x‖"), make([]float64, 5), 1e-14, 0)
	}
}
