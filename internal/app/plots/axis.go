package plots

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// Axis is a labelled axis, whose range follows the data.
type Axis struct {
	Label string
	Log   bool
}

// place returns the coordinate of a value, and whether the axis can show it.
func (a Axis) place(value float64) (float64, bool) {
	if a.Log {
		value = math.Log10(value)
	}
	return value, math.Abs(value) <= 1e300
}

// span is a range of coordinates.
type span struct{ low, high float64 }

var emptySpan = span{math.Inf(1), math.Inf(-1)}

func (s *span) include(x float64) { s.low, s.high = min(s.low, x), max(s.high, x) }

// configure gives dst the range s, widened by a share of it at each end, and its ticks.
func (a Axis) configure(dst *plot.Axis, s span, share float64, mostTicks int) {
	if s.low > s.high {
		s = span{0, 1}
	}
	room := share * (s.high - s.low)
	if size := max(math.Abs(s.low), math.Abs(s.high)); s.high-s.low <= max(1e-9*size, 1e-300) {
		room = 1
		if !a.Log && size > 1e-300 {
			room = size / 10
		}
	}
	dst.Min, dst.Max = s.low-room, s.high+room
	ticks := linearTicks(dst.Min, dst.Max, mostTicks)
	if a.Log {
		ticks = logTicks(dst.Min, dst.Max, mostTicks)
	}
	dst.Tick.Marker = plot.ConstantTicks(ticks)
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that is at least x.
func roundStep(x float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(x)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*unit >= x {
			return factor * unit
		}
	}
	return 10 * unit
}

// multiples returns those of step from low to high.
func multiples(step, low, high float64) []float64 {
	var values []float64
	for k := math.Ceil(low / step); k*step <= high; k++ {
		values = append(values, k*step)
	}
	return values
}

func linearTicks(low, high float64, most int) []plot.Tick {
	var ticks []plot.Tick
	for _, value := range multiples(roundStep((high-low)/float64(most)), low, high) {
		ticks = append(ticks, plot.Tick{Value: value, Label: tickLabel(value)})
	}
	return ticks
}

// logTicks takes and returns decimal logarithms. It labels the decades, or round values where there are too few.
func logTicks(low, high float64, most int) []plot.Tick {
	var ticks []plot.Tick
	if high-low < 1 && math.Abs(high) < 300 {
		for _, tick := range linearTicks(math.Pow(10, low), math.Pow(10, high), most) {
			ticks = append(ticks, plot.Tick{Value: math.Log10(tick.Value), Label: tick.Label})
		}
		return ticks
	}
	step := max(1, roundStep((high-low)/float64(most)))
	for _, decade := range multiples(step, low-1, high) {
		for factor := 1.0; factor == 1 || step == 1 && factor < 10; factor++ {
			tick := plot.Tick{Value: decade + math.Log10(factor)}
			if factor == 1 || high-low < 2 && (factor == 2 || factor == 5) {
				tick.Label = decimal(factor, int(decade))
			}
			if low <= tick.Value && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// decimal writes digit·10^exponent, also where that is no float64.
func decimal(digit float64, exponent int) string {
	if -3 < exponent && exponent < 4 {
		return tickLabel(digit * math.Pow10(exponent))
	}
	return tickLabel(digit) + "e" + tickLabel(float64(exponent))
}

var tidyNumber = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e−", "-", "−")

func tickLabel(value float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 11, 64), 64)
	if rounded == 0 {
		return "0"
	}
	return tidyNumber.Replace(strconv.FormatFloat(rounded, 'g', -1, 64))
}
