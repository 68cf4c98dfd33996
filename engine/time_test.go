package engine_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"lagcut/engine"
	"lagcut/engine/frame"
)

func histories(tb testing.TB, json string, record, at *frame.Batch) (*frame.Batch, error) {
	var o engine.HistoriesOptions
	if err := engine.ParseOptions([]byte(json), &o); err != nil {
		tb.Fatal(err)
	}
	return engine.Histories(tb.Context(), frame.Batches(split(record, 97)...), frame.Batches(at), o)
}

func renamed(c *frame.Column, name string) frame.Column {
	own := *c
	own.Name = name
	return own
}

func refused(tb testing.TB, err error, phrases ...string) {
	tb.Helper()
	var input *engine.InputError
	for _, phrase := range phrases {
		if !errors.As(err, &input) || !strings.Contains(err.Error(), phrase) {
			tb.Errorf("got %v, want an input error with %q", err, phrase)
		}
	}
}

func fitError(tb testing.TB, json string, b *frame.Batch) error {
	_, err := engine.Fit(tb.Context(), frame.Batches(b), options(tb, json, nil))
	return err
}

// ragged is a panel in no order, with short and long gaps.
func ragged(seed uint64) *frame.Batch {
	r := generator(seed)
	return take(panel(seed, 4, 120, 0), slices.DeleteFunc(r.Perm(480), func(row int) bool { return r.IntN(40) == 0 || row >= 160 && row < 185 }))
}

// lookUp returns the record's x at lags first … last of each row of at, one value at a time.
func lookUp(record, at *frame.Batch, first, last int, before float64, interpolate bool) (curves, lags []float64) {
	days, values := record.Column("t").Int64, record.Column("x").Float64
	groups, wanted := words(record.Column("g")), words(at.Column("g"))
	for row := range at.Rows {
		for lag := first; lag <= last; lag++ {
			day, left, right, v := at.Column("t").Int64[row]-int64(lag), -1, -1, math.NaN()
			for i, own := range days {
				if own <= day && (left < 0 || own > days[left]) && groups[i] == wanted[row] {
					left = i
				} else if own > day && (right < 0 || own < days[right]) && groups[i] == wanted[row] {
					right = i
				}
			}
			switch {
			case left < 0 && right >= 0:
				v = before
			case left >= 0 && days[left] == day:
				v = values[left]
			case interpolate && right >= 0:
				v = values[left] + (values[right]-values[left])*float64(day-days[left])/float64(days[right]-days[left])
			}
			if curves = append(curves, v); row == 0 {
				lags = append(lags, float64(lag))
			}
		}
	}
	return curves, lags
}

func TestHistoriesEqualAPlainLoop(t *testing.T) {
	record, r := ragged(1), generator(2)
	days, groups := frame.Column{Name: "t", Kind: frame.Time, Tick: 24 * time.Hour}, []string{}
	for range 300 {
		days.Int64, groups = append(days.Int64, int64(17980+r.IntN(170))), append(groups, fmt.Sprint("site ", r.IntN(5)))
	}
	at := batchOf(300, days, frame.Strings("g", groups))
	for _, c := range []struct {
		first, last int
		before      float64
	}{{0, 9, math.NaN()}, {-4, 30, 7}, {-6, -2, 0}, {3, 5, 0}} {
		json := fmt.Sprintf(`{"x": "x", "time": "t", "group": "g", "min_lag": %d, "max_lag": "%d days", "before": %v}`, c.first, c.last, c.before)
		got := must(histories(t, strings.Replace(json, `, "before": NaN`, "", 1), record, batchOf(300, renamed(&days, "time"), frame.Strings("group", groups))))
		want, lags := lookUp(record, at, c.first, c.last, c.before, false)
		var values []float64
		for row := range got.Rows {
			for j, lag := range got.Column("x").Children {
				if values = append(values, lag.Float64[row]); lag.Name != fmt.Sprint(lags[j]) {
					t.Fatalf("lag %v is named %s", lags[j], lag.Name)
				}
			}
		}
		near(t, json, values, want, 0)
	}
}

func TestHistoriesMatchTimesOfAnyForm(t *testing.T) {
	text := func(values ...string) frame.Column { return frame.Strings("time", values) }
	stamps := func(tick time.Duration, zone string, ticks ...int64) frame.Column {
		return frame.Column{Name: "time", Kind: frame.Time, Tick: tick, Zone: zone, Int64: ticks}
	}
	const hour = 3600
	days, numbers := text("1970-01-01", "1970-01-02", "1970-01-03"), frame.Numbers("time", []float64{0.1, 0.2, 0.3})
	hours, months := stamps(time.Second, "+02:00", 0, hour, 2*hour), text("2020-01", "2020-02", "2020-03")
	weekdays := text("1970-01-02", "1970-01-05", "1970-01-06")
	for i, c := range []struct {
		record, at frame.Column
		more, want string // the value at lag 0, which counts the record's rows, or a part of the error
	}{
		{days, stamps(time.Nanosecond, "", 24*hour*1e9), "", "2"},
		{stamps(time.Second, "", 23*hour, 47*hour, 71*hour), text("1970-01-02"), "", "2"},
		{stamps(time.Second, "+10:00", -hour, 23*hour, 47*hour), stamps(24*time.Hour, "", 1), "", "2"},
		{text("2020-03-28T00:00+01:00", "2020-03-29T00:00+01:00", "2020-03-30T00:00+02:00"), text("2020-03-30"), "", "3"},
		{hours, text("1970-01-01T01:00Z"), "", "2"},
		{hours, text("1970-01-01 04:00"), "", "3"},
		{months, text("2020-03-01"), "", "3"},
		{weekdays, text("1970-01-01"), `, "step": "weekday", "before": -1`, "-1"},
		{weekdays, text("1970-01-05"), `, "step": "weekday"`, "2"},
		{numbers, frame.Numbers("time", []float64{0.1 + 0.2}), "", "3"},
		{days, text(""), "", "NaN"},
		{days, text("1970-01-02 14:30"), "", "at holds 1970-01-02 14:30:00 in row 1, which is not a step"},
		{months, text("2020-01-31"), "", "not a step"},
		{weekdays, text("1970-01-03"), `, "step": "weekday"`, "1"},
		{numbers, frame.Numbers("time", []float64{0.25}), "", "not a step"},
		{numbers, text("1970-01-02"), "", "at holds dates"},
		{days, frame.Numbers("time", []float64{1}), "", "at holds numbers"},
	} {
		got, err := histories(t, `{"max_lag": 1`+c.more+`}`, batchOf(3, c.record, frame.Numbers("x", []float64{1, 2, 3})), batchOf(1, c.at))
		if len(c.want) > 3 {
			refused(t, err, c.want)
		} else if err != nil || fmt.Sprint(got.Columns[0].Children[0].Float64[0]) != c.want {
			t.Errorf("case %d gives %v, %v; want %s", i, got, err, c.want)
		}
	}
	_, err := histories(t, `{"max_lag": 99999}`, batchOf(3, days, frame.Numbers("x", []float64{1, 2, 3})), batchOf(9000, stamps(time.Hour, "", make([]int64, 9000)...)))
	refused(t, err, "at most 134217728 values")
}

func TestWarmSpringsGiveLightChicks(t *testing.T) {
	chicks, climate := shared(t, "chick_mass.csv"), shared(t, "chick_climate.csv")
	var days, mays []string
	for _, date := range words(climate.Column("Date")) {
		days = append(days, must(time.Parse("2/1/2006", date)).Format(time.DateOnly))
	}
	for _, date := range words(chicks.Column("Date")) {
		mays = append(mays, date[len(date)-4:]+"-05-20")
	}
	record := batchOf(len(days), frame.Strings("time", days), *climate.Column("Temp"))
	x := must(histories(t, `{"x": "Temp", "max_lag": 150}`, record, batchOf(len(mays), frame.Strings("time", mays))))
	total := table(t, fit(t, `{"y": "Mass"}`, nil, batchOf(x.Rows, x.Columns[0], *chicks.Column("Mass"))), "total", "").Columns[1].Float64[0]
	if t.Log(total); total < -5.6 || total > -3.7 {
		t.Errorf("the total effect is %v", total)
	}
}

// The lags of a curve cannot be negative, so the reference counts them from the first.
func TestLeadsAndEarlierValuesEqualTheLagMatrix(t *testing.T) {
	for seed, c := range []struct {
		first, last int
		before      float64
		missing     string
	}{
		{0, 8, 0.5, "drop"}, {3, 8, 0, "drop"}, {-3, 8, math.NaN(), "drop"}, {-3, 8, 1, "drop"}, {-7, -3, math.NaN(), "drop"},
		{-7, -3, 1, "drop"}, {-4, 0, 1, "drop"}, {-3, 8, 1, "interpolate"}, {-6, -2, math.NaN(), "interpolate"},
	} {
		data := ragged(uint64(seed))
		if x := data.Column("x"); c.last < 0 && c.before == 1 { // move the effect among the leads
			x.Float64, _ = lookUp(data, data, -c.first, -c.first, 0, true)
		}
		json := fmt.Sprintf(`{"x": "x", "time": "t", "group": "g", "ar": 0, "robust": false, "min_lag": "%d days", "max_lag": %d, "missing": %q, "before": %v}`, c.first, c.last, c.missing, c.before)
		got := fit(t, strings.Replace(json, `, "before": NaN`, "", 1), nil, data)
		got = must(engine.ParseModel(must(got.MarshalBinary())))
		curves, lags := lookUp(data, data, c.first, c.last, c.before, c.missing == "interpolate")
		matrix := batchOf(data.Rows, *data.Column("y"), frame.RowMajor("x", curves, len(lags)))
		want := fit(t, `{"missing": "drop", "quadrature": "sum", "robust": false}`, mapped(lags, func(lag float64) float64 { return lag - lags[0] }), matrix)
		for _, name := range []string{"nobs", "dropped", "sigma"} {
			near(t, json+name, values(t, got, name), values(t, want, name), 1e-6)
		}
		near(t, json+"cutoff", []float64{value(t, got, "cutoff") - lags[0]}, values(t, want, "cutoff"), 1e-6)
		near(t, json+"slope", slope(t, got), slope(t, want), 1e-6)
		near(t, json+"prediction", predict(t, got, data), predict(t, want, matrix), 1e-6)
		for _, name := range []string{"slope", "cumulative"} {
			near(t, json+name, table(t, got, name, "").Column("upper").Float64, table(t, want, name, "").Column("upper").Float64, 1e-5)
		}
	}
}

func TestEachSeriesHasItsOwnLeadsAndEarlierValue(t *testing.T) {
	data := panel(3, 3, 100, 0.5)
	m := fit(t, `{"group": "g", "curves": [{"name": "x", "max_lag": 9, "before": 0}, {"name": "z", "min_lag": -2, "max_lag": 4}]}`, nil, data)
	for row, p := range predict(t, m, data) {
		if math.IsNaN(p) != (row%100 < 4 || row%100 >= 98) {
			t.Fatalf("row %d is predicted as %v", row, p)
		}
	}
	if short := predict(t, m, take(data, between(0, 3))); len(short) != 3 || !math.IsNaN(short[2]) {
		t.Errorf("three rows give %v", short)
	}
	// A row without a group breaks its series, but does not start one.
	data.Column("g").Codes[50] = -1
	near(t, "rows", values(t, fit(t, `{"x": "x", "group": "g", "max_lag": 9, "before": 0}`, nil, data), "nobs"), []float64{290}, 0)
}

func TestWindowsThatCannotBeServedAreRefused(t *testing.T) {
	for json, want := range map[string]string{
		`{"x": "x", "max_lag": 5, "min_lag": -2, "history": 5}`: "a negative min_lag is not supported with history",
		`{"x": "x", "max_lag": 5, "before": 0, "history": 5}`:   "before is not supported with history",
		`{"x": "y", "max_lag": 5, "min_lag": -2}`:               "at lag 0 explains itself",
		`{"x": "x", "max_lag": 5, "min_lag": -1e300}`:           "min_lag must be under 100000 steps",
		`{"x": "x", "max_lag": -5}`:                             "above min_lag (0)",
		`{"x": "x", "max_lag": -60, "min_lag": -70}`:            "fewer leads",
	} {
		refused(t, fitError(t, json, panel(1, 1, 50, 0)), want)
	}
	refused(t, fitError(t, `{"x": "x", "group": "g", "max_lag": 900, "before": 0}`, panel(1, 80000, 1, 0)), "900 steps to each of 80000 groups")
}

func TestWeekdaysAreConsecutive(t *testing.T) {
	daily := take(panel(5, 1, 300, 0.3), slices.Delete(between(0, 300), 100, 101)) // a holiday
	working := take(daily, between(0, daily.Rows))
	for row, day := range daily.Column("t").Int64 {
		working.Column("t").Int64[row] = 4 + day/5*7 + day%5 // 5 January 1970 was a Monday
	}
	got := fit(t, `{"x": "x", "time": "t", "step": "weekday", "max_lag": "2 weeks"}`, nil, working)
	want := fit(t, `{"x": "x", "time": "t", "max_lag": 10}`, nil, daily)
	got = must(engine.ParseModel(must(got.MarshalBinary())))
	sameFit(t, got, want, 1e-12)
	near(t, "prediction", predict(t, got, working), predict(t, want, daily), 1e-12)
	if !strings.Contains(summaryOf(got), "lags 0 to 10 weekdays") {
		t.Error(summaryOf(got))
	}
	refused(t, fitError(t, `{"x": "x", "time": "t", "max_lag": 10}`, working), "weekends", `step="weekday"`)
	refused(t, fitError(t, `{"x": "x", "time": "t", "step": "weekday", "max_lag": 10}`, daily), "Sunday, 2019-04-14, in row 1")
}

func TestMessagesNameWhatIsWrongWithTheTimes(t *testing.T) {
	const request = `{"x": "x", "time": "t", "max_lag": 10}`
	timed := func(hour func(row int64) int64) *frame.Batch {
		b := panel(1, 1, 200, 0)
		for row := range int64(200) {
			b.Column("t").Tick, b.Column("t").Int64[row] = time.Hour, hour(row)
		}
		return b
	}
	refused(t, fitError(t, request, timed(func(row int64) int64 { return 24 * (row*29/2 + row%3/2) })), "keep every step of the predictor", "histories", "days")
	refused(t, fitError(t, request, timed(func(row int64) int64 { return 24 * (row/2*15 + row%2) })), "keep every step of the predictor", "histories")
	for _, later := range []int64{8, 9} {
		joined := timed(func(row int64) int64 { return 1 + row/2*24 + row%2*later })
		for row := range joined.Rows {
			joined.Columns[row%2].Float64[row] = math.NaN()
		}
		refused(t, fitError(t, request, joined), `column "x" and y never share a time`)
	}
	empty := batchOf(0, frame.Numbers("y", nil), frame.Numbers("x", nil), frame.Numbers("t", nil))
	for _, json := range []string{request, `{"max_lag": 3, "x": "x"}`, `{"max_lag": 3, "x": "x", "time": "t", "step": "1 day"}`} {
		refused(t, fitError(t, json, empty), "no rows")
	}
	for dates, want := range map[string]string{
		"01/12/20|01/13/20":                 `format="%m/%d/%y"`,
		"01/01/2020|02/01/2020":             `or with "%m/%d/%Y" if the month comes first`,
		"1.2.1999 09:00|2.2.1999 09:00":     `as.POSIXct(..., format = "%d.%m.%Y %H:%M")`,
		"1920/1|1920/2":                     `format="%Y/%m"`,
		"13/01/2020|01/14/2020":             `"01/14/2020" in row 2`,
		"2020-01-01|2020-01-02|Total":       `"Total" in row 3`,
		"1999|2000|Total":                   `"Total" in row 3`,
		"1999/01/01|1999/01/02|Grand total": `"Grand total" in row 3`,
		"01/01/99|13/01/99|Grand total":     `footer or a heading; then convert it to dates with its format (pandas.to_datetime(..., format="%d/%m/%y")`,
		"2020-01-01|n/a|2020-01-03":         "na_values",
		"spring|summer":                     "ISO 8601",
	} {
		b := panel(1, 1, strings.Count(dates, "|")+1, 0)
		*b.Column("t") = frame.Strings("t", strings.Split(dates, "|"))
		refused(t, fitError(t, request, b), want)
	}
}
