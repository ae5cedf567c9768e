// Package rules says when an iteration restarts, and when it has stalled.
package rules

// Restart is the adaptive rule of PDLP (Applegate et al.), on the errors of one epoch.
type Restart struct{ First, Last float64 }

// Due takes the error of an epoch that has lasted so long, in a run of so many iterations. The epoch ends when that has
// fallen to 0.2 of the first, or to the share necessary and is rising, or when it has lasted 0.36 of the run.
func (r *Restart) Due(current, necessary float64, length, run int) bool {
	rising := current > r.Last
	r.Last = current
	return current <= 0.2*r.First || current <= necessary*r.First && rising || float64(length) >= 0.36*float64(run)
}

// Stall remembers when a run last made progress.
type Stall struct{ ImprovedAt int }

// Note counts a value that is a tenth below the best as progress in iteration n, and as the new best.
func (s *Stall) Note(n int, best *float64, value float64) {
	if value < 0.9**best {
		*best, s.ImprovedAt = value, n
	}
}

// Overdue returns by how much the wait for progress exceeds both the window and that part of the run. It is negative before.
func (s *Stall) Overdue(n, window, part int) int { return n - s.ImprovedAt - max(window, n/part) }
