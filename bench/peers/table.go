package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/internal/app/plots"
)

func printTable(out io.Writer, r row, results []result) {
	if len(results) == 0 && len(r.cases) > 0 { // the title of a row without cases says why
		return
	}
	var names []string
	for _, result := range results {
		for _, rival := range result.rivals {
			if !slices.Contains(names, rival.name) {
				names = append(names, rival.name)
			}
		}
	}
	line := func(cells ...string) { fmt.Fprintf(out, "| %s |\n", strings.Join(cells, " | ")) }
	fmt.Fprintf(out, "### %s: %s\n\n", r.name, r.title)
	line(append([]string{"Case", "Kernel", "Time", "GB/s"}, names...)...)
	line(slices.Repeat([]string{"---"}, 4+len(names))...)
	for _, result := range results {
		cells := make([]string, 4+len(names))
		cells[0], cells[1], cells[2] = result.name, result.kernel, formatTime(result.seconds)
		if result.bytes > 0 {
			cells[3] = digits(float64(result.bytes)/result.seconds.median/1e9, 2)
		}
		for _, rival := range result.rivals {
			cell := fmt.Sprintf("%s (%s–%s)", digits(rival.ratio.median, 3), digits(rival.ratio.low, 2), digits(rival.ratio.high, 2))
			if rival.setting != "" && rival.name != workload.LimitName {
				cell += " " + rival.setting
			}
			cells[4+slices.Index(names, rival.name)] = cell
		}
		line(cells...)
	}
	fmt.Fprintln(out)
}

// digits writes x with that many significant digits, but at most two decimals and no exponent.
func digits(x float64, significant int) string {
	return fmt.Sprintf("%.*f", min(max(significant-1-int(math.Floor(math.Log10(x))), 0), 2), x)
}

func formatTime(s spread) string {
	value, units := s.median, []string{"s", "ms", "µs", "ns"}
	for value < 1 && len(units) > 1 {
		value, units = 1000*value, units[1:]
	}
	return fmt.Sprintf("%s %s ±%.0f%%", digits(value, 3), units[0], 50*(s.high-s.low)/s.median)
}

func againstTime(title, quantity string, curves ...plots.Curve) plots.Chart {
	return plots.Chart{Title: title, X: plots.Axis{Label: "seconds", Log: true}, Y: plots.Axis{Label: quantity, Log: true}, Curves: curves}
}

func savePlot(directory, name string, figure plots.Figure) error {
	file, err := os.Create(filepath.Join(directory, name))
	if err != nil {
		return err
	}
	return errors.Join(figure.Write(file, plots.PNG), file.Close())
}

func printEnvironment(out io.Writer, py *python) error {
	fmt.Fprint(out, "A peer's column is its time over ours: the median of the rounds, then the quartiles, then its fastest setting.\n\n")
	fmt.Fprintf(out, "- Processor: %s, %d threads\n- %s %s/%s\n", processor(), runtime.GOMAXPROCS(0), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range info.Deps {
			if strings.HasSuffix(module.Path, "/gonum") || strings.HasSuffix(module.Path, "/sparse") {
				fmt.Fprintf(out, "- %s %s\n", module.Path, module.Version)
			}
		}
	}
	if py != nil {
		for _, line := range py.ask(request{Do: "describe"}).Lines {
			fmt.Fprintln(out, "-", line)
		}
	}
	return py.failure()
}

func processor() string {
	text, _ := os.ReadFile("/proc/cpuinfo")
	found := regexp.MustCompile(`cpu family\s*: (.*)\nmodel\s*: (.*)\nmodel name\s*: (.*)`).FindStringSubmatch(string(text))
	if found == nil {
		return runtime.GOARCH
	}
	return fmt.Sprintf("%s (family %s, model %s)", found[3], found[1], found[2])
}
