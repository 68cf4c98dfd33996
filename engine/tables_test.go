package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// warningOf returns the messages of one code, joined.
func warningOf(tb testing.TB, m *engine.Model, code string) string {
	all := table(tb, m, "warnings", "")
	var found []string
	for row, own := range words(all.Column("code")) {
		if own == code {
			found = append(found, words(all.Column("message"))[row])
		}
	}
	return strings.Join(found, "\n")
}

// wantWarning wants a warning with all the phrases, or none if there are none.
func wantWarning(t *testing.T, what string, m *engine.Model, code string, phrases ...string) {
	t.Helper()
	got := warningOf(t, m, code)
	if len(phrases) == 0 && got != "" || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(got, p) }) {
		t.Errorf("%s: the %s warning is %q, want %q", what, code, got, phrases)
	}
}

func drawn(n int, draw func(i int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = draw(i)
	}
	return values
}

// fadingEffect is 1 at lag 0 and falls to 0 at lag 5.
func fadingEffect(lag int) float64 { return max(1-float64(lag)/5, 0) }

func drivenSeries(r *rand.Rand, x []float64, size float64, more ...frame.Column) *frame.Batch {
	y := drawn(len(x), func(i int) float64 {
		sum := r.NormFloat64()
		for lag := range min(i+1, 5) {
			sum += size * fadingEffect(lag) * x[i-lag]
		}
		return sum
	})
	return batchOf(len(x), append([]frame.Column{frame.Numbers("y", y), frame.Numbers("x", x)}, more...)...)
}

func drivenCurves(r *rand.Rand, x []float64, width int, size float64, more ...frame.Column) *frame.Batch {
	y := drawn(len(x)/width, func(i int) float64 {
		sum := r.NormFloat64()
		for lag := range 5 {
			sum += size * fadingEffect(lag) * x[i*width+lag]
		}
		return sum
	})
	return batchOf(len(y), append([]frame.Column{frame.Numbers("y", y), frame.RowMajor("x", x, width)}, more...)...)
}

func TestOrderWarning(t *testing.T) {
	const n = 240
	r := generator(1)
	monday, shuffle := time.Date(2021, 1, 4, 0, 0, 0, 0, time.UTC), r.Perm(n)
	days := func(f func(i int) int) func(int) time.Time {
		return func(i int) time.Time { return monday.AddDate(0, 0, f(i)) }
	}
	working := func(i int) int { return i/5*7 + i%5 }
	site := frame.Numbers("site", drawn(n, func(i int) float64 { return float64(i / 120) }))
	for _, c := range []struct {
		name, more string
		at         func(i int) time.Time
		want       []string
	}{
		{"daily", "", days(func(i int) int { return i }), nil},
		{"monthly", "", func(i int) time.Time { return monday.AddDate(0, i, 0) }, nil},
		{"working days", "", days(working), nil},
		{"holidays", "", days(func(i int) int { return working(i + i/23) }), nil},
		{"constant", "", days(func(int) int { return 0 }), nil},
		{"scattered", "", days(func(int) int { return r.IntN(20000) }), nil},
		{"crowded and scattered", "", days(func(int) int { return r.IntN(150) }), nil},
		{"the day of hourly rows", "", days(func(i int) int { return i / 24 }), nil},
		{"clocks go back", "", func(i int) time.Time { return time.Date(2021, 10, 30, i-min(i/27, 1), 0, 0, 0, time.UTC) }, nil},
		{"grouped", `, "group": "site"`, days(func(i int) int { return i % 120 }), nil},
		{"unchecked", `, "checks": false`, days(func(i int) int { return -i }), nil},
		{"with time", `, "time": "date"`, days(func(i int) int { return -i }), nil},
		{"newest first", "", days(func(i int) int { return -i }), []string{`column "date" runs from newest`, `time="date"`}},
		{"newest first in groups", `, "group": "site"`, days(func(i int) int { return -i % 120 }), []string{"newest"}},
		{"shuffled", "", days(func(i int) int { return shuffle[i] }), []string{"out of order"}},
		{"stacked", "", days(func(i int) int { return i % 120 }), []string{"rows 1 and 121", "group"}},
		{"interleaved", "", days(func(i int) int { return i / 3 }), []string{"rows 1 and 2", "group"}},
		{"every fourth skipped", "", days(func(i int) int { return i + i/3 }), []string{"skips 79 steps", "rows 3 and 4"}},
		{"working days skipped", "", days(func(i int) int { return working(i + i/3) }), []string{"skips 79 steps", `step="weekday"`}},
	} {
		stamps, texts := frame.Column{Name: "date", Kind: frame.Time, Tick: time.Second}, []string{}
		for i := range n {
			at := c.at(i)
			stamps.Int64, texts = append(stamps.Int64, at.Unix()), append(texts, at.Format("2 Jan 2006 15:04"))
		}
		x, request := autoregressive(r, n, 0), `{"x": "x", "max_lag": 8, "ar": 0, "profile": "even"`+c.more
		wantWarning(t, c.name, fit(t, request+"}", nil, drivenSeries(r, x, 1, stamps, site)), "order", c.want...)
		wantWarning(t, c.name+" as text", fit(t, request+"}", nil, split(drivenSeries(r, x, 1, frame.Strings("date", texts), site), 100)...), "order", c.want...)
	}
	b := drivenSeries(r, autoregressive(r, n, 0), 1, frame.Strings("note", slices.Repeat([]string{"a", "b"}, n/2)),
		frame.Numbers("left", drawn(n, func(i int) float64 { return float64(n - i) })), frame.Numbers("year", drawn(n, func(i int) float64 { return 1990 + float64(i)/12 })))
	wantWarning(t, "unreadable, then newest first", fit(t, `{"x": "x", "max_lag": 8, "dates": ["note", "left"]}`, nil, b), "order", `"left"`)
	wantWarning(t, "one agrees", fit(t, `{"x": "x", "max_lag": 8, "dates": ["left", "year"]}`, nil, b), "order")
}

func namedColumns(names []string) *frame.Batch {
	r := generator(2)
	b := batchOf(60, frame.Numbers("y", autoregressive(r, 60, 0)))
	for _, name := range names {
		b.Columns = append(b.Columns, frame.Numbers(name, autoregressive(r, 60, 0)))
	}
	return b
}

func TestLagsFromNames(t *testing.T) {
	for _, c := range []struct {
		names string
		lags  []float64
		warns bool
	}{
		{"lag0 lag1 lag2 lag3", []float64{0, 1, 2, 3}, false},
		{"t-1 t-2 t-3 t-4", []float64{1, 2, 3, 4}, false},
		{"V2 V3 V4 V5", []float64{2, 3, 4, 5}, false},
		{"lag10 lag11 lag12 lag13", []float64{10, 11, 12, 13}, true},
		{"lag0 lag1 lag10 lag2", []float64{0, 1, 10, 2}, true},
		{"t-3 t-2 t-1 t0", []float64{3, 2, 1, 0}, true},
		{"0s 1.5s 3s 4.5s", []float64{0, 1.5, 3, 4.5}, true},
		{"X0 X0.5 X1 X1.5", []float64{0, 0.5, 1, 1.5}, true},
		{"rain_lag_07 rain_lag_14 rain_lag_21 rain_lag_28", []float64{7, 14, 21, 28}, true},
		{"pm2.5_lag3 pm2.5_lag4 pm2.5_lag5 pm2.5_lag6", []float64{3, 4, 5, 6}, true},
		{"1day 2days 4days 8days", []float64{1, 2, 4, 8}, true},
	} {
		b := namedColumns(strings.Fields(c.names))
		named := fit(t, `{"lags": "names"}`, nil, b)
		sameFit(t, named, fit(t, `{}`, c.lags, b), 0)
		wantWarning(t, c.names, named, "names")
		fromMoments := must(must(engine.Accumulate(t.Context(), frame.Batches(b), engine.Options{}, nil)).Fit(t.Context(), engine.Options{}))
		for _, m := range []*engine.Model{fit(t, `{}`, nil, b), fromMoments} {
			if got := warningOf(t, m, "names"); strings.Contains(got, `lags="names"`) != c.warns {
				t.Errorf("%s: the warning is %q", c.names, got)
			}
		}
	}
	smooth := func(o engine.SmoothOptions) []string {
		o.X = []string{"a4", "a0", "a2", "a9", "a6"}
		var lags []string
		for _, c := range must(engine.SmoothCurves(t.Context(), frame.Batches(namedColumns(o.X)), o)).Columns[0].Children {
			lags = append(lags, c.Name)
		}
		return lags
	}
	if got := smooth(engine.SmoothOptions{LagsByName: true}); !slices.Equal(got, []string{"4", "0", "2", "9", "6"}) {
		t.Errorf("the smoothed curves have the lags %v", got)
	}
	for names, want := range map[string]string{
		"rain lag1 lag2":                   `"rain" holds no number`,
		"a1_2 a2_3 a3_4":                   "more than one number",
		"30s 1min 2min":                    "differ in more than a number",
		"t-1 t0 t+2":                       "future",
		"-2s 0s 1s":                        "differ in sign",
		"pm25.1 pm25.2 pm25.3":             "decimal point",
		"2020-01-01 2020-01-02 2020-01-03": "is a date",
		"lag1 lag01 lag2":                  "repeated",
	} {
		_, err := engine.Fit(t.Context(), frame.Batches(namedColumns(strings.Fields(names))), options(t, `{"lags": "names"}`, nil))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", names, err, want)
		}
	}
}

// spoiled returns a batch with a value at some positions of a column.
func spoiled(b *frame.Batch, name string, value float64, positions ...int) *frame.Batch {
	own := batchOf(b.Rows, slices.Clone(b.Columns)...)
	c := own.Column(name)
	c.Float64 = slices.Clone(c.Float64)
	for _, at := range positions {
		c.Float64[at] = value
	}
	return own
}

func TestOutliersInTheOdet(t *testing.T) {
	const request = `{"y": "flow", "x": "rain", "max_lag": 30, "dates": ["date"]}`
	b := shared(t, "odet.csv")
	clean := fit(t, request, nil, b)
	wantWarning(t, "clean", clean, "outlier")
	wantWarning(t, "clean", clean, "order")
	newest := between(0, 400)
	slices.Reverse(newest)
	wantWarning(t, "newest first", fit(t, request, nil, take(b, newest)), "order", "newest")
	wantWarning(t, "rain", fit(t, request, nil, spoiled(b, "rain", 999.9, 3000)), "outlier", `column "rain" holds 999.9 in row 3001`)
	wantWarning(t, "rain", fit(t, request, nil, spoiled(b, "rain", -9999, 3000)), "outlier", `column "rain" holds -9999 in row 3001`)
	wantWarning(t, "a small code", fit(t, request, nil, spoiled(b, "rain", -99, 150)), "outlier", "-99 in row 151")
	wantWarning(t, "flow", fit(t, request, nil, spoiled(b, "flow", -9999, 3000)), "outlier", `column "flow" holds -9999 in row 3001`)
}

func TestOutlierWarning(t *testing.T) {
	const series = `{"x": "x", "max_lag": 10, "covariates": ["z"]}`
	r := generator(3)
	z := autoregressive(r, 400, 0)
	b := drivenSeries(r, autoregressive(r, 400, 0.3), 1, frame.Numbers("z", z))
	for i := range z {
		b.Columns[0].Float64[i] += z[i]
	}
	var many []int
	for row := 5; row < 400; row += 8 {
		many = append(many, row)
	}
	wantWarning(t, "clean", fit(t, series, nil, b), "outlier")
	wantWarning(t, "before the first window", fit(t, series, nil, spoiled(b, "x", -9999, 8)), "outlier", `"x" holds -9999 in row 9,`)
	wantWarning(t, "a slipped point", fit(t, series, nil, spoiled(b, "x", 123, 200)), "outlier", "123 in row 201")
	wantWarning(t, "in every window", fit(t, series, nil, spoiled(b, "x", -999, many...)), "outlier", "row 6 and 49 more")
	wantWarning(t, "responses", fit(t, series, nil, spoiled(b, "y", 1e20, many[1:]...)), "outlier", "y holds 1e+20 in row 14 and 48 more")
	wantWarning(t, "covariate", fit(t, series, nil, spoiled(b, "z", -99, 50)), "outlier", `covariate "z" holds -99 in row 51`)
	wantWarning(t, "two columns", fit(t, series, nil, spoiled(spoiled(b, "x", -9999, 70), "y", -9999, 70)), "outlier", `"x" holds`, "y holds")
	wantWarning(t, "unchecked", fit(t, `{"x": "x", "max_lag": 10, "checks": false}`, nil, spoiled(b, "x", -9999, 70)), "outlier")

	storm := autoregressive(r, 400, 0.3)
	storm[200] = 60
	wantWarning(t, "a storm with its effect", fit(t, `{"x": "x", "max_lag": 10}`, nil, drivenSeries(r, storm, 1)), "outlier")

	for _, n := range []int{200, 20000} {
		curves := drivenCurves(r, autoregressive(r, n*12, 0.3), 12, 1)
		bad := spoiled(curves, "x", -9999, 12*150+2)
		wantWarning(t, "curves", fit(t, `{}`, nil, curves), "outlier")
		wantWarning(t, "curves", fit(t, `{}`, nil, bad), "outlier", "X holds -9999 in row 151 at lag 2")
		wantWarning(t, "a whole curve", fit(t, `{}`, nil, spoiled(curves, "x", 999.9, between(12*150, 12*151)...)), "outlier", "row 151", "11 more")
		wantWarning(t, "batches", fit(t, `{}`, nil, split(curves, 100)...), "outlier")
		wantWarning(t, "the first batch", fit(t, `{}`, nil, split(bad, 160)...), "outlier", "row 151")
		wantWarning(t, "a later batch", fit(t, `{}`, nil, split(bad, 100)...), "outlier", "row 151 at lag 2")
	}

	for family, outcome := range map[string]func(float64) float64{
		"binomial": func(y float64) float64 { return min(max(math.Ceil(y), 0), 1) },
		"poisson":  func(y float64) float64 { return math.Round(math.Exp(1 + y/3)) },
	} {
		curves, request := drivenCurves(r, autoregressive(r, 400*12, 0.3), 12, 0.5), fmt.Sprintf(`{"family": %q}`, family)
		curves.Columns[0].Float64 = mapped(curves.Columns[0].Float64, outcome)
		wantWarning(t, family, fit(t, request, nil, curves), "outlier")
		wantWarning(t, family, fit(t, request, nil, spoiled(curves, "x", -9999, 12*20+1, 12*21+1, 12*22+1, 12*23+1, 12*24+1)), "outlier", "row 21 at lag 1")
	}
}

// wildPredictors draw values that are extreme now and then, and never wrong.
var wildPredictors = map[string]func(*rand.Rand) float64{
	"lognormal": func(r *rand.Rand) float64 { return math.Exp(1.5 * r.NormFloat64()) },
	"gamma 0.3": func(r *rand.Rand) float64 { // Jöhnk's method
		for {
			if u, v := math.Pow(r.Float64(), 1/0.3), math.Pow(r.Float64(), 1/0.7); u+v <= 1 {
				return r.ExpFloat64() * u / (u + v)
			}
		}
	},
	"t3": func(r *rand.Rand) float64 {
		return r.NormFloat64() / math.Sqrt((2*r.ExpFloat64()+math.Pow(r.NormFloat64(), 2))/3)
	},
	"mostly zero": func(r *rand.Rand) float64 { return math.Floor(r.Float64()+0.05) * 5 * r.ExpFloat64() },
}

func TestWildPredictorsAreNoOutliers(t *testing.T) {
	const fits = 25
	warned := 0
	for _, draw := range wildPredictors {
		for seed := range fits {
			r := generator(uint64(seed))
			b := drivenSeries(r, drawn(200, func(int) float64 { return draw(r) }), float64(seed%3)/2)
			if warningOf(t, fit(t, `{"x": "x", "max_lag": 10, "ar": 0}`, nil, b), "outlier") != "" {
				warned++
			}
		}
	}
	if 50*warned > fits*len(wildPredictors) {
		t.Errorf("%d of %d fits warn of an outlier", warned, fits*len(wildPredictors))
	}
}
