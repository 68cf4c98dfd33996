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
	grid     *grid // once the rows are laid

	// Where these are only some of the rows:
	spare   []bool    // for each row, that it counts elsewhere; nil for none
	shared  []bool    // for each group, that some of its rows count elsewhere; nil for none
	mixed   []bool    // for each group, that its parts overlap in time; nil for none
	offsets []float64 // for each group whose steps count rows, its rows in earlier parts; nil for none
	places  []float64 // once they are needed
}

// Order reads the whole source and sorts it by group and time.
func (r *Reader) Order(ctx context.Context, l *layout.Layout, step *series.Span) (*Ordered, error) {
	o, err := r.order(ctx, l, func(ctx context.Context, rows series.Rows) (*series.Timeline, error) {
		rows.Step = step
		return series.Arrange(ctx, rows)
	})
	if o.irregular(err) {
		if apart := o.apart(); apart != "" {
			err = fault.Input("%s", apart)
		}
	}
	return o, err
}

// irregular reports whether the error of Order is that the times, though sorted, keep to no step.
func (o *Ordered) irregular(err error) bool { return err != nil && o != nil && o.Timeline != nil }

// arranger is series.Sort or series.Arrange.
type arranger func(context.Context, series.Rows) (*series.Timeline, error)

func (r *Reader) order(ctx context.Context, l *layout.Layout, arrange arranger) (*Ordered, error) {
	dates := slices.DeleteFunc(slices.Clone(l.Dates), func(name string) bool { return !r.Columns().Has(name) })
	batch, err := r.Collect(ctx, append(l.Names(), dates...))
	if err != nil {
		return nil, err
	}
	r.Ordered = &Ordered{reader: r, layout: l, Batch: batch}
	return r.Ordered, r.Ordered.arrange(ctx, arrange)
}

// arrange makes the timeline.
func (o *Ordered) arrange(ctx context.Context, arrange arranger) (err error) {
	l, batch, index := o.layout, o.Batch, column.NewIndex(o.Batch)
	rows := series.Rows{
		Count: batch.Rows, FirstRow: o.reader.FirstRow, Numbers: integers(batch, numberColumn), Places: integers(batch, stepColumn),
		Clock: l.Clock, Spelling: l.Spelling, AbsentBy: l.AbsentBy, Zone: l.FitZone,
	}
	if l.Time != "" {
		if rows.Time, err = index.Find("time", l.Time); err != nil {
			return err
		}
	} else if rows.Time = batch.Column(stepColumn); rows.Time != nil {
		rows.Clock = stepClock
	}
	if names := l.Series(); len(names) > 0 {
		if o.groups, err = index.Combined("group", names); err != nil {
			return err
		}
		rows.Groups, rows.GroupNames = o.groups.Codes, o.groups.Levels
	}
	o.Timeline, err = arrange(ctx, rows)
	return err
}

// group returns the code of a row's group. Without a column of them all rows are in one.
func (o *Ordered) group(row int) int32 {
	if o.groups.Codes == nil {
		return 0
	}
	return o.groups.Codes[row]
}

// Labels returns those of the groups.
func (o *Ordered) Labels() []string {
	if o.groups.Codes == nil {
		return []string{""}
	}
	return o.groups.Levels
}

// eachGroup visits the positions from … to−1 that each group has on the timeline.
func (o *Ordered) eachGroup(visit func(group int32, from, to int)) {
	line, from := o.Timeline, 0
	for _, gap := range line.Gaps {
		if o.startsGroup(gap.Position) {
			visit(o.group(line.Row(from)), from, gap.Position)
			from = gap.Position
		}
	}
	if from < line.Rows {
		visit(o.group(line.Row(from)), from, line.Rows)
	}
}

// startsGroup reports whether a position of the timeline is the first of its group.
func (o *Ordered) startsGroup(position int) bool {
	codes, line := o.groups.Codes, o.Timeline
	return position == 0 || codes != nil && codes[line.Row(position)] != codes[line.Row(position-1)]
}

// Places returns each data row's time in steps, or NaN.
func (o *Ordered) Places() []float64 {
	if o.places == nil {
		o.places = o.Timeline.Places()
		for row := 0; o.offsets != nil && row < len(o.places); row++ {
			o.places[row] += o.offsets[max(o.group(row), 0)]
		}
	}
	return o.places
}

// step returns a row's place as a whole number, which is the same in any part of the data.
func (o *Ordered) step(row int) int {
	place, timed := o.Timeline.Place(row)
	switch {
	case timed:
	case o.groups.Codes == nil && o.layout.Time == "":
		return o.reader.FirstRow + row
	default:
		place = o.Places()[row]
	}
	return int(math.Floor(place + 1/math.E)) // no clock ticks at that share of a step
}

// moment returns a whole number that the rows of one time share, in any group and any part.
func (o *Ordered) moment(row int) int {
	if o.layout.Clock.ByRow() {
		return int(o.Timeline.Moment(row))
	}
	return o.step(row)
}

// Lay puts the rows on their time grid as the reader's one block, once the layout has its lags.
func (o *Ordered) Lay(ctx context.Context) error {
	o.addPlaces()
	b, err := newBlock(o.layout, o.Batch, o.reader.FirstRow)
	if err != nil {
		return err
	}
	if err := o.check(b); err != nil {
		return err
	}
	g, err := o.newGrid()
	if err != nil {
		return err
	}
	if b.order, b.Spare, o.grid = o, o.spare, g; g.source != nil {
		b = b.take(g.source)
		b.cuts = g.cuts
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
	if o.layout.Response != "" && !b.Gathered() && 2*b.Dropped.Total() > o.Batch.Rows {
		b.Dropped.Cause = o.shortage()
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
		if refuse && gap.Steps > 0 && o.layout.HasSeries() && (o.spare == nil || !o.spare[o.Timeline.Row(gap.Position)]) {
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
		Rows: len(source), layout: b.layout, batch: b.batch, order: b.order, numbers: b.numbers, before: b.before, source: source,
		Skip: make([]bool, len(source)), Spare: pick(b.Spare, source, 1, false),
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
