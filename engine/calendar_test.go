package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// tradingDays puts the rows of each group on weekdays, of which one in nine is a holiday.
func tradingDays(b *frame.Batch) *frame.Batch {
	traded := take(b, between(0, b.Rows))
	for row, day := range b.Column("t").Int64 {
		day += day / 8
		traded.Column("t").Int64[row] = 4 + day/5*7 + day%5 // 5 January 1970 was a Monday
	}
	return traded
}

func reopened(m *engine.Model) *engine.Model { return must(engine.ParseModel(must(m.MarshalBinary()))) }

func TestRowsInTimeOrderAreSteps(t *testing.T) {
	const request = `{"x": "x", "time": "t", "group": "g", "max_lag": 10`
	daily := panel(5, 3, 150, 0.3)
	order := generator(1).Perm(daily.Rows)
	traded, want := take(tradingDays(daily), order), fit(t, request+"}", nil, daily)
	got := reopened(fit(t, request+`, "step": "row"}`, nil, traded))
	sameFit(t, got, want, 1e-9)
	near(t, "prediction", predict(t, got, traded), pickOf(predict(t, want, daily), order, 1), 1e-9)
	if !strings.Contains(summaryOf(got), "lags 0 to 10 rows") {
		t.Error(summaryOf(got))
	}
	numbered := take(traded, between(0, traded.Rows))
	numbered.Column("t").Kind, numbered.Column("t").Tick = frame.Integer, 0
	sameFit(t, fit(t, request+`, "step": "row"}`, nil, numbered), want, 1e-9)
	for _, parts := range [][]*frame.Batch{split(traded, 170), split(tradingDays(daily), 70)} {
		own, _, err := runPasses(t, request+`, "step": "row"}`, nil, true, parts...)
		if err != nil {
			t.Fatal(err)
		}
		sameResults(t, own, want)
	}
	refused(t, fitError(t, request+`, "step": "weekday"}`, traded), "holidays", `step="row"`)
	refused(t, fitError(t, request+`}`, traded), `step="row"`)
	refused(t, fitError(t, request+`, "step": "row", "min_lag": "1 day"}`, traded), "lags count rows")
	refused(t, fitError(t, request+`, "step": "row", "season": 5}`, traded), `"1 week"`)
	refused(t, fitError(t, `{"x": "x", "time": "t", "max_lag": 10, "step": "row"}`, traded), "repeats")
}

func TestPatternsOfRowsFollowTheCalendar(t *testing.T) {
	data := tradingDays(panel(5, 1, 400, 0))
	var weekdays []string
	for row, day := range data.Column("t").Int64 {
		weekdays = append(weekdays, fmt.Sprint("day ", day%7))
		data.Column("y").Float64[row] += float64(day % 7)
	}
	data.Columns = append(data.Columns, frame.Strings("weekday", weekdays))
	const request = `{"x": "x", "time": "t", "step": "row", "max_lag": 10, "ar": 0, "robust": false, "trend": 4`
	got := fit(t, request+`, "season": "1 week"}`, nil, data)
	all := predict(t, got, data)
	near(t, "a level for each weekday", all, predict(t, fit(t, request+`, "covariates": "weekday"}`, nil, data), data), 1e-6)
	near(t, "later rows alone", predict(t, got, take(data, between(303, 400)))[10:], all[313:], 1e-9)
}

func TestATrendOfRowsSpansThoseWithoutAResponse(t *testing.T) {
	daily := panel(5, 1, 400, 0)
	for row := 1; row < 399; row += 2 {
		daily.Column("y").Float64[row] = math.NaN()
	}
	const request = `{"x": "x", "time": "t", "max_lag": 20, "ar": 0, "trend": true`
	near(t, "columns", values(t, fit(t, request+`, "step": "row"}`, nil, tradingDays(daily)), "trend"), values(t, fit(t, request+"}", nil, daily), "trend"), 0)
}

func TestWindowsEndAtTheLastStepOnOrBeforeATime(t *testing.T) {
	// A Tuesday, a Thursday, a Friday, and the next Monday and Friday.
	record := batchOf(5, frame.Strings("time", []string{"2021-07-27", "2021-07-29", "2021-07-30", "2021-08-02", "2021-08-06"}), frame.Numbers("x", []float64{1, 2, 3, 4, 5}))
	at := batchOf(7, frame.Strings("time", []string{"2021-07-26", "2021-07-28", "2021-07-30", "2021-07-31", "2021-08-01", "2021-08-08", "2021-08-09"}))
	nan := math.NaN()
	for step, want := range map[string][]float64{
		"row":     {nan, 1, 3, 3, 3, 5, nan, nan, nan, 2, 2, 2, 4, nan},
		"weekday": {nan, nan, 3, 3, 3, 5, nan, nan, 1, 2, 2, 2, nan, 5},
	} {
		lags := must(histories(t, `{"max_lag": 1, "step": "`+step+`"}`, record, at)).Columns[0].Children
		near(t, step, slices.Concat(lags[0].Float64, lags[1].Float64), want, 0)
	}
	*record.Column("time") = frame.Numbers("time", []float64{1, 2.5, 3, 7, 8})
	lags := must(histories(t, `{"max_lag": 1, "step": "row"}`, record, batchOf(4, frame.Numbers("time", []float64{0, 6.9, 8, 9})))).Columns[0].Children
	near(t, "numbers", lags[0].Float64, []float64{nan, 3, 5, nan}, 0)
}

func TestWindowsWithLeadsFitAsTheSeriesDoes(t *testing.T) {
	data := panel(2, 1, 300, 0)
	x := must(histories(t, `{"time": "t", "min_lag": -3, "max_lag": 10}`, data, batchOf(data.Rows, renamed(data.Column("t"), "time"))))
	got := reopened(fit(t, `{"missing": "drop", "quadrature": "sum", "robust": false}`, nil, batchOf(data.Rows, x.Columns[0], *data.Column("y"))))
	sameFit(t, got, fit(t, `{"x": "x", "min_lag": -3, "max_lag": 10, "ar": 0, "robust": false}`, nil, data), 1e-6)
}

func TestCurvesTakeATimeThatNothingNeeds(t *testing.T) {
	s := sample(t, 1, 200, 21, 1)
	years := make([]float64, 200)
	for row := range years {
		years[row] = float64(1990 + row%7)
	}
	data := curveBatch(s, frame.Numbers("year", years))
	for _, more := range []string{"", `, "robust": false`, `, "profile": "even"`} {
		want := fit(t, `{"x": "x"`+more+"}", s.Lags, data)
		got := fit(t, `{"x": "x", "time": "year"`+more+"}", s.Lags, data)
		sameFit(t, got, want, 1e-6)
		near(t, "prediction", predict(t, got, curveBatch(s)), predict(t, want, data), 1e-6)
	}
	got, _, err := runPasses(t, `{"x": "x", "time": "year"}`, nil, true, split(data, 70)...)
	if err != nil {
		t.Fatal(err)
	}
	sameResults(t, got, fit(t, `{"x": "x"}`, nil, data))
}

func TestAnAbsentColumnPointsAtItsNearMatch(t *testing.T) {
	for _, header := range []string{"flow ", "FLOW", "\ufeffFlow"} {
		data := panel(1, 1, 50, 0)
		data.Column("y").Name = header
		refused(t, fitError(t, `{"x": "x", "y": "flow", "max_lag": 3}`, data), "did you mean", strings.TrimPrefix(header, "\ufeff"))
	}
}

func TestATimeNamedForItsUnitNamesTheLags(t *testing.T) {
	data := panel(1, 2, 100, 0)
	*data.Column("t") = frame.Column{Name: "Year", Kind: frame.Integer, Int64: data.Column("t").Int64}
	if summary := summaryOf(fit(t, `{"x": "x", "time": "Year", "group": "g", "max_lag": 5}`, nil, data)); !strings.Contains(summary, "lags 0 to 5 years") {
		t.Error(summary)
	}
}

func TestTheFitsZoneCountsNewTimes(t *testing.T) {
	stamped := func(zone string, first, step int64) *frame.Batch {
		b := panel(4, 1, 200, 0)
		own := b.Column("t")
		own.Tick, own.Zone = time.Second, zone
		for row := range own.Int64 {
			own.Int64[row] = first + step*int64(row)
			b.Column("y").Float64[row] += float64(row % 7)
		}
		return b
	}
	const hour, midnight = 3600, 18000 * 86400
	for _, step := range []int64{24 * hour, hour} {
		local, utc, wall := stamped("+09:00", midnight-9*hour, step), stamped("UTC", midnight-9*hour, step), stamped("", midnight, step)
		const request = `{"x": "x", "time": "t", "max_lag": 5, "season": 7}`
		zoned, naive := reopened(fit(t, request, nil, local)), fit(t, request, nil, wall)
		inParts, _, err := runPasses(t, request, nil, true, split(local, 70)...)
		if err != nil {
			t.Fatal(err)
		}
		want := predict(t, zoned, local)
		near(t, "in UTC", predict(t, zoned, utc), want, 1e-12)
		near(t, "fitted in parts", predict(t, inParts, utc), want, 1e-4)
		near(t, "without a zone", predict(t, zoned, wall), want, 1e-12)
		near(t, "fitted without a zone", predict(t, naive, local), predict(t, naive, wall), 1e-12)
	}
	// Text gives an offset, which does not know of summer time.
	winter := spelledDays(time.DateOnly)
	for i, level := range winter.Column("t").Levels {
		winter.Column("t").Levels[i] = level + "T00:00+01:00"
	}
	summer := take(winter, between(0, winter.Rows))
	summer.Column("t").Levels = strings.Split(strings.ReplaceAll(strings.Join(winter.Column("t").Levels, "|"), "+01", "+02"), "|")
	m := fit(t, onDays+"}", nil, winter)
	near(t, "in summer", predict(t, m, summer), predict(t, m, winter), 1e-12)
}

// Release 0.2.0 saved this, with days 18000 to 18003 absorbed as timestamps in seconds.
const labelledByTicks = "testdata/labelled_by_ticks.model"

func TestAnInstantIsOneLabelInAnyUnit(t *testing.T) {
	labelled := func(tick time.Duration, first int64) *frame.Batch {
		b, own := panel(3, 1, 200, 0), frame.Column{Name: "visit", Kind: frame.Time, Tick: tick}
		for row := range int64(200) {
			own.Int64 = append(own.Int64, (first+row/50)*int64(24*time.Hour/tick))
			b.Column("y").Float64[row] += float64(row / 50)
		}
		b.Columns = append(b.Columns, own)
		return b
	}
	m := reopened(fit(t, `{"x": "x", "max_lag": 5, "absorb": "visit"}`, nil, labelled(time.Second, 18000)))
	for _, tick := range []time.Duration{time.Millisecond, 24 * time.Hour} {
		near(t, tick.String(), predict(t, m, labelled(tick, 18000)), predict(t, m, labelled(time.Second, 18000)), 0)
	}
	old := must(engine.Load(labelledByTicks))
	if got := must(old.Predict(t.Context(), frame.Batches(labelled(time.Second, 18000)), engine.PredictOptions{})); got.Column("warning") != nil {
		t.Errorf("an earlier model does not know its groups: %v", got.Column("warning").Levels)
	}
	for _, kind := range []string{"response", "innovation"} {
		got := must(m.Predict(t.Context(), frame.Batches(labelled(time.Second, 19000)), engine.PredictOptions{Type: kind}))
		if warning := got.Column("warning"); warning == nil || !strings.Contains(warning.Levels[0], "no intercept") {
			t.Errorf("%s: unknown groups give the warning %v", kind, warning)
		}
	}
}
