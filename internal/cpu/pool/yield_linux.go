package pool

import "syscall"

// yieldProcessor lets another thread run here. The system may have put the thread that we wait for on our own
// processor, where it would otherwise stand still until our time slice ends.
func yieldProcessor() { _, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0) }
