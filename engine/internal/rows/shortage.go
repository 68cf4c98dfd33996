package rows

import (
	"fmt"
	"math"
	"slices"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// measured is a series or the response, as the data holds it.
type measured struct {
	label  string
	values []float64
}

// measuredColumns returns the series, and then any response.
func (o *Ordered) measuredColumns() (all []measured) {
	add := func(name, label string) {
		if own := o.Batch.Column(name); own != nil && name != "" {
			if values, err := column.Numbers(own, label); err == nil {
				all = append(all, measured{label, values})
			}
		}
	}
	for _, c := range o.layout.Curves {
		if c.Series {
			add(c.Columns[0], c.Label())
		}
	}
	add(o.layout.Response, layout.Label("y", o.layout.Response))
	return all
}

// shortage says why so few rows have a whole window and a response, if the times show it.
func (o *Ordered) shortage() string {
	if !o.layout.HasSeries() || o.Timeline.Rows == 0 {
		return ""
	}
	columns := o.measuredColumns()
	for _, c := range columns {
		if !slices.ContainsFunc(c.values, kernel.Finite) {
			return fmt.Sprintf("check %s for empty values; if it was computed from two columns, they may never share a time", c.label)
		}
	}
	if o.layout.Time == "" {
		return ""
	}
	if apart := o.apart(); apart != "" {
		return apart
	}
	for _, c := range columns {
		if c.label == layout.Label("y", o.layout.Response) {
			continue
		}
		if o.lacksWeekends(c.values) {
			return fmt.Sprintf(`%s has no values on weekends, which leaves a gap every week; keep only the rows of Monday to Friday and pass step="weekday", `+
				`or step="row" if holidays are to be skipped too`, c.label)
		}
		if known, steps := o.coverage(c.values); o.Timeline.Clock.Scale == series.Weekdays && steps > o.Timeline.Rows && 2*known > steps+1 {
			return fmt.Sprintf(`%s skips %s, such as holidays, and a window that holds one is incomplete; pass step="row" to take the rows as steps, or missing="interpolate"`,
				layout.Label("time", o.layout.Time), text.Count(steps-o.Timeline.Rows, "weekday"))
		}
		if known, steps := o.coverage(c.values); 2*known <= steps+1 {
			return fmt.Sprintf("%s has a value at only %d of %d times (the step is %v); keep every step of the predictor, with the response missing where it was not measured, "+
				"or build the windows with histories", c.label, known, steps, o.Timeline.Clock)
		}
	}
	return ""
}

// apart describes two columns that never have a value at one time, as after a join of
// records that are stamped at different hours.
func (o *Ordered) apart() string {
	line, columns := o.Timeline, o.measuredColumns()
	for i, a := range columns {
		for _, b := range columns[i+1:] {
			first, shared := [2]int{-1, -1}, false
			for position := line.Rows - 1; position >= 0 && !shared; position-- {
				switch hasA, hasB := !math.IsNaN(a.values[line.Row(position)]), !math.IsNaN(b.values[line.Row(position)]); {
				case hasA && hasB:
					shared = true
				case hasA:
					first[0] = position
				case hasB:
					first[1] = position
				}
			}
			if !shared && min(first[0], first[1]) >= 0 && !o.repeatsEarly() {
				return fmt.Sprintf("%s and %s never share a time: they start at %s and at %s; round their times to one step, such as the date, before joining them",
					a.label, b.label, line.Time(first[0]), line.Time(first[1]))
			}
		}
	}
	return ""
}

// repeatsEarly reports a repeated time among the first rows: tables that were stacked, not joined.
func (o *Ordered) repeatsEarly() bool {
	for position := 1; position < min(o.Timeline.Rows, 1000); position++ {
		if !o.startsGroup(position) && o.Timeline.Time(position) == o.Timeline.Time(position-1) {
			return true
		}
	}
	return false
}

// lacksWeekends reports daily values on each day from Monday to Friday, and next to none on the others.
func (o *Ordered) lacksWeekends(values []float64) bool {
	if o.Timeline.Clock != (series.Clock{Scale: series.Days, Step: 1}) {
		return false
	}
	var fromMonday [7]int
	for row, day := range o.Places() {
		if !math.IsNaN(day + values[row]) {
			fromMonday[(int(math.Mod(day, 7))+10)%7]++
		}
	}
	return 10*(fromMonday[5]+fromMonday[6]) < slices.Min(fromMonday[:5])-1
}

// coverage counts the steps of all groups, and those at which a column has a value.
func (o *Ordered) coverage(values []float64) (known, steps int) {
	for position := range o.Timeline.Rows {
		if !math.IsNaN(values[o.Timeline.Row(position)]) {
			known++
		}
	}
	for _, gap := range o.Timeline.Gaps {
		steps += gap.Steps
	}
	return known, steps + o.Timeline.Rows
}
