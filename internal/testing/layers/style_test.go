package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// doesWork reports whether a header's statement is more than a declaration, or the result of a call that may fail.
func doesWork(init ast.Stmt) bool {
	assignment, ok := init.(*ast.AssignStmt)
	if !ok {
		return init != nil
	}
	return assignment.Tok != token.DEFINE && !slices.ContainsFunc(assignment.Lhs, func(target ast.Expr) bool {
		if field, ok := target.(*ast.SelectorExpr); ok {
			target = field.Sel
		}
		name, ok := target.(*ast.Ident)
		return ok && (name.Name == "err" || name.Name == "ok")
	})
}

func TestHeadersHideNoWork(t *testing.T) {
	positions, files := token.NewFileSet(), 0
	err := filepath.WalkDir("../../..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && strings.HasPrefix(entry.Name(), ".") && entry.Name() != ".." {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		file, err := parser.ParseFile(positions, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		files++
		for node := range ast.Preorder(file) {
			var init ast.Stmt
			switch s := node.(type) {
			case *ast.IfStmt:
				init = s.Init
			case *ast.SwitchStmt:
				init = s.Init
			}
			if doesWork(init) {
				t.Errorf("%s: give this work its own line", positions.Position(init.Pos()))
			}
		}
		return nil
	})
	if err != nil || files < 100 {
		t.Fatalf("read %d files: %v", files, err)
	}
}
