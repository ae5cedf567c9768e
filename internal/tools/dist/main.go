// Command dist builds the command without cgo for each GOOS/GOARCH among its arguments, and packs it with the manual
// and the licences of what it links. It runs in the module's root and writes to out/dist.
package main

import (
	"archive/tar"
	"archive/zip"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"debug/buildinfo"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const destination = "out/dist"

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: dist GOOS/GOARCH...")
	}
	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(platforms []string) error {
	if err := os.RemoveAll(destination); err != nil {
		return err
	}
	var sums []byte
	for _, platform := range platforms {
		archive, err := release(platform)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		contents, err := os.ReadFile(archive)
		if err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(contents), filepath.Base(archive))
		fmt.Println(archive)
	}
	return os.WriteFile(filepath.Join(destination, "SHA256SUMS"), sums, 0o666)
}

// release returns the path of one platform's archive.
func release(platform string) (archive string, err error) {
	system, arch, _ := strings.Cut(platform, "/")
	stage := filepath.Join(destination, "stage")
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()
	folder := "resolvent-" + system + "-" + arch
	dir, program, pack, extension := filepath.Join(stage, folder), "resolvent", writeTarball, ".tar.gz"
	if system == "windows" {
		program, pack, extension = "resolvent.exe", writeZip, ".zip"
	}
	program = filepath.Join(dir, program)

	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s", "-o", program, "./cmd/resolvent")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), os.Stderr
	if err := build.Run(); err != nil {
		return "", fmt.Errorf("go build: %w", err)
	}
	err = cmp.Or(copyInto(dir, "README.md", "LICENSE"), os.CopyFS(filepath.Join(dir, "docs"), os.DirFS("docs")),
		copyLicences(filepath.Join(dir, "licences"), program))
	if err != nil {
		return "", err
	}
	archive = filepath.Join(destination, folder+extension)
	file, err := os.Create(archive)
	if err != nil {
		return "", err
	}
	return archive, errors.Join(pack(file, os.DirFS(stage)), file.Close())
}

// copyLicences gives Go, and each module that the program links, a folder with its terms.
func copyLicences(dir, program string) error {
	info, err := buildinfo.ReadFile(program)
	if err != nil {
		return err
	}
	queries := map[string][]string{"go": {"env", "GOROOT"}}
	for _, module := range info.Deps {
		queries[module.Path] = []string{"list", "-m", "-f", "{{.Dir}}", module.Path}
	}
	for name, query := range queries {
		source, err := exec.Command("go", query...).Output()
		if err != nil {
			return fmt.Errorf("the source of %s: %w", name, err)
		}
		var terms []string
		for _, pattern := range []string{"LICEN[CS]E*", "licenses/*", "THIRD_PARTY_LICENSES/*", "COPYING*", "NOTICE*"} {
			matches, _ := filepath.Glob(filepath.Join(strings.TrimSpace(string(source)), pattern))
			terms = append(terms, matches...)
		}
		if len(terms) == 0 {
			return fmt.Errorf("found no licence of %s", name)
		}
		if err := copyInto(filepath.Join(dir, name), terms...); err != nil {
			return err
		}
	}
	return nil
}

func copyInto(dir string, paths ...string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, path := range paths {
		contents, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, filepath.Base(path)), contents, 0o666); err != nil {
			return err
		}
	}
	return nil
}

func writeTarball(w io.Writer, files fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	return cmp.Or(archive.AddFS(files), archive.Close(), compressed.Close())
}

func writeZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	return cmp.Or(archive.AddFS(files), archive.Close())
}
