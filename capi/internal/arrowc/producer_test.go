//go:build cgo

package arrowc

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/cdata"
	"github.com/apache/arrow/go/v15/arrow/memory/mallocator"

	"lagcut/engine/frame"
)

// The tests' structs come from arrow/go, an independent producer.

var allocator = mallocator.NewMallocator()

// parse builds an array from JSON.
func parse(t *testing.T, kind arrow.DataType, text string) arrow.Array {
	t.Helper()
	parsed, _, err := array.FromJSON(allocator, kind, strings.NewReader(text), array.WithUseNumber())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(parsed.Release)
	return parsed
}

// export returns a batch whose only column, v, is column.
func export(t *testing.T, column arrow.Array) (*Schema, *Array) {
	t.Helper()
	fields := arrow.NewSchema([]arrow.Field{{Name: "v", Type: column.DataType(), Nullable: true}}, nil)
	schema, batch := new(cdata.CArrowSchema), new(cdata.CArrowArray)
	cdata.ExportArrowRecordBatch(array.NewRecord(fields, []arrow.Array{column}, int64(column.Len())), batch, schema)
	if unsafe.Sizeof(*schema) != unsafe.Sizeof(Schema{}) || unsafe.Sizeof(*batch) != unsafe.Sizeof(Array{}) {
		t.Fatal("the structs differ in size from C's")
	}
	return (*Schema)(unsafe.Pointer(schema)), (*Array)(unsafe.Pointer(batch))
}

func newReader(t *testing.T, schema *Schema) *Reader {
	t.Helper()
	reader, err := NewReader(schema)
	if err != nil {
		t.Fatal(err)
	}
	return reader
}

func read(t *testing.T, reader *Reader, batch *Array) frame.Column {
	t.Helper()
	converted, err := reader.Read(t.Context(), batch)
	if err != nil {
		t.Fatal(err)
	}
	return converted.Columns[0]
}

func convert(t *testing.T, column arrow.Array) frame.Column {
	t.Helper()
	schema, batch := export(t, column)
	return read(t, newReader(t, schema), batch)
}

// rows spells each row of a column, with _ for a missing value.
func rows(column frame.Column) []string {
	var cells []string
	add := func(missing bool, value any) {
		if missing {
			value = "_"
		}
		cells = append(cells, fmt.Sprint(value))
	}
	for _, value := range column.Float64 {
		add(math.IsNaN(value), value)
	}
	for _, value := range column.Float32 {
		add(math.IsNaN(float64(value)), value)
	}
	for i, value := range column.Int64 {
		add(column.Missing != nil && column.Missing[i], value)
	}
	for _, code := range column.Codes {
		add(code < 0, append([]string{""}, column.Levels...)[code+1])
	}
	for j, child := range column.Children {
		for i, cell := range rows(child) {
			if j == 0 {
				cells = append(cells, cell)
			} else {
				cells[i] += "," + cell
			}
		}
	}
	if column.Kind != frame.Matrix {
		return cells
	}
	var joined []string
	for i := 0; i < len(cells); i += column.Width {
		joined = append(joined, strings.Join(cells[i:i+column.Width], ","))
	}
	return joined
}
