package memory

import "golang.org/x/sys/unix"

// available is the machine's physical memory, since macOS frees and
// compresses pages on demand.
func available() float64 {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return ceiling
	}
	return float64(size)
}
