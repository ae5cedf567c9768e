package kerneltest_test

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/kernel/kerneltest"
)

// partial refuses one structure, one set and one curve.
type partial struct{ kernel.Backend }

func (partial) Name() string { return "partial" }

func (b partial) NewMatrix(s kernel.Structure) (kernel.Matrix, error) {
	if _, ok := s.(kernel.Marginals); ok {
		return nil, errors.ErrUnsupported
	}
	return b.Backend.NewMatrix(s)
}

func (b partial) NewProjector(s kernel.Set, n int) (kernel.Projector, error) {
	if _, ok := s.(kernel.L1Ball); ok {
		return nil, errors.ErrUnsupported
	}
	return b.Backend.NewProjector(s, n)
}

func (b partial) NewPointwise(c kernel.Curve) (kernel.Pointwise, error) {
	if c == kernel.Huber {
		return nil, errors.ErrUnsupported
	}
	return b.Backend.NewPointwise(c)
}

// A test cannot watch its own skips and failures, so this one runs itself again and reads the report.
func TestRefusals(t *testing.T) {
	const variable = "KERNELTEST_RUNNER"
	runners := map[string]func(*testing.T, ...kernel.Backend){"Run": kerneltest.Run, "RunComplete": kerneltest.RunComplete}
	if run := runners[os.Getenv(variable)]; run != nil {
		run(t, partial{cpu.New()})
		return
	}
	report := func(runner string) (string, error) {
		child := exec.Command(os.Args[0], "-test.v", "-test.short", "-test.run", "TestRefusals/^(Dense|Marginals|ProjectionEdges|Misuse)$")
		child.Env = append(os.Environ(), variable+"="+runner)
		out, err := child.CombinedOutput()
		return strings.ReplaceAll(string(out), "/partial/float64", ""), err
	}
	out, err := report("Run")
	var skipped []string
	for _, match := range regexp.MustCompile(`--- SKIP: TestRefusals/(\S+)`).FindAllStringSubmatch(out, -1) {
		skipped = append(skipped, match[1])
	}
	want := []string{
		"ProjectionEdges/kernel.L1Ball", "Marginals/kernel.Marginals", "Misuse/kernel.Curve(1)", "Misuse/kernel.L1Ball", "Misuse/kernel.Marginals",
	}
	if err != nil || !slices.Equal(skipped, want) {
		t.Errorf("Run skipped %q with the error %v, want %q:\n%s", skipped, err, want, out)
	}
	out, _ = report("RunComplete")
	if !strings.Contains(out, "--- FAIL: TestRefusals/Marginals") || !strings.Contains(out, "--- PASS: TestRefusals/Dense") {
		t.Errorf("RunComplete must fail on a refusal, and only there:\n%s", out)
	}
}
