package rows

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// Ordered is data whose order matters: all of its rows, and their timeline.
type Ordered struct {
	Timeline *series.Timeline
	reader   *Reader
	layout   *layout.Layout
	Batch    *frame.Batch
	groups   column.Categories
}

// Order reads the whole source and sorts it by group and time.
func (r *Reader) Order(ctx context.Context, l *layout.Layout, step *series.Span) (*Ordered, error) {
	batch, err := r.Collect(ctx, l.Names())
	if err != nil {
		return nil, err
	}
	index, rows := column.NewIndex(batch), series.Rows{Count: batch.Rows, FirstRow: r.FirstRow, Clock: l.Clock, Step: step}
	if l.Time != "" {
		if rows.Time, err = index.Find("time", l.Time); err != nil {
			return nil, err
		}
	}
	var groups column.Categories
	if l.Group != "" {
		own, err := index.Find("group", l.Group)
		if err != nil {
			return nil, err
		}
		if groups, err = column.AsCategories(own, layout.Label("group", l.Group)); err != nil {
			return nil, err
		}
		rows.Groups, rows.GroupNames = groups.Codes, groups.Levels
	}
	timeline, err := series.Arrange(ctx, rows)
	r.Ordered = &Ordered{timeline, r, l, batch, groups}
	if err != nil && timeline != nil { // the times are sorted, but not regular
		if apart := r.Ordered.apart(); apart != "" {
			err = fault.Input("%s", apart)
		}
	}
	return r.Ordered, err
}

// startsGroup reports whether a position of the timeline is the first of its group.
func (o *Ordered) startsGroup(position int) bool {
	codes, line := o.groups.Codes, o.Timeline
	return position == 0 || codes != nil && codes[line.Row(position)] != codes[line.Row(position-1)]
}

// Places returns each data row's time in steps, or NaN. Fits and predictions share its scale.
func (o *Ordered) Places() []float64 { return o.Timeline.Places() }

// Lay puts the rows on their time grid as the reader's one block, once the
// layout has its lags. The first history rows of the data are spare.
func (o *Ordered) Lay(ctx context.Context, history int) error {
	if err := checkPart(o.layout, history); err != nil {
		return err
	}
	b, err := newBlock(o.layout, o.Batch, o.reader.FirstRow)
	if err != nil {
		return err
	}
	if err := o.check(b); err != nil {
		return err
	}
	g, err := o.grid()
	if err != nil {
		return err
	}
	if g.source != nil {
		b = b.take(g.source)
		b.cuts = g.cuts
	}
	if history > 0 {
		b.Spare = make([]bool, b.Rows)
		for row := range b.Spare {
			b.Spare[row] = b.Source(row) < history
		}
	}
	b = b.windows(g)
	b.Dropped.Unplaced = o.Batch.Rows - o.Timeline.Rows
	o.reader.read, o.reader.blocks = true, []*Block{b}
	if err := b.screenColumns(); err != nil {
		return err
	}
	if err := b.Screen(ctx); err != nil {
		return err
	}
	if o.layout.Response != "" && 2*b.Dropped.Total() > o.Batch.Rows {
		b.Dropped.Cause = o.shortage()
	}
	return nil
}

// checkPart refuses what a part of a series cannot know from the rows before it.
func checkPart(l *layout.Layout, history int) error {
	const refusal = "%s is not supported for a series that is split into parts, since a part %s; load the series into memory, or %s"
	for _, c := range l.Curves {
		switch {
		case history > 0 && c.First < 0:
			return fault.Input(refusal, "a negative min_lag", "lacks the rows after it", "shift "+c.Label()+" earlier")
		case history > 0 && c.Before != nil:
			return fault.Input(refusal, "before", "cannot tell where a group starts", "add the earlier rows with a missing response")
		}
	}
	if history > 0 && l.HasPattern() && l.Time == "" && l.Group != "" {
		return fault.Input(refusal, "season with group but no time", "cannot tell where a group starts", "pass time")
	}
	return nil
}

// check refuses infinite values in a series and, if missing values are to be
// refused, whatever would leave a window incomplete.
func (o *Ordered) check(b *Block) error {
	const advice = `pass missing="drop" or missing="interpolate"`
	refuse := o.layout.Missing == layout.Refuse
	for i, c := range o.layout.Curves {
		for row := 0; c.Series && row < b.Rows; row++ {
			if v := b.Curves[i][0].Float64[row]; math.IsInf(v, 0) {
				return b.screenValue(v, row, c.Label(), nil)
			} else if refuse && math.IsNaN(v) {
				return fault.Input("%s has a missing value in row %d; %s", c.Label(), b.Number(row), advice)
			}
		}
	}
	if unplaced := b.Rows - o.Timeline.Rows; refuse && unplaced > 0 {
		return fault.Input(`time or group is missing in %s; pass missing="drop"`, text.Count(unplaced, "row"))
	}
	for _, gap := range o.Timeline.Gaps {
		if refuse && gap.Steps > 0 && o.layout.HasSeries() {
			return fault.Input("%s skips from %s to %s; %s", layout.Label("time", o.layout.Time),
				o.Timeline.Time(gap.Position-1), o.Timeline.Time(gap.Position), advice)
		}
	}
	return nil
}

// take copies the given rows, and skips the points that have none.
func (b *Block) take(source []int32) *Block {
	nan := math.NaN()
	taken := &Block{
		Rows: len(source), layout: b.layout, before: b.before, source: source, Skip: make([]bool, len(source)),
		Y: pick(b.Y, source, 1, nan), Weights: pick(b.Weights, source, 1, nan), Offset: pick(b.Offset, source, 1, nan),
	}
	for row, from := range source {
		taken.Skip[row] = from < 0
	}
	for _, strips := range b.Curves {
		strips = advance(strips, 0)
		for i, s := range strips {
			strips[i].Float64, strips[i].Float32 = pick(s.Float64, source, s.Width, nan), pick(s.Float32, source, s.Width, float32(nan))
		}
		taken.Curves = append(taken.Curves, strips)
	}
	for _, v := range b.Covariates {
		v.Numbers, v.Codes = pick(v.Numbers, source, 1, nan), pick(v.Codes, source, 1, -1)
		taken.Covariates = append(taken.Covariates, v)
	}
	return taken
}

func pick[T any](values []T, source []int32, width int, absent T) []T {
	if values == nil {
		return nil
	}
	picked := slices.Repeat([]T{absent}, len(source)*width)
	for row, from := range source {
		if from >= 0 {
			copy(picked[row*width:(row+1)*width], values[int(from)*width:])
		}
	}
	return picked
}

// windows drops the rows at either end that have no whole window, and turns each
// series into a view of its overlapping windows.
func (b *Block) windows(g *grid) *Block {
	from := min(g.back, b.Rows)
	to := max(b.Rows-g.ahead, from)
	w := b.slice(from, to)
	for _, end := range [...][2]int{{0, from}, {to, b.Rows}} {
		for row := end[0]; row < end[1]; row++ {
			if b.Counted(row) {
				w.Dropped.Window++
			}
		}
	}
	for i, c := range b.layout.Curves {
		if !c.Series {
			continue
		}
		values := b.Curves[i][0].Float64
		g.complete(values, c.Before)
		w.Curves[i] = []moments.Strip{{Float64: values[min(g.back-c.Last, len(values)):], Width: c.Last - c.First + 1, Stride: 1}}
	}
	return w
}
