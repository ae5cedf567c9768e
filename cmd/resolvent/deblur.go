package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
)

type deblurJob struct {
	console *console

	imageFile, truthFile  fileName
	outputExtension       string
	blur                  blur
	boundary, regulariser choice
	lambda                number

	blurred, truth *dataio.Image
	spread         mat.Matrix
}

var boundaries = map[string]kernel.Boundary{"reflect": kernel.Reflect, "periodic": kernel.Periodic, "zero": kernel.Zero}

func deblurCommand(console *console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "deblur IMAGE --blur gaussian:SIZE:SIGMA|motion:LENGTH:ANGLE|FILE [flags]",
		Short: "Remove a known blur from an image",
		Long: `Minimise ½‖Hx − b‖² + λR(x) over images x with values in [0, 1], where H is the blur and b is IMAGE.

R is nothing (box), the l1 norm for bright points on black, or the total variation (tv) for photographs.
auto is tv, but box for a blur so mild that it can be undone exactly, and under a general --method.
The result keeps the image's colour, depth and alpha. A .npy array is read and written as it is.`,
		Example: `  resolvent deblur photo.png --blur gaussian:9:2 --reg tv -o sharp.png
  resolvent deblur shaken.tif --blur motion:15:30 --reg tv --lambda 0.001 --truth still.tif
  resolvent deblur stars.npy --blur psf.csv --boundary zero --reg l1 --lambda 1e-4 -o x.npy`,
		Args: operands("IMAGE"),
	}
	j := &deblurJob{console: console}
	cmd.Flags().Var(&j.blur, "blur", "the `BLUR`: gaussian:SIZE:SIGMA, motion:LENGTH:ANGLE (pixels, degrees) or a file")
	j.boundary.define(cmd, "boundary", "how the scene continues past the edges", "reflect", "periodic", "zero")
	j.regulariser.define(cmd, "reg", "the regulariser R", "auto", "box", "l1", "tv")
	j.lambda.define(cmd, "lambda", notNegative, "the weight `L` of the regulariser (default: chosen, and reported)")
	cmd.Flags().Var(&j.truthFile, "truth", "report SNR, PSNR and SSIM against this `IMAGE`")
	return solving(cmd, console, j, dataio.Picture, "the restored image")
}

func (j *deblurJob) prepare(cmd *cobra.Command, args []string) ([]fileName, error) {
	j.imageFile, j.outputExtension = fileName(args[0]), fileName(cmd.Flag("output").Value.String()).extension()
	switch {
	case j.blur == blur{}:
		return nil, usagef("deblur needs --blur: gaussian:SIZE:SIGMA, motion:LENGTH:ANGLE or a file")
	case j.lambda.value > 0 && (j.regulariser.value == "box" || j.regulariser.value == "auto"):
		return nil, usagef("--lambda weighs a regulariser, so it needs --reg l1 or --reg tv")
	}
	return []fileName{j.imageFile, j.blur.file, j.truthFile}, nil
}

func (f fileName) extension() string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(string(f)), ".gz"))
}

func (j *deblurJob) load(in loader, start fileName) (_ []float64, err error) {
	if j.blurred, err = in.image(j.imageFile); err != nil {
		return nil, err
	}
	if j.spread, err = j.blur.load(in); err != nil {
		return nil, ofFlag("--blur", err)
	}
	if j.truth, err = j.loadAlike(in, "--truth", j.truthFile); err != nil {
		return nil, err
	}
	j.warnOfLosses(in)
	first, err := j.loadAlike(in, "--start", start)
	if first == nil {
		return nil, err
	}
	return slices.Concat(first.Planes...), nil
}

// loadAlike reads an image of the blurred one's shape. It is nil if no file is named.
func (j *deblurJob) loadAlike(in loader, flag string, f fileName) (*dataio.Image, error) {
	if f == "" {
		return nil, nil
	}
	img, err := in.image(f)
	if err != nil {
		return nil, ofFlag(flag, err)
	}
	if len(img.Planes) == 1 { // grey is also a colour
		img.Planes = slices.Repeat(img.Planes, len(j.blurred.Planes))
	}
	if shapeOf(img) != shapeOf(j.blurred) {
		return nil, fmt.Errorf("%s %s is %s, but %s is %s", flag, f, shapeOf(img), j.imageFile, shapeOf(j.blurred))
	}
	return img, nil
}

func shapeOf(img *dataio.Image) string {
	if len(img.Planes) == 1 {
		return fmt.Sprintf("%d × %d and grey", img.Width, img.Height)
	}
	return fmt.Sprintf("%d × %d in colour", img.Width, img.Height)
}

func (j *deblurJob) warnOfLosses(in loader) {
	for _, plane := range j.blurred.Planes {
		// Noise takes an array a little way out of range.
		if low, high := floats.Min(plane), floats.Max(plane); low < -0.5 || high > 1.5 {
			in.notef("%s has values from %.3g to %.3g, but the answer is held to [0, 1]; scale it first", j.imageFile, low, high)
			break
		}
	}
	if slices.Contains([]string{".jpg", ".jpeg", ".bmp"}, j.outputExtension) && (j.blurred.Alpha != nil || j.blurred.Depth > 8) {
		in.notef("a %s file has 8 bits and no alpha; .png or .tif would keep those of %s", j.outputExtension, j.imageFile)
	}
}

func planesOf(img *dataio.Image) problems.Image {
	return problems.Image{Width: img.Width, Height: img.Height, Planes: img.Planes}
}

func (j *deblurJob) solve(ctx context.Context, _ kernel.Backend, common []problems.Option) (outcome, error) {
	options := []problems.DeblurOption{
		problems.Edges(boundaries[j.boundary.value]), problems.Regularise(problems.Regulariser(j.regulariser.value)),
	}
	if j.lambda.given {
		options = append(options, problems.Strength(j.lambda.value))
	}
	for _, option := range common {
		options = append(options, option)
	}
	r, err := problems.Deblur(ctx, planesOf(j.blurred), j.spread, options...)
	restored := *j.blurred
	restored.Planes = r.Image.Planes
	return outcome{
		Result: r.Result,
		facts:  []fact{{"objective", r.Objective, "%.10g"}, {"regulariser", string(r.Regulariser), "%s"}, {"lambda", r.Lambda, "%.6g"}},
		assess: func() ([]fact, error) { j.warnOfGrain(r.Image); return j.quality(r.Image) },
		write:  func(file *dataio.Output) error { return file.WriteImage(&restored) },
	}, err
}

// warnOfGrain speaks up when the objective was minimised but the picture is of no use.
func (j *deblurJob) warnOfGrain(restored problems.Image) {
	const visible = 0.02
	before, _ := problems.Noise(planesOf(j.blurred)) // the solve has checked both images
	after, _ := problems.Noise(restored)
	black := floats.Count(func(v float64) bool { return v == 0 }, restored.Planes[0])
	if after > max(3*before, visible) && 2*black < len(restored.Planes[0]) { // points on black are no noise
		j.console.notef("deblurring has raised the noise from about %.2g to %.2g; --reg tv, or a larger --lambda, holds it down", before, after)
	}
}

// quality compares the answer, and the input, with the truth.
func (j *deblurJob) quality(restored problems.Image) (facts []fact, err error) {
	if j.truth == nil {
		return nil, nil
	}
	for _, metric := range []struct {
		key, format string
		of          func(x, truth problems.Image) (float64, error)
	}{{"snr", "%.2f dB", problems.SNR}, {"psnr", "%.2f dB", problems.PSNR}, {"ssim", "%.4f", problems.SSIM}} {
		before, err := metric.of(planesOf(j.blurred), planesOf(j.truth))
		if err != nil {
			return nil, err
		}
		after, err := metric.of(restored, planesOf(j.truth))
		if err != nil {
			return nil, err
		}
		format := metric.format + " (input: " + fmt.Sprintf(metric.format, before) + ")"
		facts = append(facts, fact{metric.key, after, format}, fact{"input_" + metric.key, before, ""})
	}
	return facts, nil
}
