package kernel

// Traits say what work on a backend costs, for callers that choose a route or estimate memory. What a backend cannot
// do at all, its New methods refuse with [errors.ErrUnsupported].
type Traits struct {
	// Offloaded says that vectors lie on a device, so that host code pays a transfer to see one and a wait for each scalar.
	Offloaded bool
	// HostBytes is the host memory that one entry of a vector takes.
	HostBytes int
}

// Described is a backend that declares its traits.
type Described interface {
	Traits() Traits
}

// TraitsOf returns what dev declares. One that declares nothing is taken to compute in host memory, unless its name
// shows that it wraps the CUDA backend.
func TraitsOf(dev Backend) Traits {
	if described, ok := dev.(Described); ok {
		return described.Traits()
	}
	switch {
	case dev.Name() == "cuda":
		return Traits{Offloaded: true}
	case dev.Epsilon() > 0x1p-52:
		return Traits{HostBytes: 4}
	}
	return Traits{HostBytes: 8}
}
