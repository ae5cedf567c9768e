//go:build !linux && !darwin && !windows

package memory

// available is unknown here.
func available() float64 { return ceiling }
