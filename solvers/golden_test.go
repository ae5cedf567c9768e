package solvers_test

import (
	"testing"

	"github.com/resolvent/resolvent/internal/testing/golden"
	"github.com/resolvent/resolvent/kernel/cpu"
)

func TestGoldenIterates(t *testing.T) {
	for _, set := range cpu.InstructionSets() {
		t.Run(set+"/float64", func(t *testing.T) { golden.Run(t, cpu.New(cpu.InstructionSet(set))) })
		t.Run(set+"/float32", func(t *testing.T) { golden.Run(t, cpu.New(cpu.InstructionSet(set), cpu.Float32())) })
	}
}
