package solvers

import "errors"

// These methods need more of a problem than a [Problem] shows, so only package problems runs them, where they are what
// [Auto] means. [Solve] refuses them and [Methods] leaves them out, but [Name.Info] describes them.
const (
	// WorkingSet solves the LASSO on a changing set of columns.
	WorkingSet Name = "working-set"
	// NestedPrimalDual deblurs with the total variation.
	NestedPrimalDual Name = "nested-primal-dual"
)

var jobFamilies = []family{{"Working sets", "a LASSO problem, posed to problems.Lasso or to resolvent lasso", []recipe{{
	name: WorkingSet, source: "this library, after celer (Massias, Gramfort and Salmon) and skglm (Bertrand et al.)",
	recursion: "take the support and the columns that most violate optimality, less those that the gap-safe rule excludes\n" +
		"solve on them by coordinate descent and Newton steps\nmeasure the duality gap of the whole problem",
	requires: func(*State) error { return errors.New("solves the LASSO only, and has no parameters") },
}}}, {"Total variation", "a deblurring problem with the total variation", []recipe{{
	name: NestedPrimalDual, source: "this library, after Nesterov's three-sequence method",
	recursion: "w = x + (u − x)/a, with a growing weight a\n" +
		"u⁺ ≈ J(u − aλF(w)) at the step aλ, by a few warm-started dual steps\nx⁺ = x + (u⁺ − x)/a",
	notes:        "An iteration is a round of such steps that ends with the duality gap.",
	requires:     func(*State) error { return errors.New("deblurs with the total variation only, and has no parameters") },
	takesCoupled: true,
}}}}

// OnlyStep lets package problems give the settings of [Auto] to a method of its own. It reports whether they are a constant
// step at most, which is 0 if there is none.
func (t tuned) OnlyStep() (step float64, only bool) {
	for _, setting := range t.settings {
		if setting.param != Step || setting.sequence != nil || !(setting.value > 0) {
			return 0, false
		}
		step = setting.value
	}
	return step, t.name == Auto
}
