package linsolve

import (
	"os"
	"runtime"
	"slices"
	"sync"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// FactorOption configures a dense or a sparse factorisation.
type FactorOption func(*factorSettings)

type factorSettings struct {
	lender kernel.Backend
}

// OnThreadsOf has the work done on the threads of a CPU backend and with its instruction set, in float64 whatever its
// precision. Without it, or with a backend that has no threads to lend, all processors work, with the set that
// RESOLVENT_KERNEL names if this processor has it, or else the widest.
func OnThreadsOf(dev kernel.Backend) FactorOption {
	return func(s *factorSettings) { s.lender = dev }
}

func newFactorSettings(options []FactorOption) factorSettings {
	var s factorSettings
	for _, option := range options {
		option(&s)
	}
	return s
}

// machine returns where to compute. Its user keeps all of it, since the lender closes its pool once unreachable.
func (s *factorSettings) machine() host.Machine {
	if s.lender != nil {
		if m, lends := host.MachineOf(s.lender); lends {
			return m
		}
	}
	return allProcessors()
}

var allProcessors = sync.OnceValue(func() host.Machine {
	sets, named := simd.Supported(), os.Getenv("RESOLVENT_KERNEL")
	chosen := max(slices.IndexFunc(sets, func(s *simd.Set) bool { return s.Name == named }), 0)
	return host.Machine{Set: sets[chosen], Pool: pool.New(runtime.GOMAXPROCS(0))}
})
