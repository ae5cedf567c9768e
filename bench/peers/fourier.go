package main

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

func fourierRows() []row {
	rows := []row{
		{name: "fft", title: "real Fourier transforms", module: "fourier"},
		{name: "fft-float32", title: "real Fourier transforms in float32", module: "fourier", inFloat32: true},
	}
	for k, r := range rows {
		for _, sides := range [][]int{
			{256, 256}, {512, 512}, {1024, 1024}, {2048, 2048}, {4096, 4096}, {1080, 1920}, {1001, 1001}, {1009, 1013}, {2047, 2047},
			{64, 64, 64}, {256, 256, 256}, {100, 150, 90}, {97, 101, 103}, {4096}, {1 << 20}, {999_999}, {1_000_003},
		} {
			name := strings.ReplaceAll(strings.Trim(fmt.Sprint(sides), "[]"), " ", "x")
			rows[k].cases = append(rows[k].cases, workload.Case{Name: name, Make: func() (workload.Work, error) {
				return fourierWork(sides, r.inFloat32), nil
			}})
		}
	}
	return rows
}

func fourierWork(sides []int, single bool) workload.Work {
	entries, last := 1, sides[len(sides)-1]
	for _, n := range sides {
		entries *= n
	}
	values := workload.Normal(entries, 1)
	return workload.Work{Data: map[string]any{"x": values, "sides": sides, "single": single}, On: func(dev kernel.Backend) (workload.Entrant, error) {
		a, err := linop.RealFFT(dev, sides...)
		if err != nil {
			return workload.Entrant{}, err
		}
		rows, _ := a.Dims()
		x, err1 := kernel.FromSlice(dev, values)
		y, err2 := dev.NewVector(rows)
		withoutMirrorGains := func() []float64 {
			spectrum := kernel.ToSlice(dev, y)
			for at := range spectrum {
				if k := at / 2 % (last/2 + 1); k > 0 && 2*k < last {
					spectrum[at] /= math.Sqrt2
				}
			}
			return spectrum
		}
		return workload.Entrant{Run: func() { a.Mul(y, 1, x, kernel.Term{}) }, Result: withoutMirrorGains}, errors.Join(err1, err2)
	}}
}
