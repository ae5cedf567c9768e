package surface

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const released = `package p
type Open interface{ A() }
type Sealed interface{ A(); seal() }
type Backend interface{ A(); extensible() }
type Extensible struct{}
func (Extensible) extensible() {}
type Result struct{ X int }
type Option func(*config)
type config struct{}
const Name = "name"
func F(x int, each func(y int), more ...Option) error
`

func featuresOf(t *testing.T, source string) []string {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, "p.go", source, 0)
	must(t, err)
	p, err := (&types.Config{IgnoreFuncBodies: true}).Check("p", positions, []*ast.File{file}, nil)
	must(t, err)
	return OfPackage(p)
}

func TestWhichChangesBreak(t *testing.T) {
	before := featuresOf(t, released)
	for _, c := range []struct {
		old, new string
		breaks   bool
	}{
		{"x int", "x int64", true},
		{"more ...Option", "more []Option", true},
		{`"name"`, `"other"`, true},
		{"func F", "func G", true},
		{"X int", "X int; Y []int", true},
		{"{ A() }", "{ A(); B() }", true},
		{"extensible() }", "extensible(); B() }", true},
		{"extensible() }", "extensible(); B() }; func (Extensible) B() {}", false},
		{"seal()", "seal(); B()", false},
		{"X int", "X, Y int", false},
		{"y int", "z int", false},
		{"config", "settings", false},
	} {
		gone := without(before, featuresOf(t, strings.ReplaceAll(released, c.old, c.new)))
		if len(gone) > 0 != c.breaks {
			t.Errorf("%q in place of %q loses %q", c.new, c.old, gone)
		}
	}
}

func TestRecordingNeverForgivesALoss(t *testing.T) {
	path := filepath.Join(t.TempDir(), "api.txt")
	must(t, os.WriteFile(path, []byte("b\n"), 0o666))
	t.Setenv(recordVariable, "")
	if Check(path, []string{"a", "b"}) == nil {
		t.Error("an unrecorded feature passed")
	}
	t.Setenv(recordVariable, "1")
	must(t, Check(path, []string{"a", "b"}))
	for range 2 {
		if err := Check(path, []string{"b", "c"}); err == nil || !strings.HasSuffix(err.Error(), ": a") {
			t.Errorf("the loss of a gave %v", err)
		}
	}
}
