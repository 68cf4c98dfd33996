package series_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"lagcut/engine/frame"
	"lagcut/engine/series"
)

func TestPlacesCountStepsFrom1970(t *testing.T) {
	dates := func(values ...string) *frame.Column { c := frame.Strings("t", values); return &c }
	numbers := frame.Numbers("t", []float64{2, 1, 1.5, math.NaN(), 3})
	for want, r := range map[string]series.Rows{
		"[32 31 NaN 35]":  {Count: 4, Time: dates("1970-02-02", "1970-02-01", "", "1970-02-05")},
		"[87 88 89]":      {Count: 3, Time: dates("1970-03-29T00:00+01:00", "1970-03-30T00:00+02:00", "1970-03-31T00:00+02:00")},
		"[-1 0 1 13]":     {Count: 4, Time: dates("1969-12-31", "1970-01-31", "1970-02-28", "1971-02-28")},
		"[-4 1 2 4]":      {Count: 4, Time: dates("1969-12-26", "1970-01-02", "1970-01-05", "1970-01-07"), Step: &series.Span{Duration: "weekday"}},
		"[24 25 27]":      {Count: 3, Time: dates("1970-01-02T00", "1970-01-02T01", "1970-01-02T03")},
		"[4 2 3 NaN 6]":   {Count: 5, Time: &numbers},
		"[7 8]":           {Count: 2, FirstRow: 7},
		"[0 0 1 NaN 1 2]": {Count: 6, FirstRow: 7, Groups: []int32{0, 1, 0, -1, 1, 0}},
	} {
		line, err := series.Arrange(context.Background(), r)
		if err != nil {
			t.Fatal(want, err)
		}
		if got := fmt.Sprint(line.Places()); got != want {
			t.Errorf("places are %s, not %s", got, want)
		}
	}
}

func TestPeriodsInSteps(t *testing.T) {
	for _, c := range []struct {
		scale    series.Scale
		duration string
		want     float64
	}{
		{series.Days, "1 year", 365.2425}, {series.Days, "1 week", 7}, {series.Months, "1 year", 12},
		{series.Weekdays, "1 year", 260.8875}, {series.Weekdays, "1 week", 5}, {series.Weekdays, "P2W3D", 13}, {series.Weekdays, "4 weekdays", 4},
	} {
		got, err := series.Clock{Scale: c.scale, Step: 1}.Steps("season", series.Span{Duration: c.duration})
		if err != nil || math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%s is %v steps of a %s, not %v (%v)", c.duration, got, c.scale, c.want, err)
		}
	}
}
