package series

import (
	"context"
	"math"
	"slices"
	"sort"
	"time"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// Windows looks a record up at other times. For each row of wanted it sets lags[j][row] to the
// value first+j steps earlier: NaN in a gap, after the record or in an unknown group, and before
// ahead of the group's first row. Among weekdays or rows, a time between two steps counts as the
// earlier. Both must have times, and number their groups alike.
func (l *Timeline) Windows(ctx context.Context, values []float64, before float64, wanted Rows, first int, lags [][]float64) error {
	at, err := readTimes(wanted)
	if err != nil {
		return err
	}
	s := newSeeker(l, at, wanted.Count)
	for row := range wanted.Count {
		if row%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		from, to := s.extent(wanted.group(row))
		step := nowhere
		if from < to && at.known(row) {
			if step, err = s.locate(row, from, to); err != nil {
				return err
			}
		}
		if step == nowhere {
			for _, lag := range lags {
				lag[row] = math.NaN()
			}
			continue
		}
		step -= first
		after, _ := slices.BinarySearch(s.steps[from:to], step+1)
		position := from + after - 1
		for j, lag := range lags {
			switch {
			case position < from:
				lag[row] = before
			case s.steps[position] == step-j:
				lag[row] = values[l.Row(position)]
				position--
			default:
				lag[row] = math.NaN()
			}
		}
	}
	return nil
}

// nowhere is the step of a time that cannot be placed.
const nowhere = math.MinInt

// seeker finds wanted times on the grid of a record.
type seeker struct {
	line      *Timeline
	wanted    *times
	steps     []int // at each position of the record, from the start of its group
	midnights bool  // every wanted time is one
	weekends  bool  // a record whose steps are its rows has some on those
}

func newSeeker(l *Timeline, wanted *times, count int) *seeker {
	s := &seeker{line: l, wanted: wanted, steps: l.steps(), midnights: wanted.dated()}
	for row := 0; s.midnights && row < count; row++ {
		s.midnights = !wanted.known(row) || isMidnight(wanted.instant(row))
	}
	for position := 0; l.Clock.Scale == DatedRows && !s.weekends && position < l.Rows; position++ {
		s.weekends = onWeekend(l.times.instant(l.Row(position)))
	}
	return s
}

func isMidnight(at time.Time) bool {
	hour, minute, second := at.Clock()
	return hour+minute+second+at.Nanosecond() == 0
}

// extent returns the positions from … to−1 of a group.
func (s *seeker) extent(group int32) (from, to int) {
	start := func(group int32) int {
		return sort.Search(s.line.Rows, func(position int) bool { return s.line.rows.group(s.line.Row(position)) >= group })
	}
	return start(group), start(group + 1)
}

// locate returns the step of a wanted time. It counts from the nearest row of the
// record, so that a rounded step cannot drift.
func (s *seeker) locate(row, from, to int) (int, error) {
	l, record := s.line, s.line.times
	if record.dated() != s.wanted.dated() {
		kinds := map[bool]string{true: "dates", false: "numbers"}
		return 0, fault.Input("at holds %s, such as %s, but time column %s holds %s, such as %s; convert one to the other",
			kinds[s.wanted.dated()], s.wanted.format(row), text.Quote(record.name), kinds[record.dated()], l.Time(from))
	}
	find := s.findNumber
	if record.dated() {
		find = s.findDate
	}
	position, steps, whole := find(row, from, to)
	if !whole {
		return 0, fault.Input("at holds %s in row %d, which is not a step of time column %s: its step is %v, and its nearest time is %s; round at to the record's times",
			s.wanted.format(row), row+1, text.Quote(record.name), l.Clock, l.Time(position))
	}
	if steps == nowhere {
		return nowhere, nil
	}
	return s.steps[position] + steps, nil
}

// rowsBack returns the steps from the nearest row to the last one on or before a time, given the
// time since it. Past the record's end nothing says how many rows have gone by.
func rowsBack(since float64, past bool) int {
	switch {
	case since < 0:
		return -1
	case since > 0 && past:
		return nowhere
	}
	return 0
}

// nearest returns the position that a time is closest to, given the time since each row.
func (s *seeker) nearest(from, to int, since func(row int) float64) int {
	at := func(position int) float64 { return since(s.line.Row(position)) }
	position := from + sort.Search(to-from-1, func(i int) bool { return at(from+i) <= 0 })
	if position > from && at(position-1) < -at(position) {
		position--
	}
	return position
}

func (s *seeker) findNumber(row, from, to int) (position, steps int, whole bool) {
	record, wanted := s.line.times, s.wanted
	since := func(own int) float64 {
		// Integers near each other differ exactly, however large they are.
		rough := wanted.number(row) - record.number(own)
		if wanted.ticks != nil && record.ticks != nil && math.Abs(rough) < 1<<62 {
			return float64(wanted.ticks[row] - record.ticks[own])
		}
		return rough
	}
	position = s.nearest(from, to, since)
	if s.line.Clock.ByRow() {
		return position, rowsBack(since(s.line.Row(position)), position == to-1), true
	}
	steps, whole = s.line.Clock.signedSteps(since(s.line.Row(position)))
	return position, steps, whole
}

func secondsBetween(from, to time.Time) float64 {
	return float64(to.Unix()-from.Unix()) + 1e-9*float64(to.Nanosecond()-from.Nanosecond())
}

// findDate compares instants if both sides have a zone, and otherwise what their clocks show.
// Under a step of days or more, a date stands for any hour of that day.
func (s *seeker) findDate(row, from, to int) (position, steps int, whole bool) {
	record, clock, at := s.line.times, s.line.Clock, s.wanted.instant(row)
	zoned := record.zone != nil && s.wanted.zone != nil
	isDate := clock.Scale != Seconds && (s.midnights || !zoned && isMidnight(at))
	since := func(own int) float64 {
		switch stamp := record.instant(own); {
		case isDate:
			return (dayOf(at) - dayOf(stamp)) * day
		case zoned:
			return secondsBetween(stamp, at)
		default:
			return secondsBetween(wall(stamp), wall(at))
		}
	}
	position = s.nearest(from, to, since)
	for clock.ByRow() && position+1 < to && since(s.line.Row(position+1)) >= 0 { // a date's last row
		position++
	}
	stamp, elapsed := record.instant(s.line.Row(position)), since(s.line.Row(position))
	switch {
	case zoned && !isDate:
		at = at.In(stamp.Location())
	case !zoned && clock.Scale == Seconds && elapsed != 0: // the clocks may have changed since the stamp
		year, month, date := at.Date()
		elapsed = secondsBetween(stamp, time.Date(year, month, date, at.Hour(), at.Minute(), at.Second(), at.Nanosecond(), stamp.Location()))
	}
	if clock.Scale == Weekdays {
		return position, int(weekdayOf(at) - weekdayOf(stamp)), true
	}
	if clock.ByRow() {
		closed := onWeekend(at) && !s.weekends && weekdayOf(at) == weekdayOf(stamp)
		return position, rowsBack(elapsed, position == to-1 && !closed), true
	}
	steps, whole = clock.signedSteps(elapsed)
	// The last day of a month is close to the first of the next, but is not that month.
	return position, steps, whole && (clock.Scale != Months || monthOf(at)-monthOf(stamp) == float64(steps)*clock.Step)
}
