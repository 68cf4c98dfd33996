// Package frame describes the columns that go into the engine and come out of
// it. It mirrors the part of Arrow's model that the engine needs, in plain
// slices, so that a caller's buffers are read without a copy.
package frame

import (
	"io"
	"strconv"
	"time"
)

// Kind says which fields of a Column hold its values.
type Kind int

// The kinds of column.
const (
	// Number columns use Float64 or Float32, with NaN for a missing value.
	Number Kind = iota
	// Integer columns use Int64 and Missing.
	Integer
	// Logical columns use Int64, holding 0 or 1, and Missing.
	Logical
	// Text columns use Codes and Levels.
	Text
	// Category columns are Text whose Levels the user declared and ordered.
	Category
	// Time columns use Int64, in Ticks since 1970 UTC, Missing and Zone.
	Time
	// Matrix columns hold Width numbers a row, row after row, in Float64 or
	// Float32, with NaN for a missing value.
	Matrix
	// Nested columns hold one column for each lag in Children.
	Nested
	// Unsupported columns are an error only when they are used.
	Unsupported
)

// Column is one named column. The engine never writes to its slices.
type Column struct {
	Name string
	Kind Kind

	Float64 []float64
	Float32 []float32
	Width   int

	Int64    []int64
	Unsigned bool   // an Integer column's values are the bits of uint64s
	Missing  []bool // nil when no value is missing

	Codes  []int32 // indices into Levels; negative when missing
	Levels []string

	Tick time.Duration // 24 hours for a date
	Zone string        // an IANA name or an offset; empty for wall-clock time

	Children []Column

	Type string // the caller's name for an Unsupported type
}

// Whole returns the decimal digits of a value in Int64.
func (c *Column) Whole(row int) string {
	if c.Unsigned {
		return strconv.FormatUint(uint64(c.Int64[row]), 10)
	}
	return strconv.FormatInt(c.Int64[row], 10)
}

// Batch is a run of rows. Every column has Rows values.
type Batch struct {
	Rows    int
	Columns []Column
	// Release, if not nil, is called once, when the engine has finished with
	// the batch and before the call that read it returns.
	Release func()
}

// Column returns the first column with the given name, or nil.
func (b *Batch) Column(name string) *Column {
	for i := range b.Columns {
		if b.Columns[i].Name == name {
			return &b.Columns[i]
		}
	}
	return nil
}

// Source yields batches with the same columns, and then io.EOF. The engine
// calls Next and Batch.Release on the goroutine that called it.
type Source interface {
	Next() (*Batch, error)
}

// Batches returns a Source that yields the given batches in order.
func Batches(batches ...*Batch) Source { return &listSource{batches} }

type listSource struct{ rest []*Batch }

func (s *listSource) Next() (*Batch, error) {
	if len(s.rest) == 0 {
		return nil, io.EOF
	}
	next := s.rest[0]
	s.rest = s.rest[1:]
	return next, nil
}

// Numbers returns a Number column over values.
func Numbers(name string, values []float64) Column {
	return Column{Name: name, Kind: Number, Float64: values}
}

// RowMajor returns a Matrix column over values, which hold width numbers a row.
func RowMajor(name string, values []float64, width int) Column {
	return Column{Name: name, Kind: Matrix, Float64: values, Width: width}
}

// Strings returns a Text column of values.
func Strings(name string, values []string) Column {
	column := Column{Name: name, Kind: Text, Codes: make([]int32, len(values))}
	codes := map[string]int32{}
	for i, value := range values {
		code, seen := codes[value]
		if !seen {
			code = int32(len(column.Levels))
			codes[value] = code
			column.Levels = append(column.Levels, value)
		}
		column.Codes[i] = code
	}
	return column
}
