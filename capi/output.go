package main

// #include "call.h"
import "C"

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow/bitutil"

	"lagcut/capi/internal/arrowc"
	"lagcut/engine/frame"
)

// Outputs live in C's memory and are released by C code, so that a forked
// child, which cannot enter Go, can still free what it inherited.

var errOutOfMemory = inputError("there is not enough memory for the result")

func exportBytes(data []byte, out *C.struct_LagcutBytes) error {
	memory := C.calloc(C.size_t(len(data)+1), 1)
	if memory == nil {
		return errOutOfMemory
	}
	copy(unsafe.Slice((*byte)(memory), len(data)), data)
	out.data, out.size = (*C.uint8_t)(memory), C.size_t(len(data))
	return nil
}

func exportTable(ctx context.Context, batch *frame.Batch, out *C.struct_LagcutTable) error {
	var root node
	defer C.lagcut_node_drop_(&root.c)
	if err := root.fill(ctx, frame.Column{Kind: frame.Nested, Children: batch.Columns}, batch.Rows); err != nil {
		return err
	}
	out.schema, out.array = *root.c.schema, *root.c.array
	root.c.schema.release, root.c.array.release = nil, nil // moved
	return nil
}

// node is an Arrow field and its values. It is empty once memory has run out.
type node struct{ c C.struct_LagcutNode_ }

func (n *node) start(name, format string, rows, buffers int) {
	text := append([]byte(format+"\x00"+name), 0)
	at := func(i int) *C.char { return (*C.char)(unsafe.Pointer(&text[i])) }
	n.c = C.lagcut_node_new_(at(len(format)+1), at(0), at(len(format)), C.int64_t(rows), C.int64_t(buffers))
}

// setBuffer copies values into one of the node's buffers.
func setBuffer[T any](n *node, index int, values []T) {
	var zero T
	memory := C.lagcut_node_allocate_(&n.c, C.int(index), C.size_t(len(values)), C.size_t(unsafe.Sizeof(zero)))
	if memory != nil {
		copy(unsafe.Slice((*T)(memory), len(values)), values)
	}
}

// fill makes the node a copy of column. The caller drops it, also after an error.
func (n *node) fill(ctx context.Context, column frame.Column, rows int) (err error) {
	switch column.Kind {
	case frame.Number:
		n.start(column.Name, "g", rows, 2)
		numbers := column.Float64
		for _, number := range column.Float32 {
			numbers = append(numbers, float64(number))
		}
		setBuffer(n, 1, numbers[:rows])
	case frame.Integer:
		n.start(column.Name, "l", rows, 2)
		setBuffer(n, 1, column.Int64[:rows])
	case frame.Logical:
		n.start(column.Name, "b", rows, 2)
		bits := make([]byte, (rows+7)/8)
		for i, value := range column.Int64[:rows] {
			bitutil.SetBitTo(bits, i, value != 0)
		}
		setBuffer(n, 1, bits)
	case frame.Text, frame.Category, frame.Time:
		if column.Tick == 24*time.Hour {
			n.fillDates(column, rows)
			break
		}
		column = arrowc.AsText(column)
		err = n.fillText(column, rows)
	case frame.Nested:
		err = n.fillStruct(ctx, column, rows)
	case frame.Matrix, frame.Unsupported:
		err = fmt.Errorf("internal error in lagcut: the result's column %q has no Arrow form", column.Name)
	}
	for i, missing := range column.Missing {
		if missing {
			C.lagcut_node_set_null_(&n.c, C.int64_t(i))
		}
	}
	if err == nil && n.c.array == nil {
		return errOutOfMemory
	}
	return err
}

func (n *node) fillDates(column frame.Column, rows int) {
	n.start(column.Name, "tdD", rows, 2)
	days := make([]int32, rows)
	for i := range days {
		days[i] = int32(column.Int64[i])
	}
	setBuffer(n, 1, days)
}

func (n *node) fillText(column frame.Column, rows int) error {
	n.start(column.Name, "u", rows, 3)
	var text []byte
	offsets := make([]int32, rows+1)
	for i, code := range column.Codes[:rows] {
		if code < 0 {
			C.lagcut_node_set_null_(&n.c, C.int64_t(i))
		} else {
			text = append(text, column.Levels[code]...)
		}
		if len(text) > math.MaxInt32 {
			return inputError(fmt.Sprintf("the result's column %q would hold more than 2 GB of text", column.Name))
		}
		offsets[i+1] = int32(len(text))
	}
	setBuffer(n, 1, offsets)
	setBuffer(n, 2, text)
	return nil
}

func (n *node) fillStruct(ctx context.Context, column frame.Column, rows int) error {
	n.start(column.Name, "+s", rows, 1)
	for _, field := range column.Children {
		var child node
		err := child.fill(ctx, field, rows)
		C.lagcut_node_append_(&n.c, child.c)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}
