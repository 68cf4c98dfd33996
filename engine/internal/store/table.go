package store

import "encoding/binary"

// table is the record batch, as its Arrow buffers.
type table struct {
	names            texts
	lists            [lists]offsets
	texts            texts
	values, integers []byte
}

// texts is a utf8 array.
type texts struct {
	offsets offsets
	data    []byte
}

// offsets holds the 32-bit boundaries of consecutive ranges.
type offsets []byte

func (o *offsets) add(end int) { *o = binary.LittleEndian.AppendUint32(withRoom(*o, 4), uint32(end)) }

func (o *offsets) count() int { return len(*o)/4 - 1 }

func (o *offsets) bounds(i int) (from, to int) {
	pair := (*o)[4*i : 4*i+8]
	return int(int32(binary.LittleEndian.Uint32(pair))), int(int32(binary.LittleEndian.Uint32(pair[4:])))
}

// within reports whether the ranges ascend from 0 to at most limit.
func (o *offsets) within(limit int) bool {
	for i := range o.count() {
		if from, to := o.bounds(i); from < 0 || from > to || to > limit {
			return false
		}
	}
	return true
}

// buffers lists the table's buffers in Arrow's order, without the validity bitmaps.
func (t *table) buffers() [9]*[]byte {
	return [...]*[]byte{
		(*[]byte)(&t.names.offsets), &t.names.data,
		(*[]byte)(&t.lists[textList]), (*[]byte)(&t.texts.offsets), &t.texts.data,
		(*[]byte)(&t.lists[valueList]), &t.values,
		(*[]byte)(&t.lists[integerList]), &t.integers,
	}
}

// length returns the number of items in a list column.
func (t *table) length(l list) int {
	switch l {
	case textList:
		return t.texts.offsets.count()
	case valueList:
		return len(t.values) / 8
	default:
		return len(t.integers) / 8
	}
}

func (t *table) reset() {
	for _, buffer := range t.buffers() {
		*buffer = (*buffer)[:0]
	}
	t.texts.offsets.add(0)
	t.endRow(nil) // the first boundary
}

// withRoom doubles a buffer that is too full. Append's smaller steps would leave five
// times a large file in garbage.
func withRoom(data []byte, more int) []byte {
	if cap(data)-len(data) >= more {
		return data
	}
	return append(make([]byte, 0, 2*len(data)+more), data...)
}

// endRow makes a row of the items added since the last one.
func (t *table) endRow(name []byte) {
	t.names.data = append(withRoom(t.names.data, len(name)), name...)
	t.names.offsets.add(len(t.names.data))
	for l := range lists {
		t.lists[l].add(t.length(l))
	}
}

// valid reports whether every row and item lies inside the buffers.
func (t *table) valid() bool {
	for l := range lists {
		if t.lists[l].count() < t.names.offsets.count() || !t.lists[l].within(max(t.length(l), 0)) {
			return false
		}
	}
	return t.names.offsets.count() >= 0 && t.names.offsets.within(len(t.names.data)) && t.texts.offsets.within(len(t.texts.data))
}
