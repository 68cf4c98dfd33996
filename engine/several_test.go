package engine_test

import (
	"fmt"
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

// With few rows, the lines that the penalty leaves free in the other curves
// explain a curve exactly, and its reduced problem is rounding error.
func TestCurvesThatExplainEachOtherStillFit(t *testing.T) {
	for seed := range uint64(20) {
		n := 5 + int(seed%4)
		columns := []frame.Column{frame.Numbers("y", sample(t, 2, n, 11, seed).Y)}
		for i, name := range []string{"a", "b", "c", "d"} {
			columns = append(columns, frame.RowMajor(name, sample(t, 2, n, 11, 100*seed+uint64(i)).X, 11))
		}
		m := fit(t, `{"x": ["a", "b", "c", "d"]}`, nil, batchOf(n, columns...))
		total := table(t, m, "total", "")
		for i, lower := range total.Column("lower").Float64 {
			if upper := total.Column("upper").Float64[i]; !(lower <= upper) {
				t.Errorf("seed %d: curve %d has the interval %v to %v", seed, i, lower, upper)
			}
		}
	}
}

func TestIdleCurvesStayIdleWhereRowsAreFew(t *testing.T) {
	const n, curves, replicates = 30, 16, 10
	found, mistaken := 0, 0
	for seed := range uint64(replicates) {
		s := respond(sample(t, 2, n, 11, seed), 0.05, seed, scenario(2))
		columns, names := curveBatch(s).Columns, `"x"`
		for i := range uint64(curves - 1) {
			name := fmt.Sprint("idle", i)
			columns, names = append(columns, frame.RowMajor(name, sample(t, 2, n, 11, 1000+100*seed+i).X, 11)), names+`, "`+name+`"`
		}
		for i, p := range values(t, fit(t, `{"x": [`+names+`]}`, nil, batchOf(n, columns...)), "p_effect") {
			if i == 0 && p > 0.5 {
				found++
			} else if i > 0 && p > 0.95 {
				mistaken++
			}
		}
	}
	if idle := replicates * (curves - 1); found < replicates-1 || mistaken > idle/20 {
		t.Errorf("found the effect in %d of %d fits, and was sure of %d of %d idle curves", found, replicates, mistaken, idle)
	}
}

// The near lags act through x², so a line finds nothing there, and nonlinear says why. The far
// lags have no effect at all.
func TestAWarningWithdrawsOnlyThoseOfItsOwnHistory(t *testing.T) {
	const n = 2000
	r := generator(1)
	x, y := autoregressive(r, n, 0), autoregressive(r, n, 0)
	for row := 1; row < n; row++ {
		y[row] += 0.3 * (x[row]*x[row] + x[row-1]*x[row-1])
	}
	m := fit(t, `{"curves": [{"name": "near", "columns": ["x"], "max_lag": 5}, {"name": "far", "columns": ["x"], "min_lag": 20, "max_lag": 30}]}`,
		nil, batchOf(n, frame.Numbers("y", y), frame.Numbers("x", x)))
	if codes := warningCodes(t, m); !slices.Equal(codes, []string{"no_effect", "nonlinear"}) {
		t.Errorf("the warnings are %v", codes)
	}
}
