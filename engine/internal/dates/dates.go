// Package dates reads the dates that text and numbers spell. It never guesses: text is read only
// where one spelling fits the whole column, and no other gives it a second meaning.
//
// So 31.01.1999 and 1/31/1999 need a day above 12 somewhere in the column, and 1999/1 a month above
// 4, unless the order is known from a fit or a record. Months' names are English, and a month or a
// quarter stands for its first day. Any date may add a time, with a zone in all rows or in none.
package dates

import (
	"math"
	"slices"
	"strings"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// Times is a column of text as instants.
type Times struct {
	Microseconds []int64 // since 1970
	Missing      []bool
	Offsets      []int32 // each row's zone, in seconds east of UTC; nil for wall-clock time
	Spelling     string  // a code such as %d/%m/%Y; empty where several read the column alike
}

// Read reads a Text or Category column. A known spelling is that of other rows of the same
// data, or of a fit's, and settles whether the day or the month comes first.
func Read(c *frame.Column, known string, firstRow int) (*Times, error) {
	v := distinct(c, firstRow)
	var found []*reading
	for _, s := range spellings() {
		own := v.read(s)
		if own != nil && (s.code == iso || s.code == known) {
			found = []*reading{own}
			break
		} else if own != nil && !strings.Contains(s.code, "%y") { // the century is unknown
			found = append(found, own)
		}
	}
	if found == nil {
		return nil, v.unreadable()
	}
	r := found[0]
	switch {
	case slices.ContainsFunc(found, func(other *reading) bool { return !slices.Equal(other.microseconds, r.microseconds) }):
		return nil, v.unreadable()
	case r.code != known && r.code == swapped(known):
		return nil, fault.Input("time column %s is written as %s, but the times that it goes with as %s; convert it to dates", text.Quote(c.Name), r.code, known)
	case r.zoned != "" && r.local != "":
		return nil, fault.Input("time column %s mixes times with a zone, such as %s, and without, such as %s; convert it to timestamps",
			text.Quote(c.Name), text.Quote(r.zoned), text.Quote(r.local))
	case len(found) > 1 || len(v.texts) == 0:
		r.code = ""
	}
	return v.times(r), nil
}

// Holds reports whether a column has dates or timestamps, or text that begins with a date.
func Holds(c *frame.Column) bool {
	for _, code := range c.Codes {
		if code >= 0 && !blank(c.Levels[code]) {
			return slices.ContainsFunc(spellings(), func(s spelling) bool { return (&reader{date: s}).reads(c.Levels[code]) })
		}
	}
	return c.Kind == frame.Time
}

// Packed returns the date that a number spells, as 20240131 and 202401 do.
func Packed(number float64) (at time.Time, ok bool) {
	if number != math.Floor(number) {
		return at, false
	}
	if number < 1e7 {
		number = 100*number + 1
	}
	if number < 15000101 || number > 23001231 {
		return at, false
	}
	month := time.Month(int(number) / 100 % 100)
	at = time.Date(int(number)/10000, month, int(number)%100, 0, 0, 0, 0, time.UTC)
	return at, at.Month() == month
}

func blank(value string) bool { return strings.TrimSpace(value) == "" }

// values are the levels that a column uses, but for blank ones, in order of appearance.
type values struct {
	column   *frame.Column
	firstRow int
	texts    []string
	rows     []int // where each first appears
}

func distinct(c *frame.Column, firstRow int) *values {
	v, seen := &values{column: c, firstRow: firstRow}, make([]bool, len(c.Levels))
	for row, code := range c.Codes {
		if code >= 0 && !seen[code] && !blank(c.Levels[code]) {
			seen[code], v.texts, v.rows = true, append(v.texts, strings.TrimSpace(c.Levels[code])), append(v.rows, row)
		}
	}
	return v
}

// reading is what one spelling makes of the values.
type reading struct {
	code         string
	microseconds []int64
	offsets      []int32
	zoned, local string // a value with a zone, and one without
}

// read returns nil unless the spelling fits every value.
func (v *values) read(s spelling) *reading {
	r, own := &reader{date: s}, &reading{code: s.code}
	for _, value := range v.texts {
		at, zoned, ok := r.read(value)
		switch {
		case !ok:
			return nil
		case zoned:
			own.zoned = value
		default:
			own.local = value
		}
		_, offset := at.Zone()
		own.microseconds, own.offsets = append(own.microseconds, at.UnixMicro()), append(own.offsets, int32(offset))
	}
	return own
}

// times gives each row the reading of its value.
func (v *values) times(r *reading) *Times {
	codes, places := v.column.Codes, slices.Repeat([]int{-1}, len(v.column.Levels))
	for i, row := range v.rows {
		places[codes[row]] = i
	}
	t := &Times{Microseconds: make([]int64, len(codes)), Missing: make([]bool, len(codes)), Spelling: r.code}
	if r.zoned != "" {
		t.Offsets = make([]int32, len(codes))
	}
	for row, code := range codes {
		if t.Missing[row] = code < 0 || places[code] < 0; t.Missing[row] {
			continue
		}
		if t.Microseconds[row] = r.microseconds[places[code]]; t.Offsets != nil {
			t.Offsets[row] = r.offsets[places[code]]
		}
	}
	return t
}
