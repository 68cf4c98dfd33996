package steps

import (
	"math"
	"slices"
	"time"
)

const (
	hour = 3600.0
	day  = 24 * hour
)

// coarserThanRows reports a column that gives only the day of hourly rows, the month of daily
// ones, and so on.
func (s spacing) coarserThanRows(dated bool) bool {
	switch days := math.Round(s.step / day); {
	case !dated || days >= 365: // years, perhaps
		return slices.Contains([]int{12, 52, 365}, s.rowsEach)
	case days == 1:
		return s.rowsEach%24 == 0
	case days >= 28 && days <= 31:
		return s.rowsEach >= 28 && s.rowsEach <= 31 && s.balanced < 0.9
	}
	return false
}

// clockChange reports a move that is an hour off its step, in the small hours of a Sunday in
// spring or autumn.
func (t *timeline) clockChange(s spacing, at int, elapsed float64) bool {
	if !t.dated || s.step >= day/2 || math.Abs(math.Abs(elapsed-s.step)-hour) >= 1 {
		return false
	}
	wall := time.Unix(int64(t.times[at]), 0).UTC()
	return wall.Weekday() == time.Sunday && wall.Hour() <= 4 && slices.Contains([]time.Month{3, 4, 9, 10, 11}, wall.Month())
}

// weekday counts from the first row's, which needs no time zone.
func (t *timeline) weekday(at int) int {
	return (int(math.Mod(math.Round((t.times[at]-t.times[0])/day), 7)) + 7) % 7
}

// weekend returns the one or two days of the week on which daily rows all but never fall, or nil.
func (t *timeline) weekend(s spacing) (days []int) {
	if !t.dated || math.Abs(s.step-day) > 1.1*hour {
		return nil
	}
	var counts [7]int
	for at := range t.times {
		counts[t.weekday(at)]++
	}
	for weekday, count := range counts {
		if 10*count < slices.Max(counts[:]) {
			days = append(days, weekday)
		}
	}
	if len(days) > 2 {
		return nil
	}
	return days
}

// workingDays counts those among some days in a row, from a weekday on.
func workingDays(from int, days float64, weekend []int) float64 {
	working := days - math.Floor(days/7)*float64(len(weekend))
	for ahead := range int(math.Mod(days, 7)) {
		if slices.Contains(weekend, (from+ahead)%7) {
			working--
		}
	}
	return working
}
