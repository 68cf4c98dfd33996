package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
)

// spareBytes is what decoding may allocate beyond a multiple of its input.
const spareBytes = 1 << 20

// decoder fills a struct from a table.
type decoder struct {
	walker
	kind  string
	table *table
	rows  map[string]int // nil to take the rows in order
	next  int
	// allowance is the bytes left for slices and pointers. A length in the file
	// is only a claim, and running out of memory would end the host.
	allowance int64
}

func (d *decoder) index() error {
	n := d.table.names.offsets.count()
	d.rows = make(map[string]int, min(n, 1024))
	names := string(d.table.names.data)
	for row := range n {
		from, to := d.table.names.offsets.bounds(row)
		if d.rows[names[from:to]] = row; len(d.rows) <= row {
			return damaged(d.kind, fmt.Sprintf("it repeats the field %.80q", names[from:to]))
		}
	}
	return nil
}

// find returns the row of the value being visited.
func (d *decoder) find() (row int, present bool) {
	if d.rows != nil {
		row, present = d.rows[string(d.path)]
		return row, present
	}
	names := &d.table.names
	if d.next == names.offsets.count() {
		return 0, false
	}
	if from, to := names.offsets.bounds(d.next); !bytes.Equal(names.data[from:to], d.path) {
		return 0, false
	}
	d.next++
	return d.next - 1, true
}

func (d *decoder) invalid(problem string) error {
	return damaged(d.kind, fmt.Sprintf("its field %s %s", d.path, problem))
}

func (d *decoder) spend(count int64, t reflect.Type) error {
	size := max(int64(t.Size()), 1)
	if count < 0 || count > d.allowance/size {
		return d.invalid("is longer than the file allows")
	}
	d.allowance -= count * size
	return nil
}

func (d *decoder) decode(v reflect.Value) error {
	if v.Kind() == reflect.Struct || v.Kind() == reflect.Array {
		return d.children(v, d.decode)
	}
	row, present := d.find()
	if !present {
		v.SetZero()
		return nil
	}
	switch v.Kind() {
	case reflect.Slice:
		return d.slice(row, v)
	case reflect.Pointer:
		if err := d.spend(1, v.Type().Elem()); err != nil {
			return err
		}
		v.Set(reflect.New(v.Type().Elem()))
		if kind := v.Elem().Kind(); kind != reflect.Struct && kind != reflect.Array {
			d.next = row // the row is the value's own, and will be asked for again
		}
		return d.decode(v.Elem())
	default:
		return d.single(row, v)
	}
}

// items returns a row's range in one list, provided that the others are empty.
func (d *decoder) items(row int, wanted list) (from, to int, err error) {
	for other := range lists {
		if from, to := d.table.lists[other].bounds(row); other != wanted && from != to {
			return 0, 0, d.invalid("has the wrong type")
		}
	}
	from, to = d.table.lists[wanted].bounds(row)
	return from, to, nil
}

func (d *decoder) single(row int, v reflect.Value) error {
	wanted, scalar := listOf(v.Type())
	if !scalar {
		return d.unsupported(v)
	}
	from, to, err := d.items(row, wanted)
	if err != nil {
		return err
	}
	if to-from != 1 {
		return d.invalid("is not a single value")
	}
	return d.scalar(from, v)
}

func (d *decoder) slice(row int, v reflect.Value) error {
	wanted, scalars := listOf(v.Type().Elem())
	if !scalars {
		var length int64
		if err := d.single(row, reflect.ValueOf(&length).Elem()); err != nil {
			return err
		}
		if err := d.allocate(v, length); err != nil {
			return err
		}
		return d.children(v, d.decode)
	}
	from, to, err := d.items(row, wanted)
	if err != nil {
		return err
	}
	if v.Type() == bytesType {
		if to == from || (word(d.table.integers, from)+7)/8 != uint64(to-from-1) || word(d.table.integers, from) > maxSize {
			return d.invalid("has the wrong length")
		}
		v.SetBytes(bytes.Clone(d.table.integers[8*(from+1):][:word(d.table.integers, from)]))
		return nil
	}
	if err := d.allocate(v, int64(to-from)); err != nil {
		return err
	}
	if v.Type() == floatsType {
		floats := v.Interface().([]float64)
		for i := range floats {
			floats[i] = math.Float64frombits(word(d.table.values, from+i))
		}
		return nil
	}
	for i := range to - from {
		if err := d.scalar(from+i, v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) allocate(slice reflect.Value, length int64) error {
	if err := d.spend(length, slice.Type().Elem()); err != nil {
		return err
	}
	slice.Set(reflect.MakeSlice(slice.Type(), int(length), int(length)))
	return nil
}

// scalar sets v to an item of the list for its type.
func (d *decoder) scalar(item int, v reflect.Value) error {
	if v.Kind() == reflect.String {
		from, to := d.table.texts.offsets.bounds(item)
		v.SetString(string(d.table.texts.data[from:to]))
		return nil
	}
	if v.CanFloat() {
		v.SetFloat(math.Float64frombits(word(d.table.values, item)))
		return nil
	}
	switch bits := word(d.table.integers, item); {
	case v.CanInt() && !v.OverflowInt(int64(bits)):
		v.SetInt(int64(bits))
	case v.CanUint() && !v.OverflowUint(bits):
		v.SetUint(bits)
	case v.Kind() == reflect.Bool && bits <= 1:
		v.SetBool(bits == 1)
	default:
		return d.invalid("is out of range")
	}
	return nil
}

func word(data []byte, i int) uint64 { return binary.LittleEndian.Uint64(data[8*i:]) }
