package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
)

// Deblur restores an image.
var Deblur = Job{
	Name: "deblur", Summary: "Remove a known blur from an image",
	Inputs: []Option{{Name: "image", Kind: Image}},
	Options: []Option{
		{Name: "blur", Kind: Spread, Help: "the `BLUR`: gaussian:SIZE:SIGMA, motion:LENGTH:ANGLE (pixels, degrees) or a file"},
		choice("boundary", "how the scene continues past the edges", "reflect", "periodic", "zero"),
		choice("reg", "the regulariser R", "auto", "box", "l1", "tv"),
		{Name: "lambda", Kind: Number, Range: notNegative, Help: "the weight `L` of the regulariser (default: chosen, and reported)"},
		{Name: "truth", Kind: Image, Help: "report SNR, PSNR and SSIM against this `IMAGE`"},
	},
	check: checkDeblur, run: runDeblur,
}

var boundaries = map[string]kernel.Boundary{"reflect": kernel.Reflect, "periodic": kernel.Periodic, "zero": kernel.Zero}

func checkDeblur(v Values) error {
	switch {
	case !v.Has("blur"):
		return errors.New("deblur needs --blur: gaussian:SIZE:SIGMA, motion:LENGTH:ANGLE or a file")
	case Get[float64](v, "lambda") > 0 && v["reg"] != "l1" && v["reg"] != "tv":
		return errors.New("--lambda weighs a regulariser, so it needs --reg l1 or --reg tv")
	}
	return nil
}

func runDeblur(ctx context.Context, c Call) (Result, error) {
	v, blurred := c.Values, Get[problems.Image](c.Values, "image")
	options := []problems.DeblurOption{
		problems.Edges(boundaries[Get[string](v, "boundary")]), problems.Regularise(problems.Regulariser(Get[string](v, "reg"))),
	}
	if lambda, given := v["lambda"].(float64); given {
		options = append(options, problems.Strength(lambda))
	}
	for _, option := range c.options() {
		options = append(options, option)
	}
	r, err := problems.Deblur(ctx, blurred, Get[mat.Matrix](v, "blur"), options...)
	result := Result{
		Result: r.Result, Image: r.Image,
		Figures: []Figure{{"objective", r.Objective, "%.10g"}, {"regulariser", string(r.Regulariser), "%s"}, {"lambda", r.Lambda, "%.6g"}},
	}
	if truth, given := v["truth"].(problems.Image); given {
		result.Assess = func() ([]Figure, error) { return quality(r.Image, blurred, truth) }
	}
	return result, err
}

// quality compares the answer, and the input, with the truth.
func quality(restored, blurred, truth problems.Image) (figures []Figure, _ error) {
	for _, metric := range []struct {
		name, format string
		of           func(x, truth problems.Image) (float64, error)
	}{{"snr", "%.2f dB", problems.SNR}, {"psnr", "%.2f dB", problems.PSNR}, {"ssim", "%.4f", problems.SSIM}} {
		before, err1 := metric.of(blurred, truth)
		after, err2 := metric.of(restored, truth)
		if err := cmp.Or(err1, err2); err != nil {
			return nil, err
		}
		format := metric.format + " (input: " + fmt.Sprintf(metric.format, before) + ")"
		figures = append(figures, Figure{metric.name, after, format}, Figure{"input_" + metric.name, before, ""})
	}
	return figures, nil
}
