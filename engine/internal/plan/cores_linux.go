package plan

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// usableCores asks for the affinity anew, since the host may have changed it
// after the Go runtime started.
func usableCores() int {
	var cores unix.CPUSet
	if unix.SchedGetaffinity(0, &cores) != nil {
		return runtime.GOMAXPROCS(0)
	}
	return min(cores.Count(), runtime.GOMAXPROCS(0))
}
