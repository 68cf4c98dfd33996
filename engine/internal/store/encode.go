package store

import (
	"encoding/binary"
	"math"
	"reflect"
	"sync"
)

// encoder turns a struct into a table.
type encoder struct {
	walker
	table table
}

var encoderPool = sync.Pool{New: func() any { return new(encoder) }}

func newEncoder() *encoder {
	e := encoderPool.Get().(*encoder)
	e.path = e.path[:0]
	e.table.reset()
	return e
}

// release keeps small buffers for the next file.
func (e *encoder) release() {
	if cap(e.table.values)+cap(e.table.names.data) < 1<<22 {
		encoderPool.Put(e)
	}
}

func (e *encoder) encode(v reflect.Value) error {
	if _, scalar := listOf(v.Type()); scalar {
		e.scalar(v)
		e.table.endRow(e.path)
		return nil
	}
	switch v.Kind() {
	case reflect.Struct, reflect.Array:
		return e.children(v, e.encode)
	case reflect.Slice:
		return e.slice(v)
	case reflect.Pointer:
		if v.IsNil() {
			return nil
		}
		if kind := v.Elem().Kind(); kind == reflect.Struct || kind == reflect.Array {
			e.table.endRow(e.path)
		}
		return e.encode(v.Elem())
	default:
		return e.unsupported(v)
	}
}

func (e *encoder) slice(v reflect.Value) error {
	switch _, scalars := listOf(v.Type().Elem()); {
	case v.IsNil():
		return nil
	case v.Type() == floatsType:
		e.floats(v.Interface().([]float64)...)
	case v.Type() == bytesType:
		e.integer(uint64(v.Len()))
		e.table.integers = append(append(withRoom(e.table.integers, v.Len()+7), v.Bytes()...), make([]byte, -v.Len()&7)...)
	case scalars:
		for i := range v.Len() {
			e.scalar(v.Index(i))
		}
	default:
		e.integer(uint64(v.Len()))
		e.table.endRow(e.path)
		return e.children(v, e.encode)
	}
	e.table.endRow(e.path)
	return nil
}

func (e *encoder) scalar(v reflect.Value) {
	switch {
	case v.Kind() == reflect.String:
		e.table.texts.data = append(e.table.texts.data, v.String()...)
		e.table.texts.offsets.add(len(e.table.texts.data))
	case v.CanFloat():
		e.floats(v.Float())
	case v.CanInt():
		e.integer(uint64(v.Int()))
	case v.CanUint():
		e.integer(v.Uint())
	case v.Bool():
		e.integer(1)
	default:
		e.integer(0)
	}
}

func (e *encoder) floats(values ...float64) {
	data := withRoom(e.table.values, 8*len(values))
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	e.table.values = data
}

func (e *encoder) integer(bits uint64) {
	e.table.integers = binary.LittleEndian.AppendUint64(withRoom(e.table.integers, 8), bits)
}
