package memory

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages saves most of the page faults of filling a large array, and TLB misses for whoever uses it.
func adviseHugePages(b []byte) {
	skip := int(-uintptr(unsafe.Pointer(&b[0])) % uintptr(os.Getpagesize()))
	_ = unix.Madvise(b[skip:], unix.MADV_HUGEPAGE) // only advice: small pages work too
}
