package experiments

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/app/plots"
)

// seeds is the number of random draws over which a median is taken.
const seeds = 11

func random(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

// generate returns entry(0), …, entry(n−1).
func generate[T any](n int, entry func(k int) T) []T {
	values := make([]T, n)
	for k := range values {
		values[k] = entry(k)
	}
	return values
}

func gaussian(rng *rand.Rand, n int, deviation float64) []float64 {
	return generate(n, func(int) float64 { return deviation * rng.NormFloat64() })
}

func uniform(rng *rand.Rand, n int, low, high float64) []float64 {
	return generate(n, func(int) float64 { return low + (high-low)*rng.Float64() })
}

// median is that of an odd number of values.
func median(count int, value func(k int) float64) float64 {
	values := generate(count, value)
	slices.Sort(values)
	return values[count/2]
}

// medianReadings returns, for each entrant, the median over the draws of what the first gauge read in each iteration.
func medianReadings(draws [][]record) []record {
	return generate(len(draws[0]), func(k int) record {
		series := generate(len(draws[0][k].moves), func(n int) float64 {
			return median(len(draws), func(seed int) float64 { return draws[seed][k].readings[0][n] })
		})
		return record{label: draws[0][k].label, readings: [][]float64{series}}
	})
}

func norm(x []float64) float64 { return floats.Norm(x, 2) }

func last(series []float64) float64 { return series[len(series)-1] }

func movesOf(r record) []float64    { return r.moves }
func readingsOf(r record) []float64 { return r.readings[0] }

const moveLabel = "move ‖Δx‖"

// chart plots a series of each record against the iteration.
func chart(title string, y plots.Axis, records []record, series func(record) []float64) plots.Chart {
	c := plots.Chart{Title: title, X: plots.Axis{Label: "iteration"}, Y: y}
	for _, r := range records {
		var recording plots.Recording
		for n, value := range series(r) {
			recording.Add(float64(n+1), value)
		}
		c.Curves = append(c.Curves, recording.Curve(r.label))
	}
	return c
}

func logAxis(label string) plots.Axis { return plots.Axis{Label: label, Log: true} }
