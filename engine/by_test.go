package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// shops draws a series for each of some lengths. A shop's effect of x, its noise and its level
// grow with its number. The history w has one effect everywhere, and so has z.
func shops(seed uint64, lengths ...int) *frame.Batch {
	r := generator(seed)
	var x, w, z, y []float64
	var names []string
	for shop, length := range lengths {
		own, other, noise := autoregressive(r, length+6, 0.5), autoregressive(r, length+6, 0), autoregressive(r, length, 0.5)
		for i := range length {
			covariate := r.NormFloat64() + own[i+6]
			response := float64(shop) + 2*covariate + noise[i]*(1+float64(shop)/4) + 0.5*other[i+6]
			for lag := range 4 {
				response += (1 + float64(shop)/2) * (1 - float64(lag)/4) * own[i+6-lag]
			}
			x, w, z, y, names = append(x, own[i+6]), append(w, other[i+6]), append(z, covariate), append(y, response), append(names, fmt.Sprint(shop+8))
		}
	}
	return batchOf(len(y), frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("w", w), frame.Numbers("z", z), frame.Strings("shop", names))
}

const byShop = `{"x": ["x", "w"], "max_lag": 12, "covariates": "z", "by": "shop", "season": 7`

func TestLevelsHaveTheirOwnCurvesAndShareCovariates(t *testing.T) {
	data := shops(1, 900, 900, 900, 900)
	m := must(engine.ParseModel(must(fit(t, byShop+`, "threads": 3}`, nil, data).MarshalBinary())))
	levels := table(t, m, "levels", `{"curve": "x"}`)
	if got := words(levels.Column("level")); !slices.Equal(got, []string{"8", "9", "10", "11"}) {
		t.Fatal(got)
	}
	totals := levels.Column("effect").Float64
	near(t, "totals", totals, []float64{2.5, 3.75, 5, 6.25}, 0.06)
	near(t, "their average", table(t, m, "total", `{"curve": "x"}`).Column("effect").Float64, []float64{floats.Sum(totals) / 4}, 1e-12)
	near(t, "a difference", table(t, m, "total", `{"curve": "x", "by": 11, "against": "8"}`).Column("effect").Float64, []float64{totals[3] - totals[0]}, 1e-12)
	if differ := values(t, m, "p_differ"); differ[0] < 0.99 || differ[1] > 0.5 {
		t.Errorf("p_differ is %v", differ)
	}
	shared := table(t, m, "covariates", "").Column("estimate").Float64[1:]
	near(t, "z", shared, []float64{2}, 0.03)
	for shop, label := range []string{"8", "9", "10", "11"} {
		by := `{"by": "` + label + `"}`
		own := table(t, m, "model", by)
		number := func(name string) float64 {
			return own.Column("number").Float64[slices.Index(words(own.Column("name")), name)]
		}
		near(t, "noise and autoregression", []float64{number("sigma") / (1 + float64(shop)/4), number("ar")}, []float64{1, 0.5}, 0.1)
		near(t, "its z", table(t, m, "covariates", by).Column("estimate").Float64[1:2], shared, 1e-12)
		slope, cutoff := table(t, m, "slope", by).Column("slope").Float64[:13], int(number("cutoff"))
		if cutoff < 4 || cutoff > 8 || slope[cutoff-1] == 0 || floats.Norm(slope[cutoff:], 1) > 0 {
			t.Errorf("shop %s has the cutoff %d and the slope %v", label, cutoff, slope)
		}
	}
	near(t, "on one thread", predict(t, fit(t, byShop+`, "threads": 1}`, nil, data), data), predict(t, m, data), 0)
}

func TestPredictionsUseEachRowsLevel(t *testing.T) {
	m, fresh := fit(t, byShop+`}`, nil, shops(2, 600, 600, 600, 600, 600, 600)), shops(3, 700, 700, 700, 700, 700, 700)
	cover := func(data *frame.Batch) (share, width float64, result *frame.Batch) {
		result = must(m.Predict(t.Context(), frame.Batches(data), engine.PredictOptions{Interval: "observation"}))
		count := 0.0
		for row, y := range data.Column("y").Float64 {
			if lower, upper := result.Column("lower").Float64[row], result.Column("upper").Float64[row]; !math.IsNaN(lower) {
				if count, width = count+1, width+upper-lower; lower < y && y < upper {
					share++
				}
			}
		}
		return share / count, width / count, result
	}
	share, narrow, result := cover(fresh)
	if share < 0.935 || share > 0.965 || result.Column("warning") != nil {
		t.Errorf("known levels are covered %v of the time", share)
	}
	for i, label := range fresh.Column("shop").Levels {
		fresh.Column("shop").Levels[i] = "new " + label
	}
	if share, wide, result := cover(fresh); share < 0.95 || wide < 1.5*narrow || !strings.Contains(words(result.Column("warning"))[0], "no curve for the level of 4200 rows") {
		t.Errorf("new levels are covered %v of the time, at %v times the width", share, wide/narrow)
	}
}

func TestLevelsWithFewRowsArePooled(t *testing.T) {
	data := shops(4, 500, 500, 3, 14, 17, 500, 60)
	clear(data.Column("y").Float64[data.Rows-60:])
	m := fit(t, byShop+`}`, nil, data)
	levels := table(t, m, "levels", `{"curve": "x"}`)
	near(t, "rows", levels.Column("rows").Float64[:6], []float64{488, 488, 0, 2, 5, 488}, 0)
	for shop, se := range levels.Column("se").Float64[:6] {
		truth, few := 2.5+1.25*float64(shop), levels.Column("rows").Float64[shop] < 10
		if truth < levels.Column("lower").Float64[shop]-se || truth > levels.Column("upper").Float64[shop]+se || few != (se > 0.5) {
			t.Errorf("shop %d has the total %v with a standard error of %v, for %v", shop, levels.Column("effect").Float64[shop], se, truth)
		}
	}
	if warnings := strings.Join(texts(t, m, "warning"), "\n"); !strings.Contains(warnings, `for "14", y must vary`) {
		t.Errorf("no warning of the constant response: %q", warnings)
	}
}

func TestManyLevelsKeepTheSummaryShort(t *testing.T) {
	summary := must(fit(t, `{"x": "x", "max_lag": 6, "covariates": "z", "by": "shop"}`, nil, shops(5, slices.Repeat([]int{40}, 60)...)).Summary(t.Context()))
	if strings.Count(summary, "\n") > 28 || !strings.Contains(summary, "60 levels") {
		t.Error(summary)
	}
}

func TestByIsRefusedClearly(t *testing.T) {
	data := shops(6, 100, 100)
	m := fit(t, `{"x": "x", "max_lag": 6, "by": "shop"}`, nil, data)
	for request, want := range map[string]string{
		`{"by": "7"}`: `by must be a level of "shop"`, `{"against": 8}`: "against needs by", `{"by": 8, "against": 8}`: "another level", `{"by": [8, 9]}`: "one level",
	} {
		var o engine.TableOptions
		err := engine.ParseOptions([]byte(request), &o)
		if err == nil {
			_, err = m.Table(t.Context(), "total", o)
		}
		wantInputError(t, err, want)
	}
	many := shops(7, 20_000)
	for request, want := range map[string]string{
		`"by": "z"`: "by may have at most 10000 levels", `"by": "y"`: "must not be the response", `"by": "shop", "bootstrap": 9`: "not supported with bootstrap", `"by": "town"`: `"town"`,
		`"by": "shop", "family": "poisson"`: "must be 0 or more",
	} {
		_, err := engine.Fit(t.Context(), frame.Batches(many), options(t, `{"x": "x", "max_lag": 6, `+request+`}`, nil))
		wantInputError(t, err, want)
	}
	_, err := engine.Fit(t.Context(), frame.Batches(data), options(t, `{"x": "x", "max_lag": 99, "by": "shop"}`, nil))
	wantInputError(t, err, `no level of "shop" can be fitted; for "8", the fit needs at least 4 rows`)
}
