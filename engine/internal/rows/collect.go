package rows

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// Collect returns the named columns of all batches as one batch, which lasts
// until Close. A source of one batch is not copied.
func (r *Reader) Collect(ctx context.Context, names []string) (*frame.Batch, error) {
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	var joined *frame.Batch
	join := func(batch *frame.Batch) error {
		index := column.NewIndex(batch)
		for i, name := range names {
			own, err := index.Find("the fit", name)
			if err == nil && batch.Rows > 0 {
				err = extend(&joined.Columns[i], own, joined.Rows, batch.Rows)
			}
			if err != nil {
				return err
			}
		}
		joined.Rows += batch.Rows
		return nil
	}
	err := r.batches(ctx, func() bool { return false }, func(batch *frame.Batch) error {
		if r.rows+batch.Rows > mostOrderedRows {
			return fault.Input("data in time order may have at most %d rows, not %d or more", mostOrderedRows, r.rows+batch.Rows)
		}
		if batch == r.first {
			return nil
		}
		if joined == nil {
			joined = &frame.Batch{Columns: make([]frame.Column, len(names))}
			if err := join(r.first); err != nil {
				return err
			}
		}
		return join(batch)
	})
	if joined == nil {
		joined = r.first
	}
	return joined, err
}

const mostOrderedRows = math.MaxInt32 / 2

// extend appends the rows of a column to a copy that has some rows already.
// Levels may then repeat, which AsCategories puts right.
func extend(into, from *frame.Column, has, rows int) error {
	if has == 0 {
		*into = frame.Column{
			Name: from.Name, Kind: from.Kind, Width: from.Width, Tick: from.Tick, Zone: from.Zone, Type: from.Type,
			Children: make([]frame.Column, len(from.Children)),
		}
	}
	if into.Kind != from.Kind && into.Kind <= frame.Logical && from.Kind <= frame.Logical { // as when only one has a missing value
		own, _ := column.Numbers(into, "")
		other, _ := column.Numbers(from, "")
		*into, from = frame.Numbers(into.Name, own), &frame.Column{Float64: other}
	}
	if into.Kind != from.Kind || into.Width != from.Width || into.Tick != from.Tick || len(into.Children) != len(from.Children) {
		return fault.Input("column %s changes its type or width in row %d", text.Quote(from.Name), has+1)
	}
	into.Float64 = column.Widen(append(into.Float64, from.Float64...), from.Float32)
	into.Int64, into.Unsigned = append(into.Int64, from.Int64...), into.Unsigned || from.Unsigned
	if into.Missing != nil || from.Missing != nil {
		into.Missing = append(into.Missing, make([]bool, has+rows-len(into.Missing))...)
		copy(into.Missing[has:], from.Missing)
	}
	shift := int32(0)
	if !slices.Equal(into.Levels, from.Levels) {
		shift, into.Levels = int32(len(into.Levels)), append(into.Levels, from.Levels...)
	}
	for _, code := range from.Codes {
		if code >= 0 {
			code += shift
		}
		into.Codes = append(into.Codes, code)
	}
	for i := range from.Children {
		if err := extend(&into.Children[i], &from.Children[i], has, rows); err != nil {
			return err
		}
	}
	return nil
}
