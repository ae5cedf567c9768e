package kernel

// Matrix is a linear map A, with finite entries, that a [Backend] holds or applies implicitly.
// A destination must not overlap x.
type Matrix interface {
	// Dims returns the numbers of rows and columns.
	Dims() (rows, cols int)
	// Mul sets dst = alpha·Ax + add. The vector of add may be dst, and add may be the zero Term.
	Mul(dst Vector, alpha float64, x Vector, add Term)
	// MulTrans sets dst = alpha·Aᵀx + add.
	MulTrans(dst Vector, alpha float64, x Vector, add Term)
	// Gradient sets dst = Aᵀ(Ax − b), in one sweep of A where the layout allows. An absent b is zero.
	// If residual is present it receives Ax − b. Neither destination may overlap another operand.
	Gradient(dst, residual, x, b Vector)
}

// PlanMatrix is the [Matrix] that a backend returns if it accepts [Marginals].
type PlanMatrix interface {
	Matrix
	// Sweep sets plan = max(0, z + alpha·Aᵀp) and sums = A·plan in one pass.
	// The plan may be one of the vectors of z; sums must not overlap another operand.
	Sweep(plan, sums Vector, z Sum, alpha float64, p Vector)
}
