package series

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// times is a time column, as numbers or as ticks.
type times struct {
	name    string
	numbers []float64
	ticks   []int64
	missing []bool
	tick    time.Duration  // 0 for plain integers
	zone    *time.Location // nil for wall-clock time
	offsets []int32        // of text with a zone: each row's own, in seconds east of UTC
}

func readTimes(c *frame.Column, firstRow int) (*times, error) {
	t := &times{name: c.Name, numbers: c.Float64, ticks: c.Int64, missing: c.Missing, tick: c.Tick, zone: location(c.Zone)}
	switch c.Kind {
	case frame.Number:
		for _, v := range c.Float32 {
			t.numbers = append(t.numbers, float64(v))
		}
		for row, v := range t.numbers {
			if math.IsInf(v, 0) {
				return nil, fault.Input("time column %s has an infinite value in row %d", text.Quote(c.Name), firstRow+row+1)
			}
		}
	case frame.Integer, frame.Time:
		if c.Unsigned {
			return nil, fault.Input("time column %s must hold integers below 2^63; subtract the first time", text.Quote(c.Name))
		}
	case frame.Text, frame.Category:
		return t, t.parse(c, firstRow)
	default:
		return nil, fault.Input("time column %s must hold numbers, dates, timestamps or ISO 8601 text", text.Quote(c.Name))
	}
	return t, nil
}

var isoLayouts = [...]string{
	time.DateOnly, "2006-01-02T15:04:05", "2006-01-02T15:04", "2006-01-02T15", "2006-01",
	"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04Z07:00",
	"20060102T150405Z0700", "20060102T150405", "20060102",
}

// parse reads ISO 8601 text, and nothing else: 01/02/2024 has two meanings.
func (t *times) parse(c *frame.Column, firstRow int) error {
	values, state := make([]int64, len(c.Levels)), make([]byte, len(c.Levels))
	t.tick, t.ticks, t.missing = time.Microsecond, make([]int64, len(c.Codes)), make([]bool, len(c.Codes))
	layout, example, offsets := 0, [2]string{}, make([]int32, len(c.Levels))
	for row, code := range c.Codes {
		if t.missing[row] = code < 0 || strings.TrimSpace(c.Levels[code]) == ""; t.missing[row] {
			continue
		}
		if state[code] == 0 {
			at, ok := parseISO(c.Levels[code], &layout)
			if !ok {
				return unreadable(c, row, firstRow)
			}
			values[code], state[code] = at.UnixMicro(), 1
			if strings.Contains(isoLayouts[layout], "Z") {
				_, offset := at.Zone()
				example[1], t.zone, offsets[code] = c.Levels[code], time.UTC, int32(offset)
			} else {
				example[0] = c.Levels[code]
			}
		}
		t.ticks[row] = values[code]
	}
	for row := 0; t.zone != nil && row < len(c.Codes); row++ {
		t.offsets = append(t.offsets, offsets[max(c.Codes[row], 0)])
	}
	if example[0] != "" && example[1] != "" {
		return fault.Input("time column %s mixes times with a zone, such as %s, and without, such as %s; convert it to timestamps",
			text.Quote(c.Name), text.Quote(example[1]), text.Quote(example[0]))
	}
	return nil
}

// parseISO tries the layout that worked last time first.
func parseISO(s string, layout *int) (time.Time, bool) {
	s = strings.Replace(strings.TrimSpace(s), " ", "T", 1)
	for range isoLayouts {
		if at, err := time.Parse(isoLayouts[*layout], s); err == nil {
			return at, true
		}
		*layout = (*layout + 1) % len(isoLayouts)
	}
	return time.Time{}, false
}

// unreadable explains text that is not ISO 8601, first met in a row. It names the format that
// reads the column, and any row that stands out from it.
func unreadable(c *frame.Column, row, firstRow int) error {
	var values []string
	var rows []int
	seen := make([]bool, len(c.Levels))
	for at, code := range c.Codes {
		if code >= 0 && !seen[code] && strings.TrimSpace(c.Levels[code]) != "" {
			seen[code], values, rows = true, append(values, strings.TrimSpace(c.Levels[code])), append(rows, at)
		}
	}
	name, example, layout := text.Quote(c.Name), c.Levels[c.Codes[row]], 0
	format, found := text.FindTimeFormat(values, text.TimeFormat{Reads: func(s string) bool { _, ok := parseISO(s, &layout); return ok }})
	if !found {
		format.Advice = "convert it to dates with its format (pandas.to_datetime, as.Date in R), or write it as ISO 8601, such as 2024-01-31"
		if text.Recognise(example) == text.MissingMark {
			format.Advice = text.MissingMark.Advice()
		}
	}
	stray := slices.IndexFunc(values, func(s string) bool { return found && !format.Reads(s) })
	if stray < 0 {
		return fault.Input("time column %s holds text such as %s; %s", name, text.Quote(example), format.Advice)
	}
	advice := "correct it, or remove that row if it is a footer or a heading"
	if text.Recognise(values[stray]) == text.MissingMark {
		advice = text.MissingMark.Advice()
	}
	if format.Advice != "" {
		advice += "; then " + format.Advice
	}
	return fault.Input("time column %s holds %s in row %d, among times such as %s; %s",
		name, text.Quote(values[stray]), firstRow+rows[stray]+1, text.Quote(values[slices.IndexFunc(values, format.Reads)]), advice)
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
		yearMonth := v
		if v >= 1e7 {
			if yearMonth = math.Floor(v / 100); v-100*yearMonth < 1 || v-100*yearMonth > 31 {
				return false
			}
		}
		if m := math.Mod(yearMonth, 100); v != math.Floor(v) || yearMonth < 150001 || yearMonth > 230012 || m < 1 || m > 12 {
			return false
		}
		jumps = jumps || position > 0 && v-t.number(l.Row(position-1)) >= 69
	}
	return jumps
}
