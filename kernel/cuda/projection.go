//go:build cuda

package cuda

// #include "args.h"
import "C"

import (
	"fmt"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

var (
	thresholdWholeKernel  = declare[C.ThresholdArgs]("threshold_whole")
	thresholdBeginKernel  = declare[C.ThresholdArgs]("threshold_begin")
	thresholdRefineKernel = declare[C.ThresholdArgs]("threshold_refine")
	thresholdApplyKernel  = declare[C.ThresholdArgs]("threshold_apply")
	ballMeasureKernel     = declare[C.BallArgs]("ball_measure")
	ballApplyKernel       = declare[C.BallArgs]("ball_apply")
)

const (
	// oneBlockLength is the longest vector that a single block projects, in one launch.
	oneBlockLength = 8192
	// gridSteps is the number of Newton steps that are queued for the whole grid. The host cannot know how many are
	// needed without waiting, so the spare ones return at once, and a single block takes any that remain.
	gridSteps = 8
)

type projector struct {
	backend *Backend
	set     kernel.Set
	n       int
	state   *buffer // a Search or a Rescaling
}

// NewProjector implements [kernel.Backend].
func (b *Backend) NewProjector(set kernel.Set, n int) (kernel.Projector, error) {
	switch set := set.(type) {
	case kernel.Groups:
		return b.newGroups(set, n)
	case kernel.L1Ball, kernel.L2Ball, kernel.Discs, kernel.Simplex:
	default:
		return nil, fmt.Errorf("cuda: cannot project onto a set of type %T", set)
	}
	if n < 0 {
		return nil, fmt.Errorf("cuda: cannot project vectors of length %d", n)
	}
	if err := set.Validate(n); err != nil {
		return nil, err
	}
	p := &projector{backend: b, set: set, n: n}
	if err := b.build(func(s *builder) { p.state = s.zeros(1, max(C.sizeof_Search, C.sizeof_Rescaling)) }); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *projector) Project(dst kernel.Vector, z kernel.Sum) {
	check.Len(dst, p.n)
	check.Sum(&z, dst, p.n)
	b := p.backend
	defer b.dev.enter().leave()
	address, sum := b.address(dst), b.sum(&z)
	if p.n == 0 {
		return
	}
	switch set := p.set.(type) {
	case kernel.L1Ball:
		p.threshold(&C.ThresholdArgs{dst: address, z: sum, radius: C.double(set.Radius)})
	case kernel.Simplex:
		p.threshold(&C.ThresholdArgs{dst: address, z: sum, radius: C.double(set.Total), simplex: 1})
	case kernel.Discs:
		discsKernel.launch(b, vectorBlocks(p.n/2), &C.DiscsArgs{pairs: C.Index(p.n / 2), radius: C.double(set.Radius), dst: address, z: sum})
	case kernel.L2Ball:
		args := C.BallArgs{
			n: C.Index(p.n), dst: address, z: sum, radius: C.double(set.Radius),
			rescaling: p.state.address, reduction: b.reduction(),
		}
		if p.n <= oneBlockLength {
			ballMeasureKernel.launch(b, 1, &args)
			return
		}
		ballMeasureKernel.launch(b, vectorBlocks(p.n), &args)
		ballApplyKernel.launch(b, vectorBlocks(p.n), &args)
	}
}

func (p *projector) threshold(args *C.ThresholdArgs) {
	b := p.backend
	args.n, args.search, args.reduction = C.Index(p.n), p.state.address, b.reduction()
	if p.n <= oneBlockLength {
		thresholdWholeKernel.launch(b, 1, args)
		return
	}
	blocks := vectorBlocks(p.n)
	thresholdBeginKernel.launch(b, blocks, args)
	for range gridSteps {
		thresholdRefineKernel.launch(b, blocks, args)
	}
	thresholdRefineKernel.launch(b, 1, args)
	thresholdApplyKernel.launch(b, blocks, args)
}

var (
	groupsRadialKernel  = declare[C.GroupsArgs]("groups_radial")
	groupsSimplexKernel = declare[C.GroupsArgs]("groups_simplex")
)

type groups struct {
	backend              *Backend
	shape                kernel.Shape
	n, count, sizeStride int
	starts, sizes        *buffer
}

func (b *Backend) newGroups(set kernel.Groups, n int) (kernel.Projector, error) {
	if err := set.Validate(n); err != nil {
		return nil, err
	}
	p := &groups{backend: b, shape: set.Shape, n: n, count: len(set.Starts) - 1}
	if len(set.Sizes) == p.count {
		p.sizeStride = 1
	}
	if err := b.build(func(s *builder) { p.starts, p.sizes = table(s, set.Starts), table(s, set.Sizes) }); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *groups) Project(dst kernel.Vector, z kernel.Sum) { p.Shorten(dst, z, 0) }

func (p *groups) Shorten(dst kernel.Vector, z kernel.Sum, scale float64) {
	check.Len(dst, p.n)
	check.Sum(&z, dst, p.n)
	b, f, lanes := p.backend, groupsRadialKernel, lanesForDot(ceilDiv(p.n, p.count))
	if p.shape == kernel.Simplices {
		f = groupsSimplexKernel
	}
	defer b.dev.enter().leave()
	f.launch(b, ceilDiv(p.count, C.BlockSize/lanes), &C.GroupsArgs{
		shape: C.Index(p.shape), count: C.Index(p.count), lanes: C.Index(lanes), sizeStride: C.Index(p.sizeStride),
		scale: C.double(scale), starts: p.starts.address, sizes: p.sizes.address, dst: b.address(dst), z: b.sum(&z),
	})
}
