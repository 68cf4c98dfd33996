//go:build unix

package kernel

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// guarded returns n zeros that end where an unreadable page begins, so that
// assembly which runs past them fails the test.
func guarded[T Float](n int) []T {
	page, size := os.Getpagesize(), n*int(unsafe.Sizeof(T(0)))
	end := roundUp(size, page)
	memory, err := unix.Mmap(-1, 0, end+page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		err = unix.Mprotect(memory[end:], unix.PROT_NONE)
	}
	if err != nil {
		panic(err)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[end-size])), n)
}
