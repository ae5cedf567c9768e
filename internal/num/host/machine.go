package host

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// Machine is the instruction set and the threads that a backend lends to a job's own loops.
type Machine struct {
	*simd.Set
	Pool   *pool.Pool
	Lender kernel.Backend // which closes the pool once it is unreachable
}

// MachineOf reports whether dev has threads to lend. If not, the machine is one thread with the widest instruction set.
func MachineOf(dev kernel.Backend) (m Machine, lends bool) {
	sets := simd.Supported()
	set := sets[max(slices.IndexFunc(sets, func(s *simd.Set) bool { return s.Name == dev.Name() }), 0)]
	if cpu, ok := dev.(interface{ Workers() *pool.Pool }); ok {
		return Machine{set, cpu.Workers(), dev}, true
	}
	return Machine{set, pool.New(1), dev}, false
}
