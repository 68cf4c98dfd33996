package figure

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// observed is the rows that a figure shows, in the columns fitted, y, innovation, forecast, lower, upper, weights, time,
// group, by, and x1, x2, … for the model's curves. Each figure reads only what it needs.
type observed struct{ column.Index }

// read takes all rows of a source. They last until release is called, which it must be.
func (o *observed) read(ctx context.Context, source frame.Source) (release func(), err error) {
	reader, err := rows.Open(ctx, source)
	if err != nil {
		return func() {}, err
	}
	batch, err := reader.Collect(ctx, reader.Columns().Names())
	if err == nil {
		o.Index = column.NewIndex(batch)
	}
	return reader.Close, err
}

// keepLevel leaves the rows of one level. Without the column by, all are taken to be of it.
func (o *observed) keepLevel(label string) error {
	if !o.has("by") {
		return nil
	}
	levels, err := o.Labelled("by")
	if err != nil {
		return err
	}
	var kept []int
	for row, code := range levels.Codes {
		if code >= 0 && levels.Levels[code] == label {
			kept = append(kept, row)
		}
	}
	if kept == nil {
		return fault.Input("the data has no row of the level %s", text.Quote(label))
	}
	o.Index = column.NewIndex(rows.Subset(o.Batch, kept))
	return nil
}

func (o observed) has(name string) bool { return o.Batch != nil && o.Has(name) }

func curveColumn(curve int) string { return "x" + strconv.Itoa(curve+1) }

func (o observed) hasCurve(curve int) bool { return o.has(curveColumn(curve)) }

func (o observed) need(name string) error {
	if !o.has(name) {
		return fault.Input("this figure shows rows, and needs data with the column %q", name)
	}
	return nil
}

// numbers returns some columns, which must not be changed.
func (o observed) numbers(names ...string) ([][]float64, error) {
	columns := make([][]float64, len(names))
	for i, name := range names {
		if err := o.need(name); err != nil {
			return nil, err
		}
		own, err := o.Find("data", name)
		if err == nil {
			columns[i], err = column.Numbers(own, name)
		}
		if err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// sequence is the rows in order of group and time. Rows without either are left out.
type sequence struct {
	rows   []int
	groups []int32
	labels []string  // of those, if there are any
	steps  []float64 // since some origin, counting those that have no row
	times  []float64 // on the axis
	axis   axis
}

func (f *figure) sequence() (*sequence, error) {
	timeline, groups, labels, err := f.timeline()
	if err != nil {
		return nil, err
	}
	s := &sequence{rows: make([]int, timeline.Rows), groups: make([]int32, timeline.Rows), axis: newAxis("row", "time"), labels: labels}
	for position := range s.rows {
		if s.rows[position] = timeline.Row(position); groups != nil {
			s.groups[position] = groups[s.rows[position]]
		}
	}
	s.steps, s.times = lists.Pick(timeline.Places(), s.rows), make([]float64, len(s.rows))
	if f.rows.has("time") {
		s.axis.label = cmp.Or(f.Labels.Time, f.model.Layout.Time, "time")
		s.place(timeline)
		return s, nil
	}
	if f.model.Layout.HasSeries() {
		s.axis.label = "step"
	}
	for i, step := range s.steps {
		s.times[i] = step + 1
	}
	return s, nil
}

// series returns the combinations of some columns' labels, each spelled as in "north: 3".
func (o observed) series(names []string) (column.Categories, error) {
	all, err := o.Combined("group", names)
	if err != nil {
		return all, err
	}
	all.Levels = make([]string, len(all.Levels))
	for i, name := range names {
		own, err := o.Labelled(name)
		if err != nil {
			return all, err
		}
		spelled := make([]bool, len(all.Levels))
		for row, code := range all.Codes {
			if code < 0 || spelled[code] {
				continue
			}
			if spelled[code] = true; i > 0 {
				all.Levels[code] += ": "
			}
			all.Levels[code] += own.Levels[own.Codes[row]]
		}
	}
	return all, nil
}

func (f *figure) timeline() (timeline *series.Timeline, groups []int32, labels []string, err error) {
	r := series.Rows{Count: f.rows.Batch.Rows, Clock: f.model.Layout.Clock, Spelling: f.model.Layout.Spelling}
	if f.rows.has("time") {
		if r.Time, err = f.rows.Find("time", "time"); err != nil {
			return nil, nil, nil, err
		}
	}
	if names := slices.DeleteFunc([]string{"by", "group"}, func(name string) bool { return !f.rows.has(name) }); len(names) > 0 {
		levels, err := f.rows.series(names)
		if err != nil {
			return nil, nil, nil, err
		}
		r.Groups, r.GroupNames = levels.Codes, levels.Levels
	}
	if timeline, err = series.Arrange(f.ctx, r); err != nil {
		// Times that the fit's clock cannot count can still be drawn by their own.
		r.Clock = series.Clock{}
		timeline, err = series.Arrange(f.ctx, r)
	}
	return timeline, r.Groups, r.GroupNames, err
}

// place puts the times on the axis: numbers as they are, dates in days since 1970, and other times
// in seconds. Hosts know a zone by its name, so times with only an offset go by their own clocks.
func (s *sequence) place(timeline *series.Timeline) {
	const day = 24 * 60 * 60
	for position := range s.times {
		at, number, dated := timeline.At(position)
		if s.times[position] = number; !dated {
			continue
		}
		s.axis.scale, s.axis.zone = "time", at.Location().String()
		if _, offset := at.Zone(); s.axis.zone == "" {
			at, s.axis.zone = at.Add(time.Duration(offset)*time.Second), "UTC"
		}
		s.times[position] = float64(at.Unix()) + float64(at.Nanosecond())/1e9
	}
	if s.axis.zone != "UTC" || slices.ContainsFunc(s.times, func(t float64) bool { return t != float64(int64(t/day))*day }) {
		return
	}
	s.axis.scale, s.axis.zone = "date", ""
	for i := range s.times {
		s.times[i] /= day
	}
}
