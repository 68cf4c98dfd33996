package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// thinned blanks the responses that are not seen.
func thinned(data *frame.Batch, seen func(row int) bool) *frame.Batch {
	for row := range data.Rows {
		if !seen(row) {
			data.Column("y").Float64[row] = math.NaN()
		}
	}
	return data
}

func everyThird(row int) bool { return row%3 == 0 }

func TestPartsOfASparseSeriesAddUp(t *testing.T) {
	r := generator(1)
	data := thinned(panel(9, 3, 400, 0.95), func(row int) bool { return row%12 == 0 || r.IntN(5) == 0 })
	const json = `{"x": "x", "max_lag": 10, "time": "t", "step": "1 day", "group": "g", "covariates": ["z", "g"]}`
	want, edges := fit(t, json, nil, data), []int{0, 150, 151, 405, 790, 1000, 1200}
	// A history that lacks the window of the latest response loses one leap.
	for history, tolerance := range map[int]float64{22: 1e-7, 10: 0.05} {
		var parts []*frame.Batch
		for i, from := range edges[:len(edges)-1] {
			parts = append(parts, take(data, between(max(from-history, 0), edges[i+1])))
		}
		got := fitParts(t, parts, func(part int) engine.Options {
			o := options(t, json, nil)
			o.History = min(edges[part], history)
			return o
		})
		near(t, "slope", slope(t, got), slope(t, want), tolerance)
		near(t, "ar", values(t, got, "ar"), values(t, want, "ar"), tolerance)
		near(t, "loglik", values(t, got, "loglik"), values(t, want, "loglik"), tolerance)
	}
}

func TestSparseResponsesGiveTheirAutoregression(t *testing.T) {
	for _, c := range []struct {
		ar   string
		rho  float64
		want []float64
	}{{`"auto"`, 0.9, []float64{0.9}}, {`"auto"`, 0, nil}, {"1", 0.9, []float64{0.9}}, {"3", 0.9, []float64{0.9, 0, 0}}} {
		m := fit(t, `{"x": "x", "covariates": "z", "weights": "w", "max_lag": 10, "time": "t", "ar": `+c.ar+`}`, nil, thinned(panel(10, 1, 6000, c.rho), everyThird))
		near(t, "ar", values(t, m, "ar"), c.want, 0.03)
		line := "across"
		if c.want != nil {
			// Of 2,000 responses, four have no whole window.
			line = fmt.Sprintf("across 1995 gaps between responses, as exp(-distance/tau) with tau = %.4g days", -1/math.Log(value(t, m, "ar")))
		}
		if strings.Contains(summaryOf(m), line) != (c.want != nil) || len(warningCodes(t, m)) > 0 {
			t.Error(summaryOf(m))
		}
	}
}

func TestScarceAdjacentRowsStillShowWhatLeapsCannot(t *testing.T) {
	r := generator(2)
	scarce := func(int) bool { return r.IntN(5) < 2 }
	const json = `{"x": "x", "covariates": "z", "weights": "w", "max_lag": 10`
	near(t, "negative ρ", values(t, fit(t, json+`}`, nil, thinned(panel(11, 1, 6000, -0.7), scarce)), "ar"), []float64{-0.7}, 0.08)

	data := panel(12, 1, 6000, 0)
	y := data.Column("y").Float64
	for i, e := 0, [2]float64{}; i < len(y); i++ {
		e = [2]float64{1.4*e[0] - 0.6*e[1] + 30*r.NormFloat64(), e[0]}
		y[i] += e[0]
	}
	near(t, "AR(2)", values(t, fit(t, `{"x": "x", "max_lag": 10, "ar": 2}`, nil, thinned(data, scarce)), "ar"), []float64{1.4, -0.6}, 0.08)
}

func TestIgnoredCorrelationAcrossGapsIsWarnedOf(t *testing.T) {
	for rho, want := range map[float64]bool{0: false, 0.9: true} {
		for _, json := range []string{`}`, `, "weights": "w"}`} {
			m := fit(t, `{"x": "x", "covariates": "z", "max_lag": 20, "ar": 0`+json, nil, thinned(panel(7, 1, 1500, rho), everyThird))
			if slices.Contains(warningCodes(t, m), "autocorrelation") != want || strings.Contains(summaryOf(m), "across the gaps") != want {
				t.Errorf("ρ = %v:\n%s", rho, summaryOf(m))
			}
		}
	}
}
