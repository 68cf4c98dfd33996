// Command capi is lagcut's C library, which lagcut.h describes. Build it with
//
//	go build -trimpath -buildmode=c-shared -o liblagcut.so ./capi
//
// On Linux, exports.map then keeps every symbol but lagcut_* private if you add
//
//	-ldflags=-extldflags=-Wl,--version-script=$PWD/capi/exports.map
package main

// #cgo linux LDFLAGS: -pthread -Wl,-wrap,pthread_create
// #include "call.h"
import "C"

import (
	"unsafe"

	"lagcut/engine"
)

// ballast raises the heap size at which Go collects, which otherwise happens in
// every small fit. Nothing touches its pages, so they take no memory.
var ballast []byte // it only has to stay reachable

func init() {
	ballast = make([]byte, 8<<20)
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&C.lagcutVersionText[0])), len(C.lagcutVersionText)-1), engine.Version)
}

func main() {}
