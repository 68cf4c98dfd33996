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
	if l.Group != "" {
		own, err := index.Find("group", l.Group)
		if err != nil {
			return nil, err
		}
		groups, err := column.AsCategories(own, layout.Label("group", l.Group))
		if err != nil {
			return nil, err
		}
		rows.Groups, rows.GroupNames = groups.Codes, groups.Levels
	}
	timeline, err := series.Arrange(ctx, rows)
	r.Ordered = &Ordered{timeline, r, l, batch}
	return r.Ordered, err
}

// Places returns each data row's time in steps, or NaN. Fits and predictions share its scale.
func (o *Ordered) Places() []float64 { return o.Timeline.Places() }

// Lay puts the rows on their time grid as the reader's one block, once the
// layout has its lags. The first history rows of the data are spare.
func (o *Ordered) Lay(ctx context.Context, history int) error {
	b, err := newBlock(o.layout, o.Batch, o.reader.FirstRow)
	if err != nil {
		return err
	}
	if err := o.check(b); err != nil {
		return err
	}
	nearest, lead := 1, 0
	for _, c := range o.layout.Curves {
		nearest, lead = max(nearest, c.First), max(lead, c.Last)
	}
	source, places, cuts, err := o.grid(nearest, lead)
	if err != nil {
		return err
	}
	if source != nil {
		b = b.take(source)
		b.cuts = cuts
	}
	if history > 0 {
		b.Spare = make([]bool, b.Rows)
		for row := range b.Spare {
			b.Spare[row] = b.Source(row) < history
		}
	}
	b = b.windows(min(lead, b.Rows), places)
	b.Dropped.Unplaced = o.Batch.Rows - o.Timeline.Rows
	o.reader.read, o.reader.blocks = true, []*Block{b}
	if err := b.screenColumns(); err != nil {
		return err
	}
	return b.Screen(ctx)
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

// grid returns the row at each point of the time grid, or nil if that is every
// row in order. A gap is cut short at the length from which no window can leap
// it, or at a whole window if it is to be filled. Then places holds each
// point's true step. Cuts lists the shortened gaps and the edges of groups.
func (o *Ordered) grid(nearest, farthest int) (source []int32, places []float64, cuts []cut, err error) {
	line, fill := o.Timeline, o.layout.Missing == layout.Interpolate && o.layout.HasSeries()
	filler := func(gap series.Gap) int {
		switch {
		case gap.Steps == 0:
			return nearest
		case fill:
			return min(gap.Steps, farthest+1)
		}
		return min(gap.Steps, nearest)
	}
	size, plain := line.Rows, !fill && line.Rows == o.Batch.Rows
	for _, gap := range line.Gaps {
		size += filler(gap)
	}
	for position := 0; plain && position < line.Rows; position++ {
		plain = line.Row(position) == position
	}
	if plain && size == line.Rows {
		return nil, nil, nil, nil
	}
	if most := min(4*line.Rows+10_000_000, math.MaxInt32); size > most {
		return nil, nil, nil, fault.Input("with its gaps the series spans %d steps for %d rows, and the limit is %d; check time and group", size, line.Rows, most)
	}
	source, gaps, step := make([]int32, 0, size), line.Gaps, 0.0
	add := func(row int, place float64) {
		if source = append(source, int32(row)); fill {
			places = append(places, place)
		}
	}
	for position := range line.Rows {
		if len(gaps) > 0 && gaps[0].Position == position {
			step += float64(gaps[0].Steps)
			for back := filler(gaps[0]); back > 0; back-- {
				if gaps[0].Steps == 0 {
					add(-1, math.NaN())
				} else {
					add(-1, step-float64(back))
				}
			}
			if hidden := gaps[0].Steps - filler(gaps[0]); gaps[0].Steps == 0 {
				cuts = append(cuts, cut{len(source), groupEdge})
			} else if hidden > 0 {
				cuts = append(cuts, cut{len(source), hidden})
			}
			gaps = gaps[1:]
		}
		add(line.Row(position), step)
		step++
	}
	return source, places, cuts, nil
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

// windows drops the first lead rows, which have no whole window, and turns each
// series into a view of its overlapping windows.
func (b *Block) windows(lead int, places []float64) *Block {
	w := b.slice(lead, b.Rows)
	for row := range lead {
		if b.Counted(row) {
			w.Dropped.Window++
		}
	}
	for i, c := range b.layout.Curves {
		if !c.Series {
			continue
		}
		values := b.Curves[i][0].Float64
		if places != nil {
			fillSeries(values, places)
		}
		w.Curves[i] = []moments.Strip{{Float64: values[max(lead-c.Last, 0):], Width: c.Last - c.First + 1, Stride: 1}}
	}
	return w
}
