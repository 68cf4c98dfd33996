package report

import (
	"strings"

	"lagcut/engine/frame"
	"lagcut/engine/internal/model"
)

// table builds a batch value by value, row after row.
type table struct {
	columns []frame.Column
	strings [][]string
	cells   int
	warning string // about the request
}

// newTable takes the columns' names. Those that do not hold numbers end in
// ":text" or ":logical".
func newTable(columns string) *table {
	t := &table{}
	for _, column := range strings.Fields(columns) {
		name, kind, _ := strings.Cut(column, ":")
		t.columns = append(t.columns, frame.Column{Name: name, Kind: map[string]frame.Kind{"text": frame.Text, "logical": frame.Logical}[kind]})
	}
	t.strings = make([][]string, len(t.columns))
	return t
}

func (t *table) next() int {
	t.cells++
	return (t.cells - 1) % len(t.columns)
}

func (t *table) text(values ...string) *table {
	for _, v := range values {
		at := t.next()
		t.strings[at] = append(t.strings[at], v)
	}
	return t
}

func (t *table) numbers(values ...float64) *table {
	for _, v := range values {
		column := &t.columns[t.next()]
		column.Float64 = append(column.Float64, v)
	}
	return t
}

func (t *table) size(z model.Size) { t.numbers(z.Estimate, z.SE, z.Lower, z.Upper) }

func (t *table) logical(value bool) {
	column := &t.columns[t.next()]
	if column.Int64 = append(column.Int64, 0); value {
		column.Int64[len(column.Int64)-1] = 1
	}
}

func (t *table) batch() *frame.Batch {
	for i, column := range t.columns {
		if column.Kind == frame.Text {
			t.columns[i] = frame.Strings(column.Name, t.strings[i])
		}
	}
	return &frame.Batch{Rows: t.cells / len(t.columns), Columns: t.columns}
}
