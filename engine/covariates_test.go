package engine_test

import (
	"math"
	"slices"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
	"lagcut/engine/simulate"
)

// withCovariates adds z, twice (aliased with z), one (constant), w (whole weights)
// and site, whose levels come in runs so that batches see different ones.
func withCovariates(s *simulate.Sample) *frame.Batch {
	r, n := generator(1), len(s.Y)
	z, sites := autoregressive(r, n, 0), make([]string, n)
	for i := range n {
		sites[i] = []string{"north", "east", "west"}[3*i/n]
		s.Y[i] += 0.5*z[i] + float64(3*i/n)
	}
	return curveBatch(s, frame.Numbers("z", z), frame.Numbers("twice", mapped(z, func(v float64) float64 { return 2*v + 1 })),
		frame.Numbers("one", slices.Repeat([]float64{0.1}, n)), frame.Strings("site", sites),
		frame.Numbers("w", mapped(z, func(float64) float64 { return float64(r.IntN(4)) })))
}

func TestCovariatesAreEstimatedAndAliasedAsInLM(t *testing.T) {
	s := sample(t, 2, 300, 31, 1)
	data := withCovariates(s)
	m := fit(t, `{"covariates": ["z", "twice", "one", "site"]}`, s.Lags, split(data, 70)...)
	got, nan := table(t, m, "covariates", ""), math.NaN()
	if terms := words(got.Column("term")); !slices.Equal(terms, []string{"(Intercept)", "z", "twice", "one", "site[north]", "site[west]"}) {
		t.Fatal(terms)
	}
	near(t, "estimates", got.Column("estimate").Float64, []float64{1, 0.5, nan, nan, -1, 1}, 0.03)
	near(t, "prediction", predict(t, m, data), predict(t, fit(t, `{"covariates": ["z", "site"]}`, s.Lags, data), data), 1e-8)

	data.Column("site").Kind = frame.Category
	declared := table(t, fit(t, `{"covariates": ["z", "site"]}`, s.Lags, data), "covariates", "")
	near(t, "estimates against the first declared level", declared.Column("estimate").Float64, []float64{0, 0.5, 1, 2}, 0.015)
}

func TestFrequencyWeightsRepeatRows(t *testing.T) {
	s := sample(t, 2, 120, 31, 2)
	data := withCovariates(s)
	data.Columns = append(data.Columns, frame.Numbers("yes", mapped(sample(t, 2, 120, 31, 2).Y, func(v float64) float64 { return math.Ceil(math.Tanh(v)) })))
	var repeated []int
	for row, w := range data.Column("w").Float64 {
		repeated = append(repeated, slices.Repeat([]int{row}, int(w))...)
	}
	for _, json := range []string{`{"covariates": "site"`, `{"y": "yes", "family": "binomial"`} {
		got, want := fit(t, json+`, "weights": "w", "weighting": "frequency"}`, s.Lags, data), fit(t, json+"}", s.Lags, take(data, repeated))
		sameFit(t, got, want, 1e-6)
		near(t, "loglik", values(t, got, "loglik"), values(t, want, "loglik"), 1e-8)
	}
}

func TestOnlyRatiosOfPrecisionWeightsMatter(t *testing.T) {
	s := sample(t, 3, 150, 31, 3)
	data := withCovariates(s)
	want := fit(t, `{"covariates": ["z", "site"], "weights": "w"}`, s.Lags, data)
	data.Column("w").Float64 = mapped(data.Column("w").Float64, func(w float64) float64 { return 400 * w })
	got := fit(t, `{"covariates": ["z", "site"], "weights": "w"}`, s.Lags, data)
	near(t, "slope", slope(t, got), slope(t, want), 1e-7)
	near(t, "loglik", values(t, got, "loglik"), values(t, want, "loglik"), 1e-9)
	near(t, "sigma", values(t, got, "sigma"), []float64{20 * value(t, want, "sigma")}, 1e-9)
}

func TestAnOffsetIsSubtracted(t *testing.T) {
	s := sample(t, 3, 150, 31, 3)
	offset := autoregressive(generator(1), 150, 0)
	want, plain := fit(t, "", s.Lags, curveBatch(s)), curveBatch(sample(t, 3, 150, 31, 3))
	fitted := predict(t, want, plain)
	for i, v := range offset {
		s.Y[i], fitted[i] = s.Y[i]+v, fitted[i]+v
	}
	data := curveBatch(s, frame.Numbers("o", offset))
	got := fit(t, `{"offset": "o"}`, s.Lags, data)
	sameFit(t, got, want, 1e-7)
	near(t, "prediction", predict(t, got, data), fitted, 1e-7)
}

func TestDroppedRowsLeaveNoTrace(t *testing.T) {
	s := sample(t, 2, 150, 31, 4)
	data := withCovariates(s)
	s.X[31*3+5], s.Y[10], data.Column("z").Float64[20], data.Column("site").Codes[30] = math.NaN(), math.NaN(), math.NaN(), -1
	data.Column("site").Levels, data.Column("site").Codes[3] = append(data.Column("site").Levels, "abroad"), 3
	complete := slices.DeleteFunc(between(0, 150), func(row int) bool { return row == 3 || row == 10 || row == 20 || row == 30 })
	got := fit(t, `{"covariates": ["z", "site"], "missing": "drop"}`, s.Lags, data)
	sameFit(t, got, fit(t, `{"covariates": ["z", "site"]}`, s.Lags, take(data, complete)), 1e-7)
	for row, v := range predict(t, got, data) {
		if math.IsNaN(v) != (row == 3 || row == 20 || row == 30) {
			t.Errorf("the prediction of row %d is %v", row, v)
		}
	}
}

func TestMomentsAddUpAndTakeNewOptions(t *testing.T) {
	for _, points := range []int{31, 401} {
		s := sample(t, 2, 200, points, 5)
		data, json := withCovariates(s), `{"covariates": ["z", "site"], "weights": "w"`
		parts := append(split(data, 45), take(data, nil))
		sameFit(t, fitParts(t, parts, func(int) engine.Options { return options(t, json+"}", s.Lags) }), fit(t, json+"}", s.Lags, data), 1e-6)

		moments := must(engine.Accumulate(t.Context(), frame.Batches(data), options(t, json+"}", s.Lags), nil))
		refitted, err := moments.Fit(t.Context(), options(t, `{"method": "spline", "intervals": 20}`, nil))
		if points < 300 {
			sameFit(t, refitted, fit(t, json+`, "method": "spline", "intervals": 20}`, s.Lags, data), 1e-9)
		} else if err == nil {
			t.Error("moments of mapped curves accepted another basis")
		}
	}
}
