package engine_test

import (
	"math"
	"slices"
	"testing"

	"lagcut/engine/frame"
)

func threeCurves(t *testing.T, seed uint64) (*frame.Batch, []float64) {
	a, b, idle := sample(t, 3, 400, 41, seed), sample(t, 2, 400, 41, seed+100), sample(t, 1, 400, 41, seed+200)
	for i := range b.X {
		b.X[i] = 0.7*a.X[i] + math.Sqrt(0.51)*b.X[i]
	}
	y := respond(a, 0.05, seed, func(lag float64) float64 { return max(2-lag/0.15, 0) }).Y
	for i, v := range respond(b, 0, seed, func(lag float64) float64 { return max(1-lag/0.7, 0) }).Y {
		y[i] += v
	}
	return batchOf(400, frame.Numbers("y", y), frame.RowMajor("a", a.X, 41), frame.RowMajor("b", b.X, 41), frame.RowMajor("idle", idle.X, 41)), a.Lags
}

func TestSeveralCurvesInAnyOrder(t *testing.T) {
	for seed := range uint64(4) {
		data, lags := threeCurves(t, seed)
		for _, method := range []string{"bridge", "average"} {
			m := fit(t, `{"x": ["a", "b", "idle"], "bootstrap": 4, "method": "`+method+`"}`, lags, data)
			near(t, "cutoffs", values(t, m, "cutoff"), []float64{0.3, 0.7, 0}, 0.3)
			near(t, "idle slope", table(t, m, "slope", `{"curve": "idle"}`).Column("slope").Float64, make([]float64, 41), 0)
			near(t, "totals", table(t, m, "total", `{"kind": "bootstrap"}`).Column("effect").Float64, []float64{0.3, 0.35, 0}, 0.3)

			reversed := fit(t, `{"x": ["idle", "b", "a"], "method": "`+method+`"}`, lags, data)
			cutoffs := values(t, reversed, "cutoff")
			slices.Reverse(cutoffs)
			near(t, "cutoffs in reverse", cutoffs, values(t, m, "cutoff"), 0)
			near(t, "prediction in reverse", predict(t, reversed, data), predict(t, m, data), 1e-6)
		}
	}
}

func TestTwinCurvesDoNotCancelEachOther(t *testing.T) {
	s := sample(t, 2, 300, 41, 1)
	data := curveBatch(s, frame.RowMajor("twin", s.X, 41))
	near(t, "prediction", predict(t, fit(t, `{"x": ["x", "twin"]}`, s.Lags, data), data), predict(t, fit(t, "", s.Lags, data), data), 0.05)
}

func TestEachSeriesHasItsOwnWindow(t *testing.T) {
	data := panel(2, 2, 400, 0.5)
	m := fit(t, `{"curves": [{"name": "x", "max_lag": 20}, {"name": "now", "columns": "z", "max_lag": 6}], "time": "t", "group": "g"}`, nil, data)
	near(t, "windows", values(t, m, "max_lag"), []float64{20, 6}, 0)
	near(t, "totals", table(t, m, "total", "").Column("effect").Float64, []float64{3.5, 2}, 0.15)
	near(t, "rows", values(t, m, "nobs"), []float64{760}, 0)
}
