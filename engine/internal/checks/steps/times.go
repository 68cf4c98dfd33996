package steps

import (
	"math"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/dates"
)

// timesOf returns a column's times, in seconds if it is dated, with NaN for the missing.
// They are nil if it cannot be read.
func timesOf(c *frame.Column) (times []float64, dated bool) {
	switch c.Kind {
	case frame.Time:
		return inSeconds(c.Int64, c.Tick, c.Missing), true
	case frame.Text, frame.Category:
		read, err := dates.Read(c, "", 0)
		if err != nil {
			return nil, false
		}
		return inSeconds(read.Microseconds, time.Microsecond, read.Missing), true
	case frame.Number, frame.Integer:
		times, _ = column.Numbers(c, "")
		return unpackDates(times)
	default:
		return nil, false
	}
}

func inSeconds(ticks []int64, tick time.Duration, missing []bool) []float64 {
	times := make([]float64, len(ticks))
	seconds, perSecond := max(tick.Seconds(), 1), float64(max(time.Second/tick, 1)) // so that whole seconds stay whole
	for row, count := range ticks {
		if times[row] = float64(count) * seconds / perSecond; missing != nil && missing[row] {
			times[row] = math.NaN()
		}
	}
	return times
}

// unpackDates reads numbers that all spell dates. Others stay as they are.
func unpackDates(numbers []float64) (times []float64, dated bool) {
	for _, v := range numbers {
		if at, ok := dates.Packed(v); ok {
			v = float64(at.Unix())
		} else if !math.IsNaN(v) {
			return numbers, false
		}
		times = append(times, v)
	}
	return times, true
}
