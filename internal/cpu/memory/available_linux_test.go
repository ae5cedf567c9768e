package memory

import (
	"runtime"
	"runtime/debug"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"
)

func TestFreeMemoryFromTheKernelsFiles(t *testing.T) {
	const groups, top = "proc/self/cgroup", "sys/fs/cgroup/"
	type files = map[string]string
	for name, c := range map[string]struct {
		files files
		want  float64
	}{
		"nothing known": {nil, ceiling},
		"machine":       {files{"proc/meminfo": "MemFree: 1 kB\nMemAvailable:   30 kB\nSwapFree: 2 kB\n"}, 32 << 10},
		"no limit":      {files{groups: "0::/\n", top + "memory.max": "max\n"}, ceiling},
		"container": {files{
			groups: "0::/\n", top + "memory.max": "1000\n",
			top + "memory.stat": "inactive_anon 7\nanon 100\nfile 800\nshmem 50\n",
		}, 850},
		"a fuller parent": {files{
			groups:                 "0::/a/b\n",
			top + "a/b/memory.max": "500\n", top + "a/b/memory.stat": "anon 100\n",
			top + "a/memory.max": "1000\n", top + "a/memory.stat": "anon 900\n",
		}, 100},
		"version 1": {files{
			groups:                                   "5:cpu:/other\n4:memory:/job\n0::/\n",
			top + "memory/memory.limit_in_bytes":     "9223372036854771712\n",
			top + "memory/job/memory.limit_in_bytes": "1000\n",
			top + "memory/job/memory.stat":           "rss 1\ntotal_rss 300\ntotal_rss_huge 200\n",
		}, 700},
		"version 1 in a container": {files{groups: "4:memory:/docker/abc\n", top + "memory/memory.limit_in_bytes": "600\n"}, 600},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := min(system{root}.freeInMachine(), system{root}.freeInGroups()); got != c.want {
			t.Errorf("%s: %g bytes are free, want %g", name, got, c.want)
		}
	}
}

func TestResourceLimitsGiveAnErrorNotACrash(t *testing.T) {
	for resource, label := range map[int]string{unix.RLIMIT_AS: "VmSize:", unix.RLIMIT_DATA: "VmData:"} {
		var old unix.Rlimit
		kib, _ := thisSystem.number("proc/self/status", label)
		if err := unix.Getrlimit(resource, &old); err != nil {
			t.Fatal(err)
		}
		if err := unix.Setrlimit(resource, &unix.Rlimit{Cur: uint64(kib)<<10 + 512<<20, Max: old.Max}); err != nil {
			t.Skipf("cannot set the limit: %v", err)
		}
		small, large := Fits(64<<20), Fits(512<<20)
		if err := unix.Setrlimit(resource, &old); err != nil {
			t.Fatal(err)
		}
		if small != nil || large == nil {
			t.Errorf("with 512 MiB over %s 64 MiB gave %v and 512 MiB gave %v", label, small, large)
		}
	}
}

func TestNewClaimsItsPages(t *testing.T) {
	const size = 2 * checkedFrom
	debug.FreeOSMemory()
	before, ok := thisSystem.number("proc/self/status", "RssAnon:")
	if !ok {
		t.Skip("the kernel does not report resident memory")
	}
	x, err := New[byte](size)
	after, _ := thisSystem.number("proc/self/status", "RssAnon:")
	if err != nil || 1024*(after-before) < 0.9*size {
		t.Errorf("%d bytes added %g KiB, with the error %v", size, after-before, err)
	}
	runtime.KeepAlive(x)
}

func TestManySmallArraysGiveAnErrorNotACrash(t *testing.T) {
	var old unix.Rlimit
	kib, _ := thisSystem.number("proc/self/status", "VmData:")
	if err := unix.Getrlimit(unix.RLIMIT_DATA, &old); err != nil {
		t.Fatal(err)
	}
	if err := unix.Setrlimit(unix.RLIMIT_DATA, &unix.Rlimit{Cur: uint64(kib)<<10 + 256<<20, Max: old.Max}); err != nil {
		t.Skipf("cannot set the limit: %v", err)
	}
	defer func() { _ = unix.Setrlimit(unix.RLIMIT_DATA, &old) }()
	var kept [][]byte
	for range 1000 {
		x, err := New[byte](checkedFrom / 4)
		if err != nil {
			break
		}
		kept = append(kept, x)
	}
	if len(kept) < 8 || len(kept) == 1000 {
		t.Errorf("got %d arrays of 8 MiB under a limit of 256 MiB", len(kept))
	}
}
