//go:build cuda

package backends

import (
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cuda"
)

func init() {
	// CUDA_VISIBLE_DEVICES chooses which GPU is device 0.
	openCUDA = func(c Config) (kernel.Backend, error) {
		var options []cuda.Option
		if c.Float32 {
			options = append(options, cuda.Float32())
		}
		dev, err := cuda.New(0, options...)
		if err != nil {
			return nil, err
		}
		return dev, nil
	}
}
