// Package prepare makes the curves of a fit from other data: windows of a record, and smooth curves
// from noisy ones. No fit calls it.
package prepare

import (
	"cmp"
	"context"
	"math"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/scratch"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

const mostHistoryValues = 1 << 27

// Histories returns the record's window at each row of at, as the column "x" with a child for each lag.
func Histories(ctx context.Context, record, at *rows.Reader, o *option.HistoriesOptions) (*frame.Batch, error) {
	ordered, values, err := readRecord(ctx, record, o)
	if err != nil {
		return nil, err
	}
	clock := ordered.Timeline.Clock
	first, last, err := plan.Window(clock, o.MinLag, *o.MaxLag)
	if err != nil {
		return nil, err
	}
	wanted, err := readWanted(ctx, at, ordered, o.Group != "")
	if err != nil {
		return nil, err
	}
	if count := last - first + 1; wanted.Count*count > mostHistoryValues {
		return nil, fault.Input("histories may hold at most %d values, not %d times by %d lags; pass a shorter max_lag, or at in parts", mostHistoryValues, wanted.Count, count)
	}
	x, lags := frame.Column{Name: "x", Kind: frame.Nested}, make([][]float64, last-first+1)
	for j := range lags {
		if lags[j], err = scratch.Zeros(ctx, wanted.Count); err != nil {
			return nil, err
		}
		x.Children = append(x.Children, frame.Numbers(text.Number(float64(first+j)*clock.Spacing()), lags[j]))
	}
	before := math.NaN()
	if o.Before != nil {
		before = *o.Before
	}
	if err := ordered.Timeline.Windows(ctx, values, before, wanted, first, lags); err != nil {
		return nil, err
	}
	return &frame.Batch{Rows: wanted.Count, Columns: []frame.Column{x}}, nil
}

func readRecord(ctx context.Context, record *rows.Reader, o *option.HistoriesOptions) (*rows.Ordered, []float64, error) {
	switch {
	case o.MaxLag == nil:
		return nil, nil, fault.Input("histories needs max_lag, the farthest lag of each window")
	case len(o.X) > 1:
		return nil, nil, fault.Input("x must name one column of the record, not %d; build the histories of each in turn", len(o.X))
	}
	x := layout.Curve{Columns: []string{cmp.Or(cmp.Or(o.X...), "x")}, Series: true}
	l := &layout.Layout{Time: cmp.Or(o.Time, "time"), Group: o.Group, Curves: []layout.Curve{x}}
	for _, role := range [][2]string{{"x", x.Columns[0]}, {"time", l.Time}, {"group", l.Group}} {
		if _, err := record.Columns().Find(role[0], role[1]); err != nil && role[1] != "" {
			return nil, nil, err
		}
	}
	ordered, err := record.Order(ctx, l, o.Step)
	if err != nil {
		return nil, nil, err
	}
	if ordered.Batch.Rows == 0 {
		return nil, nil, fault.Input("the record has no rows")
	}
	values, err := column.Numbers(ordered.Batch.Column(x.Columns[0]), x.Label())
	return ordered, values, err
}

// readWanted gives the rows of at the record's numbers for their groups.
func readWanted(ctx context.Context, at *rows.Reader, record *rows.Ordered, grouped bool) (wanted series.Rows, err error) {
	names := []string{"time"}
	if grouped {
		names = append(names, "group")
	}
	for _, name := range names {
		if !at.Columns().Has(name) {
			return wanted, fault.Input("at must have the column %s, for the %s of each window", text.Quote(name), name)
		}
	}
	batch, err := at.Collect(ctx, names)
	if err != nil {
		return wanted, err
	}
	times := *batch.Column("time")
	times.Name = "at"
	if wanted = (series.Rows{Count: batch.Rows, Time: &times, Spelling: record.Timeline.Spelling}); !grouped {
		return wanted, nil
	}
	own, err := column.AsCategories(batch.Column("group"), "the group of at")
	if err != nil {
		return wanted, err
	}
	numbers := make(map[string]int32, len(record.Labels())) // from 1, so that an unknown group has 0
	for code, name := range record.Labels() {
		numbers[name] = int32(code) + 1
	}
	wanted.Groups = own.Codes
	for row, code := range own.Codes {
		if code >= 0 {
			wanted.Groups[row] = numbers[own.Levels[code]] - 1
		}
	}
	return wanted, nil
}
