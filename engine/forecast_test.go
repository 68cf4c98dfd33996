package engine_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
)

func forecastOf(t *testing.T, m *engine.Model, data *frame.Batch) *frame.Batch {
	t.Helper()
	return must(m.Predict(t.Context(), frame.Batches(data), engine.PredictOptions{Type: "forecast", Interval: "observation"}))
}

// selfDriven draws a response that keeps a share of its last value.
func selfDriven(seed uint64, n int, own float64) *frame.Batch {
	r := generator(seed)
	x, y := autoregressive(r, n, 0), autoregressive(r, n, 0)
	for i := 1; i < n; i++ {
		y[i] += own*y[i-1] + x[i]
	}
	return batchOf(n, frame.Numbers("y", y), frame.Numbers("x", x))
}

const ownPast = `{"curves": [{"name": "x", "max_lag": 3}, {"name": "y", "min_lag": 1, "max_lag": 3}], "ar": 0}`

func TestForecastsFeedTheResponsesOwnHistory(t *testing.T) {
	m, data := fit(t, ownPast, nil, selfDriven(1, 3000, 0.8)), selfDriven(2, 40, 0.8)
	y, x := data.Column("y").Float64, data.Column("x").Float64
	copy(y[30:], slices.Repeat([]float64{math.NaN()}, 10))
	x[38] = math.NaN()
	got, given := forecastOf(t, m, data), slices.Clone(y)
	if !slices.EqualFunc(y, given, func(a, b float64) bool { return a == b || math.IsNaN(a+b) }) || !math.IsNaN(y[30]) {
		t.Fatal("the data was changed")
	}
	for row := 30; row < 38; row++ {
		y[row] = 0
		y[row] = predict(t, m, data)[row]
	}
	near(t, "forecasts", got.Column("prediction").Float64, predict(t, m, data), 1e-10)
	for ahead, se := range got.Column("se").Float64[30:38] {
		near(t, "standard error", []float64{se}, []float64{math.Sqrt((1 - math.Pow(0.64, float64(ahead+1))) / 0.36)}, 0.04)
	}
	if last := got.Column("prediction").Float64[38:]; !math.IsNaN(last[0]) || !math.IsNaN(last[1]) {
		t.Errorf("rows with an unknown predictor got %v", last)
	}
}

func TestEachSeriesOfAPanelIsForecastAlone(t *testing.T) {
	data := panel(3, 3, 300, 0.8)
	for _, row := range []int{297, 298, 299, 598, 599, 899} {
		data.Column("y").Float64[row] = math.NaN()
	}
	for _, role := range []string{"group", "by"} {
		m := fit(t, `{"x": "x", "max_lag": 8, "covariates": "z", "time": "t", "`+role+`": "g"}`, nil, data)
		order := generator(1).Perm(data.Rows)
		whole, shuffled, alone := forecastOf(t, m, data), forecastOf(t, m, take(data, order)), forecastOf(t, m, take(data, between(300, 600)))
		for _, name := range []string{"prediction", "upper"} {
			near(t, name, alone.Column(name).Float64, whole.Column(name).Float64[300:600], 1e-10)
			near(t, name+" of shuffled rows", shuffled.Column(name).Float64, pickOf(whole.Column(name).Float64, order, 1), 1e-10)
		}
		if se := whole.Column("se").Float64; !(se[299] > se[298] && se[298] > 1.2*se[297]) {
			t.Errorf("the standard errors do not grow ahead: %v", se[296:300])
		}
	}
}

func TestTheLongRun(t *testing.T) {
	m := fit(t, ownPast, nil, selfDriven(1, 3000, 0.8))
	totals := table(t, m, "total", "").Column("effect").Float64
	near(t, "long run", table(t, m, "long_run", `{"curve": "x"}`).Column("estimate").Float64, []float64{totals[0] / (1 - totals[1])}, 1e-10)
	if summary := summaryOf(m); strings.Count(summary, "Long run") != 1 {
		t.Error(summary)
	}
	walk := table(t, fit(t, ownPast, nil, selfDriven(2, 200, 1)), "long_run", `{"curve": "x"}`)
	if !math.IsInf(walk.Column("upper").Float64[0], 1) || !strings.Contains(words(walk.Column("warning"))[0], "never settles") {
		t.Errorf("a random walk has the long run %v", walk.Columns)
	}
	plain := fit(t, `{"x": "x", "max_lag": 3}`, nil, selfDriven(1, 300, 0))
	near(t, "without an own history", table(t, plain, "long_run", "").Column("upper").Float64, table(t, plain, "total", "").Column("upper").Float64, 0)
}
