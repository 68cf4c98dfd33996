// Package column finds a user's columns by name, and reads them as numbers or levels.
package column

import (
	"slices"
	"strings"
	"unicode"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
	"lagcut/engine/moments"
)

// Index finds the columns of a batch by name.
type Index struct {
	Batch     *frame.Batch
	positions map[string]int // −1 for a name that occurs twice

	TickLabels bool // Combined labels times by their ticks
}

// NewIndex indexes a batch.
func NewIndex(batch *frame.Batch) Index {
	positions := make(map[string]int, len(batch.Columns))
	for i := range batch.Columns {
		name, position := batch.Columns[i].Name, i
		if _, twice := positions[name]; twice {
			position = -1
		}
		positions[name] = position
	}
	return Index{Batch: batch, positions: positions}
}

// Has reports whether there is a column of that name.
func (x Index) Has(name string) bool {
	_, found := x.positions[name]
	return found
}

// Names returns the names of all columns.
func (x Index) Names() []string { return Names(x.Batch.Columns) }

// Names returns the names of columns.
func Names(columns []frame.Column) []string {
	names := make([]string, len(columns))
	for i := range columns {
		names[i] = columns[i].Name
	}
	return names
}

// Find returns the column that an option names.
func (x Index) Find(option, name string) (*frame.Column, error) {
	position, found := x.positions[name]
	switch names := x.Names; {
	case found && position < 0:
		return nil, fault.Input("the data has more than one column %s, which %s names; rename one", text.Quote(name), option)
	case found:
		return &x.Batch.Columns[position], checkLength(&x.Batch.Columns[position], x.Batch.Rows)
	case len(x.Batch.Columns) == 0:
		return nil, fault.Input("the data has no column %s for %s; it has no columns at all", text.Quote(name), option)
	case len(x.Batch.Columns) == 1 && strings.ContainsAny(names()[0], ";\t|"):
		return nil, fault.Input("the data has no column %s for %s; its only column is %s, so read the file with its own separator",
			text.Quote(name), option, text.Quote(names()[0]))
	case x.Hint(name) != "":
		return nil, fault.Input("the data has no column %s for %s%s", text.Quote(name), option, x.Hint(name))
	case slices.Contains(names(), "Unnamed: 1"): // pandas' name for an empty cell of the header
		return nil, fault.Input("the data has no column %s for %s; it has %s, so if the file has lines above its header, skip them",
			text.Quote(name), option, text.List(names(), "and"))
	default:
		return nil, fault.Input("the data has no column %s for %s; it has %s", text.Quote(name), option, text.List(names(), "and"))
	}
}

// Hint ends a message about an absent column, if another differs from it only in case, space or punctuation.
func (x Index) Hint(name string) string {
	bare := func(name string) string {
		return strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "")
	}
	wanted := bare(name)
	for _, own := range x.Names() {
		if strings.ContainsFunc(wanted, unicode.IsLetter) && bare(own) == wanted {
			return "; did you mean " + text.Quote(own) + "?"
		}
	}
	return ""
}

func checkLength(c *frame.Column, rows int) error {
	length := len(c.Float64) + len(c.Float32) + len(c.Int64) + len(c.Codes)
	switch c.Kind {
	case frame.Nested:
		for i := range c.Children {
			if err := checkLength(&c.Children[i], rows); err != nil {
				return err
			}
		}
		return nil
	case frame.Unsupported:
		return nil
	case frame.Matrix:
		if length != rows*c.Width {
			return fault.Input("column %s has %d values but the data has %d rows of %d", text.Quote(c.Name), length, rows, c.Width)
		}
	default:
		if length != rows || c.Missing != nil && len(c.Missing) != rows {
			return fault.Input("column %s has %s but the data has %s", text.Quote(c.Name), text.Count(length, "value"), text.Count(rows, "row"))
		}
	}
	return nil
}

// LagColumns returns the columns that hold a curve's lags, or its one Matrix column.
func (x Index) LagColumns(c *layout.Curve) ([]*frame.Column, error) {
	columns := make([]*frame.Column, len(c.Columns))
	for i, name := range c.Columns {
		var err error
		if columns[i], err = x.Find("x", name); err != nil {
			return nil, err
		}
	}
	if len(columns) != 1 || columns[0].Kind != frame.Nested || c.Series {
		return columns, nil
	}
	children := columns[0].Children
	columns = nil
	for _, i := range c.Pick {
		if i < len(children) {
			columns = append(columns, &children[i])
		}
	}
	for i := 0; c.Pick == nil && i < len(children); i++ {
		columns = append(columns, &children[i])
	}
	return columns, nil
}

// Strips returns views of a curve's values, or of a series'.
func (x Index) Strips(c *layout.Curve) ([]moments.Strip, error) {
	columns, err := x.LagColumns(c)
	if err != nil {
		return nil, err
	}
	strips, width := make([]moments.Strip, len(columns)), 0
	for i, column := range columns {
		strips[i] = moments.Strip{Float64: column.Float64, Float32: column.Float32, Width: 1, Stride: 1}
		switch {
		case column.Kind == frame.Matrix && !c.Series:
			strips[i].Width, strips[i].Stride = column.Width, column.Width
		case column.Kind == frame.Unsupported && len(columns) == 1 && !c.Series:
			return nil, fault.Input("%s must hold one number for each lag, not %s", c.Label(), column.Type)
		case column.Kind != frame.Number || c.Series:
			label := c.Label()
			if column.Name != "" && !c.Series {
				label = "column " + text.Quote(column.Name) + " of " + label
			}
			strips[i].Float32 = nil
			if strips[i].Float64, err = Numbers(column, label); err != nil {
				return nil, err
			}
		}
		width += strips[i].Width
	}
	if !c.Series && width != len(c.Lags) && x.Batch.Rows > 0 {
		return nil, fault.Input("%s has %s but the model has %s", c.Label(), text.Count(width, "column"), text.Count(len(c.Lags), "lag"))
	}
	return strips, nil
}
