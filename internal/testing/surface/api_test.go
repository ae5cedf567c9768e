package surface

import (
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const root = "../../.."

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// publicPackages type-checks each importable package from its source, with the tags cuda and mpi. That needs no C
// headers, since what comes from cgo or from the CUDA driver stays unresolved, and is not exported.
func publicPackages(t *testing.T) (public []*types.Package) {
	list := exec.Command("go", "list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}} {{if not .DepOnly}}{{.Dir}}{{end}}", "./...")
	list.Dir, list.Stderr = root, os.Stderr
	out, err := list.Output()
	must(t, err)
	exports, positions := map[string]string{}, token.NewFileSet()
	config := types.Config{
		IgnoreFuncBodies: true, FakeImportC: true, Error: func(error) {},
		Importer: importer.ForCompiler(positions, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) }),
	}
	tagged := build.Default
	tagged.BuildTags, tagged.CgoEnabled = []string{"cuda", "mpi"}, true
	for line := range strings.Lines(string(out)) {
		fields := strings.SplitN(strings.TrimRight(line, "\r\n"), " ", 3)
		path, dir := fields[0], fields[2]
		exports[path] = fields[1]
		if dir == "" || strings.Contains(path, "/internal/") {
			continue
		}
		source, err := tagged.ImportDir(dir, 0)
		must(t, err)
		if source.IsCommand() {
			continue
		}
		var files []*ast.File
		for _, name := range slices.Concat(source.GoFiles, source.CgoFiles) {
			file, err := parser.ParseFile(positions, filepath.Join(dir, name), nil, parser.SkipObjectResolution)
			must(t, err)
			files = append(files, file)
		}
		p, _ := config.Check(path, positions, files, nil)
		public = append(public, p)
	}
	return public
}

func TestAPIOfGo(t *testing.T) {
	var features []string
	for _, p := range publicPackages(t) {
		features = append(features, OfPackage(p)...)
	}
	for _, feature := range features {
		if strings.Contains(feature, "invalid type") {
			t.Errorf("a type is unresolved in %s", feature)
		}
	}
	must(t, Check(root+"/api/go.txt", features))
}

func TestAPIOfC(t *testing.T) {
	header, err := os.ReadFile(root + "/capi/resolvent.h")
	must(t, err)
	must(t, Check(root+"/api/c.txt", OfHeader(string(header))))
}
