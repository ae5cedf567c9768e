package solvers

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/rules"
	"github.com/resolvent/resolvent/kernel"
)

// RestartedGoldenRatio is [GoldenRatio] with restarts from the average of its iterates. In a game the iterates circle
// the solution, and their average is far nearer to it.
const RestartedGoldenRatio Name = "restarted-golden-ratio"

var restartedGoldenRecipe = recipe{
	name: RestartedGoldenRatio, source: "Malitsky; restarts after Applegate, Hinder, Lu and Lubin",
	recursion: "golden-ratio, and the average of an epoch's iterates with the weights λ\n" +
		"x⁺ = T(average) when its residual is less than that of x and sets a record",
	notes: "The average is tested when the epoch has grown by an eighth, at one evaluation. An epoch ends when the residual " +
		"has fallen to 0.2 of its first, or to 0.8 and is rising, or when it has lasted 0.36 of the run. " +
		"A step with λ‖e‖ > 30‖d‖ is repeated at a tenth of its length, unless F is affine.",
	presets: goldenPresets,
	build: func(s *State, p *params) Stepper {
		m := &restartedGolden{goldenRatio: newGoldenRatio(s, p), mean: s.NewVector()}
		m.retreats = maxRetreats
		return m
	},
}

type restartedGolden struct {
	*goldenRatio
	mean        kernel.Vector
	weight      float64
	length, due int
	errors      rules.Restart
	record      record
}

// firstTest is the length of an epoch at which its average is first tested.
const firstTest = 16

func (m *restartedGolden) Start() {
	m.goldenRatio.Start()
	m.record = record{least: math.Inf(1)}
	m.beginEpoch(math.NaN())
}

func (m *restartedGolden) relocate() {
	m.goldenRatio.relocate()
	m.beginEpoch(math.NaN())
}

func (m *restartedGolden) beginEpoch(residual float64) {
	m.weight, m.length, m.due, m.errors = 0, 0, firstTest, rules.Restart{First: residual, Last: math.Inf(1)}
}

func (m *restartedGolden) Step() {
	if m.length == m.due {
		jumped := m.testAverage()
		if jumped {
			return
		}
	}
	m.goldenRatio.Step()
	if math.IsNaN(m.errors.First) {
		m.errors.First = m.evidence.residual
	}
	m.length, m.weight = m.length+1, m.weight+m.step
	share := m.step / m.weight
	m.dev.Combine(m.mean, kernel.Sum{m.x.Times(share), m.mean.Times(1 - share)})
}

// testAverage reports whether it has restarted. If the average is worth a restart, that is the whole iteration.
func (m *restartedGolden) testAverage() (jumped bool) {
	m.due += max(firstTest, m.length/8)
	m.apply(m.fy, m.mean)
	z := kernel.Sum{m.mean.Times(1), m.fy.Times(-m.next)}
	ofMean := math.Sqrt(m.resolveFrom(m.value, z, m.next, m.mean)) / m.next
	current := min(ofMean, m.evidence.residual)
	over := m.errors.Due(current, 0.8, m.length, m.n)
	if !over {
		return false
	}
	m.beginEpoch(current)
	if ofMean > current || !m.record.beatenBy(ofMean, 0.99) {
		return false
	}
	m.record = record{ofMean, m.n}
	q := m.tryProbe(m.mean, m.fy, m.fx, m.next)
	if m.overshot(&q) {
		m.dropCandidate()
		m.apply(m.fx, m.x)
		return false
	}
	m.Accept(m.keepProbe(q).Y)
	m.t, m.moved = 1, false
	kernel.Copy(m.dev, m.average, m.x)
	return true
}
