package main

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

func TestFaultsOfOnePlatform(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, fstest.MapFS{
		"go.mod":     {Data: []byte("module example\n\ngo 1.26\n")},
		"all.go":     {Data: []byte("package example\n\nfunc size() int { return page << 30 }\n")},
		"p_linux.go": {Data: []byte("package example\n\nconst page = 4096\n")},
		"p_arm64.go": {Data: []byte("package example\n\nfunc fast()\n")},
	}); err != nil {
		t.Fatal(err)
	}
	if err := check(dir, "linux/amd64"); err != nil {
		t.Error(err)
	}
	for platform, want := range map[string]string{
		"windows/amd64": "undefined: page", "linux/386": "overflows", "linux/arm64": "missing function body",
	} {
		if err := check(dir, platform); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", platform, err, want)
		}
	}
}
