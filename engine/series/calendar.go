package series

import (
	"math"
	"slices"
	"strings"
	"time"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// instant returns a dated row's time in its own zone, and wall-clock time as UTC.
func (t *times) instant(row int) time.Time {
	at := time.Unix(t.ticks[row]*int64(t.tick/time.Second), 0)
	if perSecond := int64(time.Second / t.tick); perSecond > 0 {
		at = time.Unix(t.ticks[row]/perSecond, t.ticks[row]%perSecond*int64(t.tick))
	}
	switch {
	case t.offsets != nil && t.offsets[row] != 0:
		return at.In(time.FixedZone("", int(t.offsets[row])))
	case t.zone != nil:
		return at.In(t.zone)
	}
	return at.UTC()
}

// wall returns what the local clock and calendar show at an instant, as UTC.
func wall(at time.Time) time.Time {
	_, offset := at.Zone()
	return at.UTC().Add(time.Duration(offset) * time.Second)
}

// dayOf counts the days of the local calendar since 1970.
func dayOf(at time.Time) float64 { return math.Floor(float64(wall(at).Unix()) / day) }

// weekdayOf counts the weekdays since 1970, which began on a Thursday. A weekend counts as its Friday.
func weekdayOf(at time.Time) float64 {
	sinceMonday := dayOf(at) + 3
	weeks := math.Floor(sinceMonday / 7)
	return 5*weeks + min(sinceMonday-7*weeks, 4) - 3
}

func monthOf(at time.Time) float64 {
	year, month, _ := at.Date()
	return 12*float64(year-1970) + float64(month-1)
}

func onWeekend(at time.Time) bool {
	return at.Weekday() == time.Saturday || at.Weekday() == time.Sunday
}

// isOne reports whether a span is one of a unit that has no length, such as a weekday or a row.
func (s Span) isOne(unit string) bool {
	return slices.Contains([]string{unit, unit + "s", "1 " + unit}, strings.ToLower(strings.TrimSpace(s.Duration)))
}

func (l *Timeline) refuseWeekends() error {
	for position := 0; l.Clock.Scale == Weekdays && position < l.Rows; position++ {
		if row := l.Row(position); onWeekend(l.times.instant(row)) {
			return fault.Input(`time column %s holds a %v, %s, in row %d, but step is "weekday"; leave the weekends out, or fit with a step of 1 day`,
				text.Quote(l.times.name), l.times.instant(row).Weekday(), l.times.format(row), l.rows.number(row))
		}
	}
	return nil
}

// stepsBetween counts the steps from a row to a later one, if that is a whole number.
func (l *Timeline) stepsBetween(before, row int) (int, bool) {
	if l.Clock.ByRow() {
		return max(1, l.rows.place(row)-l.rows.place(before)), l.times.compare(before, row) != 0
	}
	if l.Clock.Scale == Weekdays {
		steps := weekdayOf(l.times.instant(row)) - weekdayOf(l.times.instant(before))
		return int(min(steps, 1<<40)), steps >= 1
	}
	return l.Clock.steps(l.times.elapsed(before, row))
}

// count returns a time in the clock's scale: since 1970 if it is dated.
func (c Clock) count(t *times, row int) float64 {
	switch c.Scale {
	case Days:
		return dayOf(t.instant(row))
	case Weekdays:
		return weekdayOf(t.instant(row))
	case Months:
		return monthOf(t.instant(row))
	case Seconds:
		return t.seconds(row)
	default:
		return t.number(row)
	}
}

// Places returns each row's time in steps, on a scale that all groups and all data
// with this clock share: dates count from 1970 and numbers from 0. Rows without a
// time column, or whose step is the row, count from the start of their group. A row that is left out has NaN.
func (l *Timeline) Places() []float64 {
	r := l.rows
	places := slices.Repeat([]float64{math.NaN()}, r.Count)
	start := 0.0
	for position, steps := range l.steps() {
		row := l.Row(position)
		// Counting on from a group's first row keeps steps whole where clocks change or times jitter.
		switch {
		case steps > 0:
		case l.Clock.ByRow():
			start = float64(r.place(row))
		case l.times != nil:
			start = l.Clock.count(l.times, row) / l.Clock.Step
		case r.Groups == nil:
			start = float64(r.FirstRow)
		}
		places[row] = start + float64(steps)
	}
	return places
}

// steps returns the steps from the first row of its group to each position.
func (l *Timeline) steps() []int {
	steps, gaps := make([]int, l.Rows), l.Gaps
	for position := 1; position < l.Rows; position++ {
		skipped := 0
		if len(gaps) > 0 && gaps[0].Position == position {
			skipped, gaps = gaps[0].Steps, gaps[1:]
		}
		if l.rows.group(l.Row(position)) == l.rows.group(l.Row(position-1)) {
			steps[position] = steps[position-1] + 1 + skipped
		}
	}
	return steps
}
