package main

// #include "call.h"
import "C"

import (
	"unsafe"

	"lagcut/capi/internal/arrowc"
)

// stream is the caller's ArrowArrayStream as a relay.Stream. entry.c releases it.
type stream struct {
	c    *C.struct_ArrowArrayStream
	name string // of the argument
}

// streamError is a failure that the caller's stream reported.
type streamError struct{ message string }

func (e *streamError) Error() string { return e.message }

func (s stream) failure(code C.int) error {
	cause := C.GoString(C.lagcutGetLastError(s.c))
	if cause == "" {
		cause = C.GoString(C.strerror(code))
	}
	return &streamError{"reading the data failed: " + cause}
}

// allocate returns a zeroed T in C's memory, which the collector does not scan.
func allocate[T any]() *T {
	var zero T
	size := C.size_t(unsafe.Sizeof(zero))
	return (*T)(C.memset(C.malloc(size), 0, size))
}

func (s stream) Reader() (*arrowc.Reader, error) {
	switch {
	case s.c == nil:
		return nil, isNull(s.name)
	case s.c.release == nil:
		return nil, inputError(s.name + " is a stream that has been released; each call consumes its stream")
	case s.c.get_schema == nil || s.c.get_next == nil:
		return nil, inputError(s.name + " is a stream without get_schema or get_next")
	}
	schema := allocate[C.struct_ArrowSchema]()
	if code := C.lagcutGetSchema(s.c, schema); code != 0 {
		C.free(unsafe.Pointer(schema))
		return nil, s.failure(code)
	}
	defer C.lagcut_schema_drop_(schema)
	if schema.release == nil {
		return nil, inputError(s.name + " is a stream whose schema has been released")
	}
	return arrowc.NewReader((*arrowc.Schema)(unsafe.Pointer(schema)))
}

func (s stream) Next() (*arrowc.Array, error) {
	array := allocate[C.struct_ArrowArray]()
	code := C.lagcutGetNext(s.c, array)
	if code == 0 && array.release != nil {
		return (*arrowc.Array)(unsafe.Pointer(array)), nil
	}
	C.free(unsafe.Pointer(array))
	if code != 0 {
		return nil, s.failure(code)
	}
	return nil, nil
}

func (s stream) Release(array *arrowc.Array) {
	C.lagcut_array_drop_((*C.struct_ArrowArray)(unsafe.Pointer(array)))
}
