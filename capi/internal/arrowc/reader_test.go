//go:build cgo

package arrowc

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"lagcut/engine"
	"lagcut/engine/frame"
)

var (
	primitive = arrow.PrimitiveTypes
	fixed     = arrow.FixedWidthTypes
	texts     = arrow.BinaryTypes
	pair      = arrow.StructOf(
		arrow.Field{Name: "a", Type: primitive.Float64, Nullable: true},
		arrow.Field{Name: "b", Type: primitive.Int32, Nullable: true})
)

func dictionaryOf(index, value arrow.DataType) arrow.DataType {
	return &arrow.DictionaryType{IndexType: index, ValueType: value}
}

type example struct {
	kinds []arrow.DataType
	json  string
	kind  frame.Kind
	want  string
}

var examples = []example{
	{[]arrow.DataType{primitive.Float64, primitive.Float32, fixed.Float16}, `[1.5, null, -2, 0.25]`, frame.Number, "1.5 _ -2 0.25"},
	{[]arrow.DataType{primitive.Int8, primitive.Int16, primitive.Int32, primitive.Int64}, `[-3, null, 127, 0]`, frame.Integer, "-3 _ 127 0"},
	{[]arrow.DataType{primitive.Uint8, primitive.Uint16, primitive.Uint32, primitive.Uint64}, `[255, 1, null]`, frame.Integer, "255 1 _"},
	{[]arrow.DataType{fixed.Boolean}, `[true, false, null, true, true, false, false, false, true, null, true]`, frame.Logical, "1 0 _ 1 1 0 0 0 1 _ 1"},
	{[]arrow.DataType{arrow.Null}, `[null, null]`, frame.Number, "_ _"},
	{
		[]arrow.DataType{&arrow.Decimal128Type{Precision: 9, Scale: 2}, &arrow.Decimal256Type{Precision: 50, Scale: 2}},
		`["0.07", null, "-12.35"]`, frame.Number, "0.07 _ -12.35",
	},
	{
		[]arrow.DataType{texts.String, texts.LargeString, texts.StringView},
		`["b", null, "longer-than-twelve-bytes", "b", "é", "twelve-bytes"]`, frame.Text, "b _ longer-than-twelve-bytes b é twelve-bytes",
	},
	{
		[]arrow.DataType{dictionaryOf(primitive.Int8, texts.String), dictionaryOf(primitive.Uint32, texts.String), dictionaryOf(primitive.Int64, texts.String)},
		`["z", "a", null, "z"]`, frame.Category, "z a _ z",
	},
	{[]arrow.DataType{dictionaryOf(primitive.Int16, primitive.Int32), dictionaryOf(primitive.Int8, primitive.Float64)}, `[30, null, 10]`, frame.Category, "30 _ 10"},
	{[]arrow.DataType{dictionaryOf(primitive.Int8, fixed.Date32)}, `["2020-02-29", "1969-12-31"]`, frame.Category, "2020-02-29 1969-12-31"},
	{[]arrow.DataType{fixed.Date32, fixed.Date64}, `["1970-01-03", null, "1969-12-31"]`, frame.Time, "2 _ -1"},
	{[]arrow.DataType{fixed.Timestamp_ms}, `["1970-01-01T00:00:02", null]`, frame.Time, "2000 _"},
	{[]arrow.DataType{fixed.Duration_ms}, `[1500, null, -250]`, frame.Number, "1.5 _ -0.25"},
	{
		[]arrow.DataType{
			arrow.FixedSizeListOf(2, primitive.Float64), arrow.FixedSizeListOf(2, primitive.Float32), arrow.FixedSizeListOf(2, primitive.Int16),
			arrow.ListOf(primitive.Float64), arrow.LargeListOf(primitive.Int64), arrow.ListViewOf(primitive.Float32), arrow.LargeListViewOf(primitive.Float64),
		},
		`[[1, 2], [3, null], null, [7, 8], [9, 10]]`, frame.Matrix, "1,2 3,_ _,_ 7,8 9,10",
	},
	{[]arrow.DataType{pair}, `[{"a": 1, "b": 2}, null, {"a": null, "b": 6}, {"a": 7, "b": 8}]`, frame.Nested, "1,2 _,_ _,6 7,8"},
}

// sliceBothWays converts a slice whose offset is the batch's, and one whose offset is the column's.
func sliceBothWays(t *testing.T, whole arrow.Array, from, to int) []frame.Column {
	t.Helper()
	schema, batch := export(t, whole)
	batch.offset, batch.length = int64(from), int64(to-from)
	first := read(t, newReader(t, schema), batch)
	column := *batch.children
	column.offset, column.length, column.nullCount, batch.offset = batch.offset, batch.length, -1, 0
	return []frame.Column{first, read(t, newReader(t, schema), batch)}
}

func TestEverySliceOfEveryType(t *testing.T) {
	for _, e := range examples {
		want := strings.Fields(e.want)
		for _, kind := range e.kinds {
			whole := parse(t, kind, e.json)
			for from := range want {
				for to := from + 1; to <= len(want); to++ {
					for _, got := range sliceBothWays(t, whole, from, to) {
						if to-from == 1 && strings.Contains(got.Type, "unknown length") && want[from] == "_,_" {
							continue
						}
						if got.Name != "v" || got.Kind != e.kind || !slices.Equal(rows(got), want[from:to]) {
							t.Errorf("%v[%d:%d] is kind %d %v, want kind %d %v", kind, from, to, got.Kind, rows(got), e.kind, want[from:to])
						}
					}
				}
			}
		}
	}
}

func TestColumnsWithoutRowsKeepTheirKind(t *testing.T) {
	for _, e := range examples {
		for _, kind := range e.kinds {
			schema, _ := export(t, parse(t, kind, e.json))
			if got := read(t, newReader(t, schema), nil); got.Kind != e.kind || len(rows(got)) != 0 {
				t.Errorf("%v gives kind %d %v, want kind %d and no rows", kind, got.Kind, rows(got), e.kind)
			}
		}
	}
}

func TestUncountedNulls(t *testing.T) {
	for text, want := range map[string]string{`[1, null]`: "1 _", `[1, 2]`: "1 2"} {
		schema, batch := export(t, parse(t, primitive.Float64, text))
		batch.nullCount, (*batch.children).nullCount = -1, -1
		if got := strings.Join(rows(read(t, newReader(t, schema), batch)), " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFloatsAreNotCopied(t *testing.T) {
	for _, kind := range []arrow.DataType{arrow.FixedSizeListOf(2, primitive.Float64), arrow.ListOf(primitive.Float64)} {
		lists := parse(t, kind, `[[1, 2], [3, 4], [5, 6]]`)
		source := lists.(array.ListLike).ListValues().(*array.Float64).Float64Values()
		if got := convert(t, array.NewSlice(lists, 1, 3)); &got.Float64[0] != &source[2] {
			t.Errorf("%v was copied", kind)
		}
	}
	singles := parse(t, primitive.Float32, `[null, 2, 3]`)
	if got := convert(t, array.NewSlice(singles, 1, 3)); &got.Float32[0] != &singles.(*array.Float32).Float32Values()[1] {
		t.Error("float32 was copied")
	}
}

func TestNullsAreNotWrittenIntoTheCallersMemory(t *testing.T) {
	column := parse(t, primitive.Float64, `[1, null]`)
	convert(t, column)
	if hidden := column.(*array.Float64).Float64Values()[1]; hidden != 0 {
		t.Errorf("the value under the null became %v", hidden)
	}
}

func TestListChildWithItsOwnOffset(t *testing.T) {
	child := array.NewSlice(parse(t, primitive.Float64, `[0, 1, 2, null, 4]`), 1, 5)
	data := array.NewData(arrow.FixedSizeListOf(2, primitive.Float64), 2, parse(t, arrow.Null, `[]`).Data().Buffers(), []arrow.ArrayData{child.Data()}, 0, 0)
	if got := rows(convert(t, array.MakeFromData(data))); !slices.Equal(got, []string{"1,2", "_,4"}) {
		t.Errorf("got %v", got)
	}
}

func TestNullListsAcrossBlocks(t *testing.T) {
	const n = blockSize/3 + 10
	got := rows(convert(t, parse(t, arrow.ListOf(primitive.Int8), "[null"+strings.Repeat(",[1,2,3]", n)+"]")))
	if want := slices.Concat([]string{"_,_,_"}, slices.Repeat([]string{"1,2,3"}, n)); !slices.Equal(got, want) {
		t.Error("rows changed where one block ends and the next begins")
	}
}

func TestUnequalListsNameTheRowAcrossBatches(t *testing.T) {
	kind := arrow.ListOf(primitive.Float64)
	schema, first := export(t, parse(t, kind, `[null, [1, 2], [3, 4]]`))
	_, second := export(t, parse(t, kind, `[[5, 6], [7, 8, 9]]`))
	reader := newReader(t, schema)
	read(t, reader, first)
	if got := read(t, reader, second); got.Kind != frame.Unsupported || !strings.Contains(got.Type, "row 5 has 3 values but row 2 has 2") {
		t.Errorf("got kind %d, type %q", got.Kind, got.Type)
	}
}

func TestDictionaryKeepsItsOrderWithoutNullsAndRepeats(t *testing.T) {
	levels := parse(t, texts.StringView, `["high", null, "low", "high"]`)
	got := convert(t, array.NewDictionaryArray(dictionaryOf(primitive.Uint8, texts.StringView), parse(t, primitive.Uint8, `[2, 1, 3, 0]`), levels))
	if !slices.Equal(got.Levels, []string{"high", "low"}) || !slices.Equal(got.Codes, []int32{1, -1, 0, 0}) {
		t.Errorf("got levels %v and codes %v", got.Levels, got.Codes)
	}
}

func TestTimestampKeepsUnitAndZone(t *testing.T) {
	got := convert(t, parse(t, &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "+05:30"}, `[1]`))
	if got.Tick != time.Microsecond || got.Zone != "+05:30" {
		t.Errorf("got tick %v and zone %q", got.Tick, got.Zone)
	}
}

func TestHugeUnsignedIntegersDoNotWrap(t *testing.T) {
	got := convert(t, parse(t, primitive.Uint64, `[1, 18446744073709551614, 18446744073709551615]`))
	if labels := []string{got.Whole(0), got.Whole(1), got.Whole(2)}; !slices.Equal(labels, []string{"1", "18446744073709551614", "18446744073709551615"}) {
		t.Errorf("got %v", labels)
	}
}

func TestHalfPrecisionExtremes(t *testing.T) {
	for bits, want := range map[uint16]float64{0x0001: 0x1p-24, 0x0400: 0x1p-14, 0x7bff: 65504, 0xfc00: math.Inf(-1)} {
		if got := halfToFloat(bits); got != want {
			t.Errorf("%#04x is %v, want %v", bits, got, want)
		}
	}
}

func cString(text string) *byte { return unsafe.StringData(text + "\x00") }

func TestWholeDecimalsStayExact(t *testing.T) {
	schema, batch := export(t, parse(t, &arrow.Decimal128Type{Precision: 38}, `["1000000000000000001", "-1000000000000000002"]`))
	if got := read(t, newReader(t, schema), batch); !slices.Equal(got.Int64, []int64{1e18 + 1, -1e18 - 2}) {
		t.Errorf("got %v", got.Int64)
	}
}

func TestNarrowDecimals(t *testing.T) {
	for format, kind := range map[string]arrow.DataType{"d:9,2,32": primitive.Int32, "d:18,2,64": primitive.Int64} {
		schema, batch := export(t, parse(t, kind, `[7, -1235]`))
		(*schema.children).format = cString(format)
		if got := read(t, newReader(t, schema), batch); !slices.Equal(got.Float64, []float64{0.07, -12.35}) {
			t.Errorf("%s gives %v", format, got.Float64)
		}
	}
}

func TestOtherTypesAreUnsupportedNotErrors(t *testing.T) {
	for want, kind := range map[string]arrow.DataType{
		"binary": texts.Binary, "time of day": fixed.Time32s, "list of string": arrow.ListOf(texts.String),
		"map": arrow.MapOf(texts.String, primitive.Int8),
	} {
		if got := convert(t, parse(t, kind, `[null]`)); got.Kind != frame.Unsupported || got.Type != want {
			t.Errorf("%v gives kind %d, type %q", kind, got.Kind, got.Type)
		}
	}
}

func TestMalformedStructsAreInputErrors(t *testing.T) {
	buffers := func(a *Array) []uintptr { return unsafe.Slice(a.buffers, a.bufferCount) }
	list := arrow.FixedSizeListOf(2, primitive.Float64)
	category := dictionaryOf(primitive.Int8, texts.String)
	for want, c := range map[string]struct {
		kind   arrow.DataType
		json   string
		damage func(*Schema, *Array)
	}{
		"has no format":                   {primitive.Float64, `[1]`, func(s *Schema, _ *Array) { s.format = nil }},
		"lacks its 3 children":            {primitive.Float64, `[1]`, func(s *Schema, _ *Array) { s.childCount = 3 }},
		"nests more than":                 {category, `["a"]`, func(s *Schema, _ *Array) { s.dictionary = s }},
		"lacks buffer 1":                  {primitive.Float64, `[1]`, func(_ *Schema, a *Array) { buffers(a)[1] = 0 }},
		"lacks buffer 0":                  {primitive.Float64, `[1]`, func(_ *Schema, a *Array) { a.nullCount, buffers(a)[0] = 1, 0 }},
		"has offset -1":                   {primitive.Float64, `[1]`, func(_ *Schema, a *Array) { a.offset = -1 }},
		"has 1 values where 2":            {primitive.Float64, `[1, 2]`, func(_ *Schema, a *Array) { a.length = 1 }},
		"has 2 values where 3":            {list, `[[1, 2]]`, func(s *Schema, _ *Array) { s.format = cString("+w:3") }},
		`list of size "-2"`:               {list, `[[1, 2]]`, func(s *Schema, _ *Array) { s.format = cString("+w:-2") }},
		"lacks the 1 children":            {list, `[[1, 2]]`, func(_ *Schema, a *Array) { a.children = nil }},
		"decimal with the parameters":     {primitive.Int64, `[1]`, func(s *Schema, _ *Array) { s.format = cString("d") }},
		"lacks its dictionary":            {category, `["a"]`, func(_ *Schema, a *Array) { a.dictionary = nil }},
		"outside its dictionary in row 2": {category, `["a", "b"]`, func(_ *Schema, a *Array) { a.dictionary.length = 1 }},
	} {
		schema, batch := export(t, parse(t, c.kind, c.json))
		c.damage(*schema.children, *batch.children)
		reader, err := NewReader(schema)
		if err == nil {
			_, err = reader.Read(t.Context(), batch)
		}
		if input := new(engine.InputError); !errors.As(err, &input) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}

func TestHugeCopyIsRefusedBeforeAllocating(t *testing.T) {
	schema, batch := export(t, parse(t, arrow.Null, `[null]`))
	batch.length, (*batch.children).length = maxLength, maxLength
	if _, err := newReader(t, schema).Read(t.Context(), batch); err == nil || !strings.Contains(err.Error(), "smaller batches") {
		t.Errorf("got %v", err)
	}
}

func TestConversionStopsWhenCancelled(t *testing.T) {
	schema, batch := export(t, parse(t, primitive.Int8, `[1]`))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := newReader(t, schema).Read(ctx, batch); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
