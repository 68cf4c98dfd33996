package engine_test

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"

	"lagcut/engine"
)

func TestUsableThreadsFollowAffinity(t *testing.T) {
	// Left locked, the pinned thread ends with the test.
	runtime.LockOSThread()
	var allowed, first unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil || allowed.Count() < 2 {
		t.Skip("needs two cores")
	}
	for core := 0; first.Count() == 0; core++ {
		if allowed.IsSet(core) {
			first.Set(core)
		}
	}
	if err := unix.SchedSetaffinity(0, &first); err != nil {
		t.Fatal(err)
	}
	if got := engine.UsableThreads(func(string) string { return "" }); got != 1 {
		t.Errorf("%d threads on one core", got)
	}
}
