package main

// #include "call.h"
import "C"

import (
	"context"
	"unsafe"

	"lagcut/capi/internal/relay"
	"lagcut/engine"
	"lagcut/engine/frame"
)

// call is what an export's work sees of its caller. Its methods that read an
// argument keep the first failure in err, and do nothing after it.
type call struct {
	ctx      context.Context
	c        *C.struct_LagcutCall
	data, at frame.Source
	report   func(stage string, done, total float64)
	threads  int // the default
	err      error
}

// serve runs work beside the calling thread, which answers the stream and the
// monitor, and returns the call's status.
func serve(c *C.struct_LagcutCall, work func(*call) error) C.int {
	return report(relay.Guard(func() error {
		source, at := relay.NewSource(stream{c.data, "data"}), relay.NewSource(stream{c.at, "at"})
		defer source.Close()
		defer at.Close()
		// Go's copy of the environment is stale, and CPU affinity belongs to this thread.
		threads := engine.UsableThreads(getenv)
		poll := func(progress relay.Progress) bool {
			stage := C.CString(progress.Stage)
			defer C.free(unsafe.Pointer(stage))
			return C.lagcutPoll(c.monitor, stage, C.double(progress.Done), C.double(progress.Total)) != 0
		}
		return relay.Run(poll, func(ctx context.Context, r *relay.Relay) error {
			return work(&call{ctx: ctx, c: c, data: source.Through(ctx, r), at: at.Through(ctx, r), report: r.Report, threads: threads})
		})
	}), c)
}

// answerBytes serves work and writes its result to the argument called name.
func answerBytes(arguments *C.struct_LagcutCall, name string, work func(*call) ([]byte, error)) C.int {
	return serve(arguments, func(c *call) error {
		if arguments.bytes == nil {
			return isNull(name)
		}
		result, err := work(c)
		if err != nil {
			return err
		}
		return exportBytes(result, arguments.bytes)
	})
}

// answerTable serves work and writes its result to the argument out.
func answerTable(arguments *C.struct_LagcutCall, work func(*call) (*frame.Batch, error)) C.int {
	return serve(arguments, func(c *call) error {
		if arguments.table == nil {
			return isNull("out")
		}
		result, err := work(c)
		if err != nil {
			return err
		}
		return exportTable(c.ctx, result, arguments.table)
	})
}

func getenv(name string) string {
	key := C.CString(name)
	defer C.free(unsafe.Pointer(key))
	return C.GoString(C.getenv(key))
}

// options parses the caller's JSON into options, whose embedded Run is run.
func (c *call) options(options any, run *engine.Run) {
	if c.err == nil && c.c.options != nil && *c.c.options != 0 {
		c.err = engine.ParseOptions([]byte(C.GoString(c.c.options)), options)
	}
	if run.Threads == 0 {
		run.Threads = c.threads
	}
	run.Report = c.report
}

// text returns the string argument called name.
func (c *call) text(name string) string {
	if c.err == nil && c.c.text == nil {
		c.err = isNull(name)
	}
	return C.GoString(c.c.text)
}

// decode parses the bytes of the argument called name, which parse must not keep.
func decode[T any](c *call, name string, bytes *C.struct_LagcutBytes, parse func([]byte) (*T, error)) (value *T) {
	switch {
	case c.err != nil:
	case bytes == nil:
		c.err = isNull(name)
	case bytes.data == nil && bytes.size > 0:
		c.err = isNull(name + "->data")
	case bytes.size > maxEncodedSize:
		c.err = &engine.FormatError{Message: name + " is larger than anything that lagcut writes"}
	default:
		value, c.err = parse(unsafe.Slice((*byte)(bytes.data), bytes.size))
	}
	return value
}
