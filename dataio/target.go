package dataio

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// A target is where an Output's bytes go: a temporary file beside the one to
// replace, or a stream.
type target struct {
	file    *os.File
	replace string // the file to replace, links followed; "" for a stream
	name    string // of the temporary file; "" while it has none
}

// descriptorPath matches the names of a process's open files. Renaming over the
// file behind one would cut off the shell that redirected it.
var descriptorPath = regexp.MustCompile(`^/(?:dev|proc/[^/]+)/fd/\d+$`)

func openTarget(path string) (*target, error) {
	if path == "" {
		return nil, errors.New("the file name is empty")
	}
	path, err := followLinks(path)
	if err != nil {
		return nil, err
	}
	if stream := standardStream(path); stream != nil {
		return &target{file: stream}, nil
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !descriptorPath.MatchString(path):
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("is a directory")
	default:
		// A rename would replace even a read-only file, so try opening it.
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return nil, err
		}
		if !info.Mode().IsRegular() || descriptorPath.MatchString(path) {
			return &target{file: file}, nil
		}
		file.Close()
		if err := checkReplaceable(path, info); err != nil {
			return nil, err
		}
	}
	// The trial file goes at once, so that a killed process leaves none.
	t := &target{replace: path}
	defer t.abandon()
	return t, t.createTemporary()
}

func standardStream(path string) *os.File {
	switch path {
	case "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1":
		return os.Stdout
	case "/dev/stderr", "/dev/fd/2", "/proc/self/fd/2":
		return os.Stderr
	}
	return nil
}

// followLinks resolves the last element of path, whose target need not exist.
// It does not clean paths, because ".." after a linked directory is not lexical.
func followLinks(path string) (string, error) {
	for range 40 {
		if standardStream(path) != nil || descriptorPath.MatchString(path) {
			return path, nil
		}
		link, err := os.Readlink(path)
		if err != nil {
			return path, nil // not a link; opening it reports any other fault
		}
		if !filepath.IsAbs(link) {
			dir, _ := filepath.Split(path)
			link = dir + link
		}
		path = link
	}
	return "", errors.New("too many levels of symbolic links")
}

// tryUnnamed is a variable so that tests can take the way of other systems.
var tryUnnamed = createUnnamed

func (t *target) freshName() string {
	dir, _ := filepath.Split(t.replace)
	return dir + ".resolvent-" + rand.Text()[:12] + ".tmp"
}

func (t *target) createTemporary() error {
	dir, _ := filepath.Split(t.replace)
	old, err := os.Stat(t.replace)
	exists, mode := err == nil, fs.FileMode(0o666)
	if exists {
		mode = old.Mode().Perm()
	}
	t.file = tryUnnamed(dir+".", mode)
	if t.file == nil {
		name := t.freshName()
		if t.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode); err != nil {
			return fmt.Errorf("cannot create a file in %s: %w", cmp.Or(dir, "the current directory"), errors.Unwrap(err))
		}
		t.name = name
	}
	if exists {
		copyOwner(t.file, old)
		// This undoes the umask. Where the file system has no modes it fails,
		// and the file is no more open than the old one.
		_ = t.file.Chmod(mode)
	}
	return nil
}

func (t *target) Write(p []byte) (int, error) {
	if t.file == nil {
		if err := t.createTemporary(); err != nil {
			return 0, err
		}
	}
	return t.file.Write(p)
}

func (t *target) commit() error {
	if t.replace == "" {
		return t.closeStream()
	}
	if _, err := t.Write(nil); err != nil { // an empty output has no file yet
		return err
	}
	if err := t.file.Sync(); err != nil { // a full disk may show only here
		return err
	}
	if t.name == "" {
		name := t.freshName()
		if err := giveName(t.file, name); err != nil {
			return err
		}
		t.name = name
	}
	if err := t.file.Close(); err != nil { // Windows cannot rename an open file
		return err
	}
	if err := os.Rename(t.name, t.replace); err != nil {
		return err
	}
	t.file, t.name = nil, ""
	syncDirectory(t.replace)
	return nil
}

// syncDirectory makes a rename outlast a power cut, where the system can.
func syncDirectory(path string) {
	name, _ := filepath.Split(path)
	if dir, err := os.Open(name + "."); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
}

func (t *target) closeStream() error {
	file := t.file
	t.file = nil
	if file == os.Stdout || file == os.Stderr {
		return nil
	}
	return file.Close()
}

func (t *target) abandon() {
	switch {
	case t.file == nil:
	case t.replace == "":
		_ = t.closeStream()
	default:
		t.file.Close()
		if t.name != "" {
			os.Remove(t.name)
		}
		t.file, t.name = nil, ""
	}
}
