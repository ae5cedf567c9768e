// Package kernel is the contract between algorithms and hardware: opaque vectors and matrices, and a small set of
// fused operations that each make one pass over memory.
//
// Code written against a [Backend] runs unchanged in float64 or float32, on a CPU or on a GPU. Scalars are always
// float64, and so are the accumulators of the vector reductions.
//
// # Rules that every backend keeps
//
//   - Only the New methods allocate.
//   - The same inputs give the same bits, whatever the number of threads.
//   - The destination of a vector operation may be any of its inputs, but may not overlap one partly.
//   - An operand whose coefficient is zero is not read. Otherwise NaN propagates.
//   - Subnormal results may be flushed to zero.
//   - Mismatched lengths and vectors of another backend panic before any memory is touched.
//   - Any number of goroutines may use a backend and its matrices at once, on different destinations.
//   - Memory is released when it becomes unreachable, or by Close.
//
// Package kerneltest checks a backend against these rules.
//
// # What a backend may leave out
//
// The operations on vectors are required. NewMatrix, NewProjector and NewPointwise may refuse anything with an error
// that wraps [errors.ErrUnsupported]. The library then computes it by those operations and on the host, more slowly.
//
// [PlanMatrix], [VariationMatrix] and [CurveMatrix] each serve one job, and no more will join them. The kernels of a job
// are private to it and optional, with a fallback composed from the contract.
package kernel

// Backend runs the fused operations on one device at one precision.
//
// An operation that returns nothing may still be running when its call returns; later operations see its result.
// The interface may gain methods, so an implementation embeds [Extensible].
type Backend interface {
	// Name identifies the code that runs: "avx512", "avx2", "neon", "generic" or "cuda".
	Name() string
	// Epsilon is the distance from 1 to the next number at the backend's precision.
	Epsilon() float64

	// NewVector returns a vector of n zeros.
	NewVector(n int) (Vector, error)
	// NewMatrix returns the matrix that s describes.
	NewMatrix(s Structure) (Matrix, error)
	// NewProjector returns the projection of vectors of length n onto s.
	NewProjector(s Set, n int) (Projector, error)
	// NewPointwise returns the map that applies c to each entry.
	NewPointwise(c Curve) (Pointwise, error)

	// Upload copies src from the host into dst, rounding to the backend's precision.
	Upload(dst Vector, src []float64)
	// Download copies src to the host.
	Download(dst []float64, src Vector)

	// Combine sets dst = z.
	Combine(dst Vector, z Sum)
	// CombineFrom is Combine, and returns ‖dst − from‖², with from as it was before the call.
	// If dst is absent, z is only measured. An absent from is zero, and costs a second pass. One of them must be present.
	CombineFrom(dst Vector, z Sum, from Vector) float64
	// Shrink sets dst = m(z).
	Shrink(dst Vector, z Sum, m Shrinkage)
	// ShrinkFrom is to Shrink as CombineFrom is to Combine.
	ShrinkFrom(dst Vector, z Sum, m Shrinkage, from Vector) float64

	// Dot returns ⟨x, y⟩.
	Dot(x, y Vector) float64
	// Norms measures x.
	Norms(x Vector) Norms
	// Probe compares the points w and y, at which an operator has the values fw and fy.
	Probe(w, y, fw, fy Vector, step float64) Probe

	// Err waits for the operations under way and returns the device's first failure.
	// After a failure, operations do nothing and reductions return NaN.
	Err() error
	// Close releases the backend's threads and memory. Its vectors and matrices must not be used afterwards.
	Close() error

	extensible()
}

// Extensible is embedded by every [Backend]. When the contract gains an operation, it gains a default here, so that
// backends outside this module keep compiling.
type Extensible struct{}

func (Extensible) extensible() {} //nolint:unused // it marks the types that embed Extensible

// Norms holds three measures of one vector.
type Norms struct {
	Abs     float64 // Σ|xᵢ|
	Squares float64 // Σxᵢ²
	Max     float64 // max|xᵢ|; NaN if an entry is
}

// Probe holds inner products of d = w − y, e = fw − fy and g = d − step·e, none of which is stored.
type Probe struct {
	DD, EE, GG float64 // ‖d‖², ‖e‖², ‖g‖²
	DE, DG     float64 // ⟨d, e⟩, ⟨d, g⟩
	YY, FF     float64 // ‖y‖², ‖fy‖², which bound the rounding error in the others
}
