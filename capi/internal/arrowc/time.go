package arrowc

import (
	"time"

	"lagcut/engine/frame"
)

const day = 24 * time.Hour

// ticks maps the last letter of a temporal format to its unit.
var ticks = map[byte]time.Duration{'s': time.Second, 'm': time.Millisecond, 'u': time.Microsecond, 'n': time.Nanosecond}

func (c converter) date(w window) (frame.Column, error) {
	days, err := c.days(w)
	return frame.Column{Kind: frame.Time, Int64: days, Missing: w.missing(), Tick: day}, err
}

func (c converter) days(w window) ([]int64, error) {
	if w.field.format == "tdD" {
		return widen[int32, int64](c, w)
	}
	return mapValues(c, w, func(milliseconds int64) int64 {
		days := milliseconds / day.Milliseconds()
		if milliseconds%day.Milliseconds() < 0 {
			days--
		}
		return days
	})
}

func (c converter) timestamp(w window) (frame.Column, error) {
	times, err := values[int64](w)
	tick := ticks[w.field.format[2]]
	return frame.Column{Kind: frame.Time, Int64: times, Missing: w.missing(), Tick: tick, Zone: w.field.parameter}, err
}

// duration converts to seconds.
func (c converter) duration(w window) (frame.Column, error) {
	perSecond := float64(time.Second / ticks[w.field.format[2]])
	seconds, err := mapValues(c, w, func(count int64) float64 { return float64(count) / perSecond })
	blank(seconds, w.nulls)
	return frame.Numbers("", seconds), err
}
