package series

import (
	"cmp"
	"math"
	"strings"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/dates"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// times is a time column, as numbers or as ticks.
type times struct {
	name     string
	numbers  []float64
	ticks    []int64
	missing  []bool
	tick     time.Duration  // 0 for plain integers
	zone     *time.Location // nil for wall-clock time
	offsets  []int32        // of text with a zone: each row's own, in seconds east of UTC
	spelling string         // of text
	shownIn  *time.Location // if set, what the clocks show is taken as a time of this zone
}

func readTimes(r Rows) (*times, error) {
	c := r.Time
	t := &times{name: c.Name, numbers: c.Float64, ticks: c.Int64, missing: c.Missing, tick: c.Tick, zone: location(c.Zone)}
	switch c.Kind {
	case frame.Number:
		for _, v := range c.Float32 {
			t.numbers = append(t.numbers, float64(v))
		}
		for row, v := range t.numbers {
			if math.IsInf(v, 0) {
				return nil, fault.Input("time column %s has an infinite value in row %d", text.Quote(c.Name), r.FirstRow+row+1)
			}
		}
	case frame.Integer, frame.Time:
		if c.Unsigned {
			return nil, fault.Input("time column %s must hold integers below 2^63; subtract the first time", text.Quote(c.Name))
		}
	case frame.Text, frame.Category:
		read, err := dates.Read(c, r.Spelling, r.FirstRow)
		if err != nil {
			return nil, err
		}
		t.tick, t.ticks, t.missing, t.offsets, t.spelling = time.Microsecond, read.Microseconds, read.Missing, read.Offsets, read.Spelling
		if t.offsets != nil {
			t.zone = time.UTC
		}
	default:
		return nil, fault.Input("time column %s must hold numbers, dates, timestamps or text that spells dates", text.Quote(c.Name))
	}
	t.countIn(r.Zone)
	return t, nil
}

func (t *times) dated() bool { return t.tick != 0 }

func (t *times) known(row int) bool {
	if t.ticks == nil {
		return !math.IsNaN(t.numbers[row])
	}
	return t.missing == nil || !t.missing[row]
}

func (t *times) compare(a, b int) int {
	if t.ticks == nil {
		return cmp.Compare(t.numbers[a], t.numbers[b])
	}
	return cmp.Compare(t.ticks[a], t.ticks[b])
}

// elapsed returns the time from row a to a later row b, in seconds if it is dated.
func (t *times) elapsed(a, b int) float64 {
	switch {
	case t.ticks == nil:
		return t.numbers[b] - t.numbers[a]
	case t.dated():
		return float64(uint64(t.ticks[b]-t.ticks[a])) * t.tick.Seconds()
	}
	return float64(uint64(t.ticks[b] - t.ticks[a]))
}

func (t *times) number(row int) float64 {
	if t.ticks == nil {
		return t.numbers[row]
	}
	return float64(t.ticks[row])
}

func (t *times) format(row int) string {
	if !t.dated() {
		return text.Digits(t.number(row), 16)
	}
	layout := "2006-01-02 15:04:05.999999999"
	if t.zone != nil {
		layout += " MST"
	}
	return strings.TrimSuffix(t.instant(row).Format(layout), " 00:00:00")
}

// packedDates reports whether every time is a number that spells a date, as
// 20240131 or 202401 do. As numbers they would jump at each month or year.
func (t *times) packedDates(l *Timeline) bool {
	if t.dated() {
		return false
	}
	jumps := false
	for position := range l.Rows {
		v := t.number(l.Row(position))
		if _, ok := dates.Packed(v); !ok {
			return false
		}
		jumps = jumps || position > 0 && v-t.number(l.Row(position-1)) >= 69
	}
	return jumps
}
