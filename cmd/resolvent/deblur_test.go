package main

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/dataio"
)

const testWidth, testHeight = 7, 5

func randomPlane(rng *rand.Rand) []float64 {
	plane := make([]float64, testWidth*testHeight)
	for k := range plane {
		plane[k] = float64(1+rng.IntN(255)) / 255
	}
	return plane
}

func saveImage(t *testing.T, path string, depth int, alpha []float64, planes ...[]float64) {
	t.Helper()
	file, err := dataio.Create(path, dataio.Picture)
	must(t, err)
	must(t, file.WriteImage(&dataio.Image{Width: testWidth, Height: testHeight, Depth: depth, Planes: planes, Alpha: alpha}))
	must(t, file.Commit())
}

func TestDeblurKeepsDepthColourAndAlpha(t *testing.T) {
	workIn(t, files{"identity.csv": "1\n"})
	rng := rand.New(rand.NewPCG(1, 2))
	for _, depth := range []int{8, 16} {
		for _, planes := range [][][]float64{{randomPlane(rng)}, {randomPlane(rng), randomPlane(rng), randomPlane(rng)}} {
			for _, alpha := range [][]float64{nil, randomPlane(rng)} {
				saveImage(t, "in.png", depth, alpha, planes...)
				execute(t, "deblur in.png --blur identity.csv -o out.png").expect(t, exitDone)
				if textOf(t, "out.png") != textOf(t, "in.png") {
					t.Errorf("%d bits, %d planes, alpha %t: the image has changed", depth, len(planes), alpha != nil)
				}
			}
		}
	}
	execute(t, "deblur in.png --blur identity.csv -o out.jpg").expect(t, exitDone, "8 bits and no alpha")
}

// The kernel is asymmetric and of even size, and its centre dominates, so the blur has an inverse.
func TestDeblurInvertsAConvolution(t *testing.T) {
	workIn(t, files{"k.csv": "0.05,0.1\n0.15,0.7\n"})
	taps := [2][2]float64{{0.05, 0.1}, {0.15, 0.7}}
	truth := randomPlane(rand.New(rand.NewPCG(3, 4)))
	saveImage(t, "truth.png", 8, nil, truth)
	for boundary, at := range map[string]func(i, j int) float64{
		"periodic": func(i, j int) float64 { return truth[i%testHeight*testWidth+j%testWidth] },
		"reflect":  func(i, j int) float64 { return truth[min(i, testHeight-1)*testWidth+min(j, testWidth-1)] },
		"zero": func(i, j int) float64 {
			if i == testHeight || j == testWidth {
				return 0
			}
			return truth[i*testWidth+j]
		},
	} {
		blurred := make([]float64, len(truth))
		for k := range blurred {
			for a := range taps {
				for b, tap := range taps[a] {
					blurred[k] += tap * at(k/testWidth+1-a, k%testWidth+1-b)
				}
			}
		}
		saveImage(t, "b.npy", 16, nil, blurred)
		p, x := solved(t, "deblur b.npy --blur k.csv --truth truth.png --tol 1e-10 --boundary "+boundary)
		near(t, boundary, x, truth, 1e-8)
		if p.InputSNR > 30 || *p.SNR < 150 || *p.PSNR < *p.SNR || *p.SSIM < 1-1e-9 {
			t.Errorf("%s: SNR %g from %g, PSNR %g, SSIM %g", boundary, *p.SNR, p.InputSNR, *p.PSNR, *p.SSIM)
		}
	}
}

func TestDeblurOfFlatImages(t *testing.T) {
	workIn(t, files{"small.npy": npy("<f8", "False", "1, 2", []float64{0, 255})})
	flat := func(value float64) []float64 { return slices.Repeat([]float64{value}, testWidth*testHeight) }
	saveImage(t, "black.npy", 16, nil, flat(0))
	saveImage(t, "dim.npy", 16, nil, flat(0.1))
	saveImage(t, "blur.png", 8, nil, flat(1))

	p, _ := solved(t, "deblur black.npy --blur gaussian:3:1 --truth dim.npy")
	near(t, "SSIM", []float64{*p.SSIM}, []float64{0.009901}, 1e-5)
	p, _ = solved(t, "deblur black.npy --blur gaussian:3:1 --truth black.npy")
	if p.PSNR != nil {
		t.Errorf("an infinite PSNR is printed as %g, not as null", *p.PSNR)
	}
	for flags, want := range map[string]float64{
		"--blur gaussian:21:5":                      0.1, // larger than the image
		"--blur blur.png --start black.npy":         0.1,
		"--blur motion:3:30 --reg tv --lambda 0.04": 0.1,
		"--blur motion:3:30 --reg l1 --lambda 0.04": 0.06,
	} {
		_, x := solved(t, "deblur dim.npy --boundary periodic "+flags)
		near(t, flags, x, flat(want), 1e-4)
	}

	if text := execute(t, "deblur dim.npy --blur motion:1:0 --reg l1 --lambda 0.01 --truth dim.npy").stdout; !strings.Contains(text, "20.00 dB") {
		t.Errorf("the summary lacks the SNR:\n%s", text)
	}
	execute(t, "deblur dim.npy --blur motion:3:0 --truth small.npy").expect(t, exitBadInput, "--truth small.npy is 2 × 1")
	execute(t, "deblur small.npy --blur motion:1:0").expect(t, exitDone, "values from 0 to 255")
	execute(t, "deblur dim.npy --blur eye.csv").expect(t, exitDone, "eye.csv has the sum 2")
}

func TestDeblurSaysWhenItHasAmplifiedTheNoise(t *testing.T) {
	workIn(t, files{})
	grey := randomPlane(rand.New(rand.NewPCG(5, 6)))
	for k := range grey {
		grey[k] = 0.5 + grey[k]/50
	}
	saveImage(t, "grey.npy", 16, nil, grey)
	execute(t, "deblur grey.npy --blur gaussian:5:1 --reg box").expect(t, exitDone, "raised the noise")
	if e := execute(t, "deblur grey.npy --blur gaussian:5:1"); e.status != exitDone || e.stderr != "" {
		t.Errorf("at the defaults, the status is %d with the note %q", e.status, e.stderr)
	}
}

func TestDeblurKeepsItsModelUnderAParameter(t *testing.T) {
	workIn(t, files{})
	saveImage(t, "b.png", 8, nil, randomPlane(rand.New(rand.NewPCG(7, 8))))
	want, _ := solved(t, "deblur b.png --blur gaussian:5:1")
	for _, param := range []string{"step=0.9", "step=1.6", "dual-step=0.01"} {
		got, _ := solved(t, "deblur b.png --blur gaussian:5:1 --param "+param)
		near(t, param, []float64{got.Objective / want.Objective}, []float64{1}, 1e-6)
	}
}

func TestDeblurNeverStoresABlurFarLargerThanTheImage(t *testing.T) {
	workIn(t, files{})
	saveImage(t, "b.png", 8, nil, slices.Repeat([]float64{0.4}, testWidth*testHeight))
	for _, blur := range []string{"gaussian:4001:1000", "motion:4001:30"} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		execute(t, "deblur b.png --blur "+blur).expect(t, exitDone)
		runtime.ReadMemStats(&after)
		if after.TotalAlloc-before.TotalAlloc > 8<<20 {
			t.Errorf("%s has taken %d MiB", blur, (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}
}
