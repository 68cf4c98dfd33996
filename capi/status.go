package main

// #include "call.h"
import "C"

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"syscall"
	"unsafe"

	"lagcut/engine"
)

func inputError(message string) error { return &engine.InputError{Message: message} }

func isNull(argument string) error { return inputError(argument + " must not be NULL") }

func is[T error](err error) bool {
	var target T
	return errors.As(err, &target)
}

// report writes err's message for the caller and returns its status.
func report(err error, c *C.struct_LagcutCall) C.int {
	if err == nil {
		return C.LAGCUT_OK
	}
	status, message := C.int(C.LAGCUT_ERROR_INTERNAL), err.Error()
	switch {
	case errors.Is(err, context.Canceled):
		status, message = C.LAGCUT_CANCELLED, "the call was cancelled"
	case is[*streamError](err):
		status = C.LAGCUT_ERROR_STREAM
	case is[*engine.InputError](err):
		status = C.LAGCUT_ERROR_INPUT
	case is[*engine.FormatError](err):
		status = C.LAGCUT_ERROR_FORMAT
	case is[*fs.PathError](err), is[*os.LinkError](err):
		status = C.LAGCUT_ERROR_IO
		if cause := syscall.Errno(0); errors.As(err, &cause) && runtime.GOOS != "windows" { // whose numbers are not errno's
			c.cause = C.int(cause)
		}
	}
	// Hosts decode the message, so it stays whole UTF-8 even where it is cut.
	buffer := unsafe.Slice((*byte)(unsafe.Pointer(&c.error.message[0])), len(c.error.message))
	message = strings.ToValidUTF8(strings.ReplaceAll(message, "\x00", "\uFFFD"), "\uFFFD")
	message = strings.ToValidUTF8(message[:min(len(message), len(buffer)-1)], "")
	buffer[copy(buffer, message)] = 0
	return status
}
