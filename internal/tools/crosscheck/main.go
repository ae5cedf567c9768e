// Command crosscheck type-checks the packages under the current directory, and all that they import, for each
// GOOS/GOARCH among its arguments, without cgo. That finds what a cross-compilation would in Go source, in a small part
// of the time, because it compiles no standard library.
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: crosscheck GOOS/GOARCH...")
	}
	for _, platform := range os.Args[1:] {
		if err := check(".", platform); err != nil {
			log.Fatalf("%s: %v", platform, err)
		}
		fmt.Println("ok", platform)
	}
}

// listing is what go list says of a package.
type listing struct {
	ImportPath, Dir string
	Standard        bool
	GoFiles, SFiles []string
	ImportMap       map[string]string
}

type importer func(path string) *types.Package

func (find importer) Import(path string) (*types.Package, error) { return find(path), nil }

func check(dir, platform string) error {
	system, arch, _ := strings.Cut(platform, "/")
	list := exec.Command("go", "list", "-deps", "-json=ImportPath,Dir,Standard,GoFiles,SFiles,ImportMap", "./...")
	list.Dir, list.Stderr = dir, os.Stderr
	list.Env = append(os.Environ(), "GOOS="+system, "GOARCH="+arch, "CGO_ENABLED=0")
	out, err := list.Output()
	if err != nil {
		return fmt.Errorf("go list: %w", err)
	}
	positions, checked := token.NewFileSet(), map[string]*types.Package{"unsafe": types.Unsafe}
	var faults []error
	// A package is listed after its imports.
	for listings := json.NewDecoder(bytes.NewReader(out)); listings.More(); {
		var p listing
		if err := listings.Decode(&p); err != nil {
			return err
		}
		if p.ImportPath == "unsafe" {
			continue
		}
		files, err := p.parse(positions)
		if err != nil {
			return err
		}
		config := types.Config{
			IgnoreFuncBodies: p.Standard,
			Sizes:            types.SizesFor("gc", arch),
			Error:            func(err error) { faults = append(faults, err) },
			Importer: importer(func(path string) *types.Package {
				if vendored, ok := p.ImportMap[path]; ok {
					path = vendored
				}
				return checked[path]
			}),
		}
		checked[p.ImportPath], _ = config.Check(p.ImportPath, positions, files, nil)
	}
	return errors.Join(faults...)
}

// parse also refuses a function without a body in a package that has no assembly for the platform.
func (p listing) parse(positions *token.FileSet) (files []*ast.File, err error) {
	for _, name := range p.GoFiles {
		file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution|parser.ParseComments)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
		if p.Standard || len(p.SFiles) > 0 {
			continue
		}
		for _, declaration := range file.Decls {
			if f, ok := declaration.(*ast.FuncDecl); ok && f.Body == nil && !linked(f) {
				return nil, fmt.Errorf("%s: missing function body", positions.Position(f.Pos()))
			}
		}
	}
	return files, nil
}

func linked(f *ast.FuncDecl) bool {
	return f.Doc != nil && slices.ContainsFunc(f.Doc.List, func(c *ast.Comment) bool { return strings.HasPrefix(c.Text, "//go:linkname") })
}
