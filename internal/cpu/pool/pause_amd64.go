//go:build !purego

package pool

// pollsPerYield spaces the calls to the schedulers and the clock by some microseconds.
const pollsPerYield = 1 << 8

// pause leaves the core to its other hardware thread for a moment.
func pause()
