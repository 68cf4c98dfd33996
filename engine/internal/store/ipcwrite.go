package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

const (
	keyPrefix   = "lagcut."
	kindKey     = keyPrefix + "kind"
	versionKey  = keyPrefix + "version"
	checksumKey = keyPrefix + "checksum"
)

var columns = []arrow.Field{
	{Name: "name", Type: arrow.BinaryTypes.String},
	{Name: "text", Type: arrow.ListOf(arrow.BinaryTypes.String)},
	{Name: "values", Type: arrow.ListOf(arrow.PrimitiveTypes.Float64)},
	{Name: "integers", Type: arrow.ListOf(arrow.PrimitiveTypes.Int64)},
}

// write returns the table as an IPC file whose checksum is blank.
func (t *table) write(kind string, version int) ([]byte, error) {
	size := int64(3 * schemaBytes) // the schema twice, and the batch's header
	for _, buffer := range t.buffers() {
		size += int64(len(*buffer))
	}
	if size > maxSize {
		return nil, fmt.Errorf("it would take %d bytes and the limit is %d", size, maxSize)
	}
	metadata := arrow.NewMetadata([]string{kindKey, versionKey, checksumKey},
		[]string{kind, strconv.Itoa(version), checksumTag + blankDigits})
	schema := arrow.NewSchema(columns, &metadata)
	rows := t.names.offsets.count()
	arrays := []arrow.Array{array.MakeFromData(arrayData(columns[0].Type, rows, nil, t.names.offsets, t.names.data))}
	items := [lists][][]byte{{t.texts.offsets, t.texts.data}, {t.values}, {t.integers}}
	for l := range lists {
		listType := columns[1+l].Type.(*arrow.ListType)
		child := arrayData(listType.Elem(), t.length(l), nil, items[l]...)
		arrays = append(arrays, array.MakeFromData(arrayData(listType, rows, []arrow.ArrayData{child}, t.lists[l])))
	}
	file := appender{bytes.NewBuffer(make([]byte, 0, size))}
	writer, err := ipc.NewFileWriter(file, ipc.WithSchema(schema))
	if err != nil {
		return nil, err
	}
	if err := errors.Join(writer.Write(array.NewRecord(schema, arrays, int64(rows))), writer.Close()); err != nil {
		return nil, err
	}
	return file.Bytes(), nil
}

// arrayData wraps Go memory, which needs no release, as an array without nulls.
func arrayData(t arrow.DataType, length int, children []arrow.ArrayData, buffers ...[]byte) arrow.ArrayData {
	wrapped := []*memory.Buffer{nil}
	for _, buffer := range buffers {
		wrapped = append(wrapped, memory.NewBufferBytes(buffer))
	}
	return array.NewData(t, length, wrapped, children, 0, 0)
}

// appender is a buffer that can tell its position, which is all that Arrow's
// file writer seeks for.
type appender struct{ *bytes.Buffer }

func (a appender) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return int64(a.Len()), nil
}
