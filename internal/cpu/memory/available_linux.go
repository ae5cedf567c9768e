package memory

import (
	"io/fs"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// available is how many more bytes the machine, the control groups and the resource limits allow this process.
func available() float64 {
	s := thisSystem
	return min(s.freeInMachine(), s.freeInGroups(), s.freeUnder(unix.RLIMIT_AS, "VmSize:"), s.freeUnder(unix.RLIMIT_DATA, "VmData:"))
}

// A system reads the kernel's figures from the root file system.
type system struct{ root fs.FS }

var thisSystem = system{os.DirFS("/")}

func (s system) freeInMachine() float64 {
	kib, ok := s.number("proc/meminfo", "MemAvailable:")
	if !ok {
		return ceiling
	}
	swap, _ := s.number("proc/meminfo", "SwapFree:")
	return 1024 * (kib + swap)
}

// A hierarchy is a version of control groups. The page cache gives way on demand, so it does not count as used.
type hierarchy struct {
	controller, mount, limit string
	used                     [2]string
}

var hierarchies = []hierarchy{
	{"", "sys/fs/cgroup", "memory.max", [2]string{"anon ", "shmem "}},
	{"memory", "sys/fs/cgroup/memory", "memory.limit_in_bytes", [2]string{"total_rss ", "total_shmem "}},
}

// freeInGroups looks at the process's group and all above it. A container may see its own group as the top one.
func (s system) freeInGroups() float64 {
	free := float64(ceiling)
	for _, h := range hierarchies {
		for group := s.group(h.controller); ; group = path.Dir(group) {
			if limit, ok := s.number(path.Join(h.mount, group, h.limit), ""); ok && limit < ceiling {
				for _, label := range h.used {
					used, _ := s.number(path.Join(h.mount, group, "memory.stat"), label)
					limit -= used
				}
				free = min(free, limit)
			}
			if group == "/" {
				break
			}
		}
	}
	return free
}

// group finds the controller among the lines of "number:controllers:path".
func (s system) group(controller string) string {
	text, _ := fs.ReadFile(s.root, "proc/self/cgroup")
	for line := range strings.Lines(string(text)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) == 3 && slices.Contains(strings.Split(fields[1], ","), controller) {
			return path.Join("/", fields[2])
		}
	}
	return "/"
}

// freeUnder is what a resource limit leaves beyond the use that the process's status gives under label.
func (s system) freeUnder(resource int, label string) float64 {
	const ahead = 128 << 20 // the runtime maps address space before it needs it, 64 MiB at a time
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur >= 1<<62 {
		return ceiling
	}
	kib, _ := s.number("proc/self/status", label)
	free := float64(limit.Cur) - 1024*kib - ahead
	if resource == unix.RLIMIT_AS && runtime.NumCgoCall() > 0 {
		// With the C library linked, each thread that is yet to start takes a stack and a heap of C's.
		const perThread, helpers, most = 72 << 20, 7, 3
		threads, _ := s.number("proc/self/status", "Threads:")
		free -= perThread * min(max(float64(runtime.GOMAXPROCS(0)+helpers)-threads, 0), most)
	}
	return free
}

// number reads the number that follows label at the start of a line.
func (s system) number(file, label string) (float64, bool) {
	text, _ := fs.ReadFile(s.root, file)
	_, rest, _ := strings.Cut("\n"+string(text), "\n"+label)
	for word := range strings.FieldsSeq(rest) {
		x, err := strconv.ParseFloat(word, 64)
		return x, err == nil
	}
	return 0, false
}
