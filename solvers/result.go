package solvers

import "github.com/resolvent/resolvent/kernel"

// Status says how a run ended. Later releases may add ways to end short, so compare with [Converged].
type Status string

// The statuses.
const (
	Running        Status = "running"        // the run has not ended
	Converged      Status = "converged"      // the answer meets the tolerance
	IterationLimit Status = "max-iterations" // every allowed iteration was done
	TimedOut       Status = "timeout"        // the context's deadline passed
	Cancelled      Status = "cancelled"      // the context was cancelled
	Stalled        Status = "stalled"        // rounding keeps the residual above the tolerance
	Diverged       Status = "diverged"       // the iterates grow without bound: no solution, or the wrong method or step
	NonFinite      Status = "non-finite"     // an operator gave NaN or an infinity
	NotMonotone    Status = "not-monotone"   // ⟨F(a) − F(b), a − b⟩ < 0 was observed, beyond rounding
	Failed         Status = "failed"         // the run ended with an error
)

// Result is an answer with its evidence.
type Result struct {
	// X is the last finite output of the resolvent.
	X []float64
	// Dual is the multiplier y ∈ H(Kx) of a coupled term, and otherwise nil.
	Dual []float64

	Status Status
	// Method names the method that ran, which is never "auto". It is "none" if a context ended the set-up before the choice.
	Method string
	// Evaluations counts the calls of F, those of set-up and certification included.
	Iterations, Evaluations int

	// Residual bounds the norm of an element of (F + G)(X). With a map S it takes in ‖S(X) − X‖, and with a coupled
	// term the distance from KX to where H has the value Dual. It is +Inf if a fault, or an end before the
	// first iteration, prevented its measurement.
	Residual float64
	// Accuracy is the relative error that was held against the tolerance. It is NaN where none was measured, as under
	// the tolerance 0 without a [Criterion].
	Accuracy float64

	// Rescaled says that auto has worked in equilibrated units. Every figure here is in the user's all the same.
	Rescaled bool
	// NewtonSteps counts the factorisations that auto has spent on a small problem which Method was slow to solve.
	NewtonSteps int
}

// Progress describes the iteration that has just ended. Its vectors and methods are valid until the next begins.
type Progress struct {
	Iteration, Evaluations int
	// Step is the λ of this iteration, and Move is ‖x⁺ − x‖. Where auto has rescaled the problem, λ alone is in its units.
	Step, Move float64
	// Accuracy is the latest that was measured, as in [Result].
	Accuracy float64
	// Iterate is the raw x⁺, and Answer the last output of the resolvent. They belong to Backend, and are for reading.
	Iterate, Answer kernel.Vector
	Backend         kernel.Backend

	state userView
}

// Residual returns that of Answer, as in [Result]. It costs an evaluation of F if the method has not probed.
func (p Progress) Residual() float64 { return p.state.userResidual() }

// Report is the outcome of an iteration of a method that certifies its own answers, such as one on a working set.
type Report struct {
	// X is the new iterate and the answer. It is copied. Dual is the multiplier of a coupled term, and may be absent.
	X, Dual kernel.Vector
	// Residual is the norm of an element of (F + G)(X), measured on the whole problem.
	Residual float64
	// Accuracy is the relative error to hold against the tolerance, unless a [Criterion] is given.
	Accuracy float64
	// Stalled says that rounding rules out further progress.
	Stalled bool
	// Step and Evaluations describe the iteration in traces and results.
	Step        float64
	Evaluations int
}
