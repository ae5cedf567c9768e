// Package experiments runs the numerical experiments of the five papers, and sets each result beside the published one.
//
// As in the papers, every figure is taken on the raw iterate. A run is deterministic on a given instruction set.
package experiments

import (
	"context"
	"fmt"

	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems"
)

// Experiment is one example of one paper.
type Experiment struct {
	Name, Source, Summary string
	// UsesImage says that [Config.Image] matters to it.
	UsesImage bool

	run func(*lab) Report
}

const (
	tanQin     = "Tan and Qin (2024)"
	cholamjiak = "Cholamjiak, Hieu and Cho (2021)"
	filali     = "Filali et al."
	zhou       = "Zhou, Cai, Tan and Dong (2023)"
	okekeBello = "Okeke and Bello"
)

// All returns the experiments.
func All() []Experiment {
	return []Experiment{
		{"sparse-recovery", tanQin + ", Example 5.1", "spikes from few measurements", false, sparseRecovery},
		{"gaussian-deblur", tanQin + ", Example 5.2", "a picture under Gaussian blur", true, gaussianDeblur},
		{"lasso-iterations", cholamjiak + ", Section 5", "fixed against adaptive steps on the LASSO", false, lassoIterations},
		{"motion-deblur", cholamjiak + ", Section 6", "a picture under long motion blur", true, motionDeblur},
		{"l1-deblur", filali + ", Section 4.3", "motion blur with an l1 penalty", true, l1Deblur},
		{"transport", filali + ", Section 4.4", "three sources and four targets", false, transport},
		{"affine-vi", zhou + ", Example 1", "a random variational inequality on a box", false, affineVI},
		{"integral-vi", zhou + ", Example 2", "an integral operator on the unit ball of L²", false, integralVI},
		{"integral-inclusion", okekeBello + ", Example 6.1", "the same operator plus max(0, u)", false, integralInclusion},
		{"volterra-feasibility", okekeBello + ", Example 6.2", "split feasibility in L²", false, volterraFeasibility},
		{"viscosity-plane", filali + ", Example 5.1", "viscosity methods in two variables", false, viscosityPlane},
		{"viscosity-sequence", filali + ", Example 5.2", "viscosity methods on sequences", false, viscositySequence},
	}
}

// Config is what a user can choose.
type Config struct {
	// Image replaces the drawn picture. One in colour is turned grey.
	Image *problems.Image
	// Progress, if not nil, is told how many runs of the current batch are done. Calls do not overlap.
	Progress func(done, total int)
}

// Run runs the experiment, on all processors. If ctx ends first, the error is that of ctx.
func (e Experiment) Run(ctx context.Context, c Config) (Report, error) {
	report, err := withLab(ctx, c, e.run)
	if err != nil {
		return Report{}, fmt.Errorf("%s: %w", e.Name, err)
	}
	report.Experiment = e
	return report, nil
}

func withLab[T any](ctx context.Context, c Config, work func(*lab) T) (T, error) {
	// The problems are small and many, so each run has one thread.
	dev := cpu.New(cpu.Threads(1))
	defer dev.Close()
	return attempt(func() T { return work(&lab{c, ctx, dev}) })
}
