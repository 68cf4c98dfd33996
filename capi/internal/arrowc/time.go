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
	milliseconds, err := values[int64](w)
	if err != nil {
		return nil, err
	}
	return each(c, w, func(i int) int64 {
		days := milliseconds[i] / day.Milliseconds()
		if milliseconds[i]%day.Milliseconds() < 0 {
			days--
		}
		return days
	})
}

func (c converter) timestamp(w window) (frame.Column, error) {
	times, err := values[int64](w)
	if err != nil {
		return frame.Column{}, err
	}
	tick := ticks[w.field.format[2]]
	return frame.Column{Kind: frame.Time, Int64: times, Missing: w.missing(), Tick: tick, Zone: w.field.parameter}, nil
}

// duration converts to seconds.
func (c converter) duration(w window) (frame.Column, error) {
	counts, err := values[int64](w)
	if err != nil {
		return frame.Column{}, err
	}
	perSecond := float64(time.Second / ticks[w.field.format[2]])
	seconds, err := each(c, w, func(i int) float64 { return float64(counts[i]) / perSecond })
	blank(seconds, w.nulls)
	return frame.Numbers("", seconds), err
}
