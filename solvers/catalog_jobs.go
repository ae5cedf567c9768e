package solvers

// These methods need more of a problem than a [Problem] shows. Each is a [Method] of its job in package problems, which
// runs it under this name or where [Auto] is asked for. [Solve] refuses them, and [Name.Info] describes them.
const (
	// WorkingSet solves the LASSO on a changing set of columns. [Methods] leaves it out.
	WorkingSet Name = "working-set"
	// NestedPrimalDual deblurs with the total variation. [Methods] leaves it out.
	NestedPrimalDual Name = "nested-primal-dual"
	// TransportSimplex is the network simplex method on a small set of edges. It ends at an exact vertex, and its plan is
	// feasible throughout. An iteration works on that set and then prices every edge, which both certifies the plan and
	// renews the set. The iterate that observers see has the potentials, in units of the range of the costs.
	TransportSimplex Name = "transport-simplex"
	// TransportHalpern is [RestartedPrimalDual] with diagonal steps, on such a set.
	TransportHalpern Name = "transport-halpern"
)

const onlyTransport = "solves transport problems only, through problems.Transport"

var transportSetFamily = family{"Transport on a working set", "the problem is posed by problems.Transport", []recipe{{
	name: TransportSimplex, source: "the network simplex method, with column generation", elsewhere: onlyTransport,
	recursion: "pivot to the optimum of the working set, with the potentials in a box\n" +
		"add the most violated edges of each row and column\nwiden the box if it holds back mass",
}, {
	name: TransportHalpern, source: "Lu and Yang; restarts as in cuPDLPx", elsewhere: onlyTransport,
	recursion: "run restarted-primal-dual on the working set, up to a restart\nkeep the edges with mass, and add the best of each row and column",
}}}

var unlistedFamilies = []family{{"Working sets", "a LASSO problem, posed to problems.Lasso or to resolvent lasso", []recipe{{
	name: WorkingSet, source: "this library, after celer (Massias, Gramfort and Salmon) and skglm (Bertrand et al.)",
	recursion: "take the support and the columns that most violate optimality, less those that the gap-safe rule excludes\n" +
		"solve on them by coordinate descent and Newton steps\nmeasure the duality gap of the whole problem",
	elsewhere: "solves the LASSO only, and has no parameters",
}}}, {"Total variation", "a deblurring problem with the total variation", []recipe{{
	name: NestedPrimalDual, source: "this library, after Nesterov's three-sequence method",
	recursion: "w = x + (u − x)/a, with a growing weight a\n" +
		"u⁺ ≈ J(u − aλF(w)) at the step aλ, by a few warm-started dual steps\nx⁺ = x + (u⁺ − x)/a",
	notes:     "An iteration is a round of such steps that ends with the duality gap.",
	elsewhere: "deblurs with the total variation only, and has no parameters", takesCoupled: true,
}}}}
