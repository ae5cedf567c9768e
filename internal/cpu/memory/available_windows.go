package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

var globalMemoryStatusEx = windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")

// available is how many more bytes this process can commit.
func available() float64 {
	var status struct { // MEMORYSTATUSEX
		length, load                 uint32
		totalPhys, availPhys         uint64
		totalPageFile, availPageFile uint64
		totalVirtual, availVirtual   uint64
		availExtendedVirtual         uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	if ok, _, _ := globalMemoryStatusEx.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return ceiling
	}
	return float64(min(status.availPageFile, status.availVirtual))
}
