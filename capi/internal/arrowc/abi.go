// Package arrowc turns the structs of Arrow's C data interface into the
// engine's columns. It only reads them: whoever fetched a struct releases it.
//
// It reads the structs itself because arrow/go v15's importer frees memory that
// it does not own when an array is malformed, cuts a time zone at its colon and
// refuses a whole schema over one unknown type, and none of that may reach a host.
package arrowc

import (
	"fmt"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow/bitutil"

	"lagcut/engine"
)

// Schema has the layout of struct ArrowSchema.
type Schema struct {
	format, name *byte
	_            uintptr // metadata
	_            int64   // flags
	childCount   int64
	children     **Schema
	dictionary   *Schema
	_, _         uintptr // release, private_data
}

// Array has the layout of struct ArrowArray.
type Array struct {
	length, nullCount, offset int64
	bufferCount, childCount   int64
	buffers                   *uintptr
	children                  **Array
	dictionary                *Array
	_, _                      uintptr // release, private_data
}

const (
	// maxLength bounds every count and offset, so that no product overflows.
	maxLength = 1 << 40
	// firstAddress is the end of the page that no process maps.
	firstAddress = 4096
)

// malformed reports a struct that breaks Arrow's rules.
func malformed(format string, args ...any) error {
	return &engine.InputError{Message: "data is not valid Arrow: " + fmt.Sprintf(format, args...)}
}

// goString copies a C string, which may be NULL.
func goString(text *byte) string {
	if text == nil {
		return ""
	}
	size := 0
	for *(*byte)(unsafe.Add(unsafe.Pointer(text), size)) != 0 {
		size++
	}
	return string(unsafe.Slice(text, size))
}

// window is a run of one array's values. Every method accepts an empty window
// without an array, which stands in for a stream that has no batch.
type window struct {
	field *field
	array *Array
	start int // includes the array's offset
	count int
	nulls *nulls
}

// open checks array against its field and selects count values from start.
// A value is also null where outer, the nulls of an enclosing struct, says so.
func open(f *field, array *Array, start, count int, outer *nulls) (window, error) {
	w := window{field: f, count: count}
	if count == 0 {
		return w, nil
	}
	switch {
	case array == nil:
		return w, w.malformed("has no array")
	case array.offset < 0 || array.offset > maxLength || array.length > maxLength:
		return w, w.malformed("has offset %d and length %d", array.offset, array.length)
	case start < 0 || count < 0 || int64(start+count) > array.length:
		return w, w.malformed("has %d values where %d are needed", array.length, start+count)
	case array.childCount != int64(len(f.children)) || (array.childCount > 0 && array.children == nil):
		return w, w.malformed("lacks the %d children of its schema", len(f.children))
	}
	w.array, w.start, w.nulls = array, start+int(array.offset), outer
	if f.format == "n" || array.nullCount == 0 || (array.nullCount < 0 && !w.hasBuffer(0)) {
		return w, nil
	}
	valid, err := w.bits(0)
	if err == nil && bitutil.CountSetBits(valid, w.start, count) < count {
		w.nulls = &nulls{valid: valid, start: w.start, outer: outer}
	}
	return w, err
}

// child opens count values of the j-th child from start.
func (w window) child(j, start, count int, outer *nulls) (window, error) {
	var array *Array
	if w.array != nil {
		array = unsafe.Slice(w.array.children, w.array.childCount)[j]
	}
	return open(w.field.children[j], array, start, count, outer)
}

func (w window) malformed(format string, args ...any) error {
	return malformed("%s %s", w.field, fmt.Sprintf(format, args...))
}

// hasBuffer looks at the address as an integer: Rust marks an empty buffer with
// a small one, and the Go runtime aborts on finding that in a pointer.
func (w window) hasBuffer(index int) bool {
	return index >= 0 && int64(index) < w.array.bufferCount && w.array.buffers != nil &&
		unsafe.Slice(w.array.buffers, index+1)[index] >= firstAddress
}

// buffer views count elements of one of the array's buffers, from start.
func buffer[T any](w window, index, start, count int) ([]T, error) {
	if count == 0 {
		return []T{}, nil
	}
	if !w.hasBuffer(index) {
		return nil, w.malformed("lacks buffer %d", index)
	}
	if start < 0 || count < 0 || start > maxLength || count > maxLength {
		return nil, w.malformed("points outside buffer %d", index)
	}
	first := unsafe.Slice((**T)(unsafe.Pointer(w.array.buffers)), index+1)[index]
	return unsafe.Slice(first, start+count)[start:], nil
}

// values views the window's part of a fixed-width array.
func values[T any](w window) ([]T, error) { return buffer[T](w, 1, w.start, w.count) }

// bits views a bitmap from its beginning to the end of the window.
func (w window) bits(index int) ([]byte, error) {
	return buffer[byte](w, index, 0, (w.start+w.count+7)/8)
}

// nulls is a chain of validity bitmaps: an array's own, then those of the
// structs around it. It is nil where no value is null.
type nulls struct {
	valid []byte
	start int
	outer *nulls
}

func (n *nulls) at(i int) bool {
	for ; n != nil; n = n.outer {
		if bitutil.BitIsNotSet(n.valid, n.start+i) {
			return true
		}
	}
	return false
}

// missing returns the window's nulls in the form of frame.Column.Missing.
func (w window) missing() []bool {
	if w.nulls == nil {
		return nil
	}
	missing := make([]bool, w.count)
	for i := range missing {
		missing[i] = w.nulls.at(i)
	}
	return missing
}
