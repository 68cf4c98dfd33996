package checks

import (
	"math"
	"slices"
	"strings"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
)

const (
	hour = 3600.0
	day  = 24 * hour
)

// timesOf returns a column's times, in seconds if it is dated, with NaN for the missing.
// They are nil if it cannot be read.
func timesOf(c *frame.Column) (times []float64, dated bool) {
	switch c.Kind {
	case frame.Time:
		times = make([]float64, len(c.Int64))
		for row, ticks := range c.Int64 {
			if times[row] = float64(ticks) * c.Tick.Seconds(); c.Missing != nil && c.Missing[row] {
				times[row] = math.NaN()
			}
		}
		return times, true
	case frame.Text, frame.Category:
		return textAsTimes(c), true
	case frame.Number, frame.Integer:
		times, _ = column.Numbers(c, "")
		return unpackDates(times)
	default:
		return nil, false
	}
}

var dateLayouts = [...]string{time.DateOnly, time.DateTime, "2006-01-02 15:04", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z0700", "2006-01", "2006/01/02", "20060102"}

// textAsTimes reads dates that start with the year, which have only one meaning.
func textAsTimes(c *frame.Column) []float64 {
	levels, layout := slices.Repeat([]float64{math.NaN()}, len(c.Levels)), 0
	for i, level := range c.Levels {
		level = strings.Replace(strings.TrimSpace(level), "T", " ", 1)
		for tries := 0; level != ""; tries, layout = tries+1, (layout+1)%len(dateLayouts) {
			if tries == len(dateLayouts) {
				return nil
			}
			if at, err := time.Parse(dateLayouts[layout], level); err == nil {
				levels[i] = float64(at.UnixMicro()) / 1e6
				break
			}
		}
	}
	times := make([]float64, len(c.Codes))
	for row, code := range c.Codes {
		if times[row] = math.NaN(); code >= 0 {
			times[row] = levels[code]
		}
	}
	return times
}

// unpackDates reads numbers that all spell dates, as 20240131 and 202401 do. Others stay as they are.
func unpackDates(numbers []float64) (times []float64, dated bool) {
	for _, v := range numbers {
		if math.IsNaN(v) {
			times = append(times, v)
			continue
		}
		if v < 1e7 {
			v = 100*v + 1
		}
		if v < 15000101 || v > 23001231 || v != math.Floor(v) {
			return numbers, false
		}
		year, month, date := int(v)/10000, time.Month(int(v)/100%100), int(v)%100
		at := time.Date(year, month, date, 0, 0, 0, 0, time.UTC)
		if at.Month() != month {
			return numbers, false
		}
		times = append(times, float64(at.Unix()))
	}
	return times, true
}

// changesClocks reports whether a wall-clock time lies in the small hours of a Sunday in
// spring or autumn.
func changesClocks(seconds float64) bool {
	at := time.Unix(int64(seconds), 0).UTC()
	return at.Weekday() == time.Sunday && at.Hour() <= 4 && slices.Contains([]time.Month{3, 4, 9, 10, 11}, at.Month())
}
