package main

import (
	"fmt"
	"go/ast"
	"go/build"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"maps"
	"path/filepath"
	"slices"
)

// contract is the portable part of package simd.
type contract struct {
	*types.Package
	used map[string]int // the constants that went into the assembly
}

func readPackage(dir string) *contract {
	context := build.Default
	context.BuildTags = []string{"purego"}
	listing, err := context.ImportDir(dir, 0)
	must(err)
	positions := token.NewFileSet()
	var files []*ast.File
	for _, name := range listing.GoFiles {
		file, err := parser.ParseFile(positions, filepath.Join(dir, name), nil, 0)
		must(err)
		files = append(files, file)
	}
	// The declarations that matter need no imports, so the errors about those are of no interest.
	config := types.Config{IgnoreFuncBodies: true, Error: func(error) {}}
	checked, _ := config.Check("simd", positions, files, nil)
	return &contract{checked, map[string]int{}}
}

// signature returns the type of a field of Routines, for entries of the given size.
func (c *contract) signature(field string, size int) *types.Signature {
	precision := types.Universe.Lookup(fmt.Sprint("float", 8*size)).Type()
	all, err := types.Instantiate(nil, c.Scope().Lookup("Routines").Type(), []types.Type{precision}, true)
	must(err)
	found, _, _ := types.LookupFieldOrMethod(all, false, c.Package, field)
	if found == nil {
		log.Fatalf("simd.Routines has no field %s", field)
	}
	return found.Type().(*types.Signature)
}

func (c *contract) constant(name string) int {
	declared, ok := c.Scope().Lookup(name).(*types.Const)
	if !ok {
		log.Fatalf("package simd has no constant %s", name)
	}
	number, _ := constant.Int64Val(declared.Val())
	c.used[name] = int(number)
	return int(number)
}

// assertions returns Go that compiles only while the constants keep the values that the assembly has.
func (c *contract) assertions() string {
	text := "// An index out of range means that a constant has changed: run make generate.\nfunc _() {\nvar same [1]struct{}\n"
	for _, name := range slices.Sorted(maps.Keys(c.used)) {
		text += fmt.Sprintf("_ = same[%s-%d]\n", name, c.used[name])
	}
	return text + "}\n"
}
