package dates_test

import (
	"strings"
	"testing"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/dates"
)

func read(values, known string) (*dates.Times, error) {
	c := frame.Strings("t", strings.Split(values, "|"))
	return dates.Read(&c, known, 0)
}

func TestEverySpellingGivesTheSameInstants(t *testing.T) {
	start := time.Date(1999, 1, 1, 0, 0, 0, 0, time.UTC)
	for step, layouts := range map[string][]string{
		"day": {
			"2006-01-02", "2006-1-2", "20060102", "2006/01/02", "2006.1.2", "2 Jan 2006", "02-Jan-2006", "02Jan2006", "2. January 2006", "02.01.2006",
			"2. 1. 2006", "1/2/2006", "02/01/2006", "01-02-2006", "Jan 2, 2006", "January 2 2006", "Monday, January 2, 2006",
		},
		"minute": {
			time.RFC3339, time.DateTime, time.RFC1123, "2006-01-02T15:04", "2006-01-02 15:04:05.000", "2006-01-02 15:04:05 -0700", "20060102T150405",
			"2.1.2006 15:04", "1/2/2006 3:04 PM", "1/2/2006, 3:04:05 pm", "2 Jan 2006 3:04PM",
		},
		"month": {"2006-01", "2006-1", "2006/01", "1/2006", "Jan 2006", "January 2006", "2006 Jan", "2006M01"},
	} {
		for _, layout := range layouts {
			var want []time.Time
			var values []string
			for i := range 400 {
				at := map[string]time.Time{"day": start.AddDate(0, 0, i), "minute": start.Add(time.Duration(i) * 97 * time.Minute), "month": start.AddDate(0, i, 0)}[step]
				want, values = append(want, at), append(values, at.Format(layout))
			}
			got, err := read(strings.Join(values, "|"), "")
			if err != nil {
				t.Fatal(layout, err)
			}
			for i, at := range want {
				if got.Microseconds[i] != at.UnixMicro() {
					t.Fatalf("%s was read as %v", values[i], time.UnixMicro(got.Microseconds[i]).UTC())
				}
			}
		}
	}
}

func TestAColumnIsReadOnlyWhereItHasOneMeaning(t *testing.T) {
	for _, c := range []struct{ values, known, first, spelling, refusal string }{
		{values: "01/02/1999| |13/02/1999", first: "1999-02-01", spelling: "%d/%m/%Y"},
		{values: "01/02/1999|01/13/1999 10:00", first: "1999-01-02", spelling: "%m/%d/%Y"},
		{values: "01/01/1999|01/01/2000", first: "1999-01-01"},
		{values: "2.1.1999 00:30+01:00|13.1.1999 12:00 UTC", first: "1999-01-01", spelling: "%d.%m.%Y"},
		{values: "1999Q3|1999Q4", first: "1999-07-01", spelling: "%YQ%q"},
		{values: "1999-02|1999-03", first: "1999-02-01", spelling: "%Y-%m-%d"},
		{values: "01/02/1999", known: "%m/%d/%Y", first: "1999-01-02", spelling: "%m/%d/%Y"},
		{values: "13.02.1999", known: "%m/%d/%Y", first: "1999-02-13", spelling: "%d.%m.%Y"},
		{values: "01/02/1999|01/03/1999", refusal: "if the month comes first"},
		{values: "01.02.1999", known: "%m/%d/%Y", refusal: "if the month comes first"},
		{values: "13/02/1999", known: "%m/%d/%Y", refusal: "is written as %d/%m/%Y"},
		{values: "1999/4|2000/1", refusal: "quarters"},
		{values: "1999Q4|1999Q5", refusal: `"1999Q5" in row 2`},
		{values: "31-Jan-99", refusal: `"%d-%b-%y"`},
		{values: "1999.10|1999.11", refusal: "convert it to numbers"},
		{values: "13/01/1999|14/01/1999|1999-01-02", refusal: `"1999-01-02" in row 3`},
		{values: "28.02.1999|29.02.1999", refusal: `"29.02.1999" in row 2`},
	} {
		switch got, err := read(c.values, c.known); {
		case err != nil:
			if c.refusal == "" || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("%s: got %v, want %q", c.values, err, c.refusal)
			}
		case time.UnixMicro(got.Microseconds[0]).UTC().Format(time.DateOnly) != c.first || got.Spelling != c.spelling:
			t.Errorf("%s: got %v as %q", c.values, time.UnixMicro(got.Microseconds[0]).UTC(), got.Spelling)
		}
	}
}
