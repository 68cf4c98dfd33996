package engine_test

import (
	"flag"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
)

const onPanel = `"x": "x", "max_lag": 8, "time": "t", "group": "g"`

func predictWith(t *testing.T, m *engine.Model, json string, data *frame.Batch) *frame.Batch {
	t.Helper()
	var o engine.PredictOptions
	must(0, engine.ParseOptions([]byte(json), &o))
	return must(m.Predict(t.Context(), frame.Batches(data), o))
}

func withColumn(b *frame.Batch, name string, value func(row int) float64) *frame.Batch {
	values := make([]float64, b.Rows)
	for row := range values {
		values[row] = value(row)
	}
	others := slices.DeleteFunc(slices.Clone(b.Columns), func(c frame.Column) bool { return c.Name == name })
	return batchOf(b.Rows, append(others, frame.Numbers(name, values))...)
}

func TestAbsorbedGroupsEqualADummyForEach(t *testing.T) {
	data := panel(3, 6, 50, 0.5)
	y := data.Column("y").Float64
	data = withColumn(data, "y", func(row int) float64 { return math.Round(math.Exp(y[row]/6 + float64(row/50)/4)) })
	for _, more := range []string{`"ar": 0, "weights": "w"`, `"family": "poisson"`} {
		common := `{` + onPanel + `, "method": "spline", "smoothing": 0.5, ` + more
		got, want := fit(t, common+`, "covariates": "z", "absorb": "g"}`, nil, data), fit(t, common+`, "covariates": ["z", "g"]}`, nil, data)
		near(t, "prediction", predict(t, got, data), predict(t, want, data), 1e-6)
		for _, name := range []string{"deviance", "df", "sigma"} {
			near(t, name, values(t, got, name), values(t, want, name), 1e-6)
		}
		near(t, "se", table(t, got, "slope", "").Column("se").Float64, table(t, want, "slope", "").Column("se").Float64, 1e-5)
	}
}

func TestANewGroupGetsTheAverageInterceptAndAWarning(t *testing.T) {
	m := fit(t, `{`+onPanel+`, "absorb": "g"}`, nil, panel(3, 3, 50, 0))
	if known := predictWith(t, m, "", panel(4, 3, 50, 0)); known.Column("warning") != nil {
		t.Error("known groups gave a warning")
	}
	if got := words(predictWith(t, m, "", panel(4, 4, 50, 0)).Column("warning"))[0]; !strings.Contains(got, "42 rows") {
		t.Errorf("warning %q", got)
	}
}

func TestAWeeklySeasonEqualsADummyForEachDay(t *testing.T) {
	data := panel(5, 2, 100, 0.4)
	var days []string
	for _, day := range data.Column("t").Int64 {
		days = append(days, string(rune('a'+day%7)))
	}
	data.Columns = append(data.Columns, frame.Strings("day", days))
	want := predict(t, fit(t, `{`+onPanel+`, "covariates": "day"}`, nil, data), data)
	for _, period := range []string{`7`, `"1 week"`} {
		m := fit(t, `{`+onPanel+`, "season": `+period+`}`, nil, data)
		near(t, "prediction", predict(t, m, data), want, 1e-6)
		near(t, "later rows alone", predict(t, m, take(data, between(45, 100)))[8:], want[53:100], 1e-6)
	}
}

func TestATrendIsLevelPastTheData(t *testing.T) {
	data := panel(6, 1, 300, 0)
	y := data.Column("y").Float64
	data = withColumn(data, "y", func(row int) float64 { return y[row] + float64(row)/10 })
	m := fit(t, `{`+onPanel+`, "trend": true, "covariates": "z"}`, nil, take(data, between(0, 200)))
	zero := func(int) float64 { return 0 }
	level := predict(t, m, withColumn(withColumn(data, "x", zero), "z", zero))
	near(t, "the trend", []float64{level[50], level[150]}, []float64{15, 25}, 0.04)
	near(t, "past the data", level[200:], slices.Repeat(level[199:200], 100), 1e-12)
}

func TestInnovationsAreTheFilteredResiduals(t *testing.T) {
	data := panel(7, 1, 300, 0.7)
	m := fit(t, `{`+onPanel+`, "ar": 2}`, nil, data)
	phi, fitted, y := values(t, m, "ar"), predict(t, m, data), data.Column("y").Float64
	var want []float64
	for i := 10; i < 300; i++ {
		want = append(want, y[i]-fitted[i]-phi[0]*(y[i-1]-fitted[i-1])-phi[1]*(y[i-2]-fitted[i-2]))
	}
	near(t, "innovations", predictWith(t, m, `{"type": "innovation"}`, data).Columns[0].Float64[10:], want, 1e-9)
}

func bentPanel() *frame.Batch {
	data := panel(8, 1, 500, 0)
	x, y := data.Column("x").Float64, data.Column("y").Float64
	return withColumn(data, "y", func(row int) float64 { return y[row] + 2*x[row]*x[row] })
}

func TestEveryViewOfASurfaceAgreesWithItsPredictions(t *testing.T) {
	data := bentPanel()
	for _, nonlinear := range []string{"true", "false"} {
		m := fit(t, `{`+onPanel+`, "covariates": "z", "nonlinear": `+nonlinear+`}`, nil, data)
		held := func(x float64) []float64 { return predict(t, m, withColumn(data, "x", func(int) float64 { return x })) }
		want := []float64{held(2)[20] - held(-1)[20]}
		for name, column := range map[string]string{"total": "effect", "exposure": "effect"} {
			near(t, name, table(t, m, name, `{"at": 2, "reference": -1}`).Column(column).Float64, want, 1e-9)
		}
		near(t, "contrast", table(t, m, "contrast", `{"history": 2, "baseline": -1}`).Column("estimate").Float64, want, 1e-9)
		near(t, "a pulse at lag 1", table(t, m, "contrast", `{"history": [0, 2, 0, 0, 0, 0, 0, 0, 0], "baseline": 0}`).Column("estimate").Float64,
			table(t, m, "slope", `{"at": 2, "reference": 0, "t": 1}`).Column("slope").Float64, 1e-9)

		rises, level := predict(t, m, data), held(0.5)
		for i := range rises {
			rises[i] -= level[i]
		}
		attributed := func(more string) []float64 {
			return predictWith(t, m, `{"type": "attribution", "reference": 0.5`+more+`}`, data).Columns[0].Float64
		}
		near(t, "attribution", attributed(""), rises, 1e-9)
		parts := attributed(`, "between": ["-Infinity", 0.5]`)
		for i, v := range attributed(`, "between": [0.5, "Infinity"]`) {
			parts[i] += v
		}
		near(t, "attribution in two ranges", parts, rises, 1e-9)
	}
}

func TestAnEffectThatDoesNotBendGetsTheLinearFit(t *testing.T) {
	data := panel(8, 1, 500, 0)
	got := fit(t, `{`+onPanel+`, "covariates": "z", "nonlinear": true}`, nil, data)
	if p := value(t, got, "p_nonlinear"); p >= 0.5 {
		t.Errorf("p_nonlinear is %v", p)
	}
	sameFit(t, got, fit(t, `{`+onPanel+`, "covariates": "z"}`, nil, data), 0)
}

func TestASurfaceIsStraightPastTheDataAndSaysSo(t *testing.T) {
	m := fit(t, `{`+onPanel+`, "nonlinear": "x"}`, nil, bentPanel())
	far := table(t, m, "exposure", `{"at": [10, 20, 30]}`)
	effects := far.Column("effect").Float64
	near(t, "midpoint", effects[1:2], []float64{(effects[0] + effects[2]) / 2}, 1e-9)
	if far.Column("warning") == nil || table(t, m, "exposure", "").Column("warning") != nil {
		t.Error("the warning must come outside the range, and only there")
	}
}

// The joint posterior and the bands are computed apart, from the same models.
func TestTheCovarianceAndTheDrawsAgreeWithTheBands(t *testing.T) {
	for _, more := range []string{`"profile": "auto"`, `"profile": "even"`, `"method": "spline"`} {
		m := fit(t, `{`+onPanel+`, "covariates": "z", `+more+`}`, nil, panel(9, 2, 150, 0.3))
		covariance, draws := table(t, m, "covariance", `{"t": [0, 2, 4]}`).Column("covariance").Float64, table(t, m, "draws", `{"t": [0, 2, 4], "count": 8000}`).Column("slope").Float64
		var fromCovariance, fromDraws []float64
		for i := range 5 {
			fromCovariance = append(fromCovariance, math.Sqrt(covariance[6*i]))
		}
		for i := range 3 {
			var sum, square float64
			for d := i; d < len(draws); d += 3 {
				sum, square = sum+draws[d]/8000, square+draws[d]*draws[d]/8000
			}
			fromDraws = append(fromDraws, math.Sqrt(square-sum*sum))
		}
		want := table(t, m, "slope", `{"t": [0, 2, 4]}`).Column("se").Float64
		near(t, "draws", fromDraws, want, 0.04)
		near(t, "covariance", fromCovariance, slices.Concat(table(t, m, "covariates", "").Column("se").Float64, want), 0.04)
	}
}

func TestDesignsThatCannotBeServedAreRefused(t *testing.T) {
	data := panel(1, 2, 40, 0)
	for more, want := range map[string]string{
		`"absorb": "y"`: "other than the response", `"absorb": "nowhere"`: `no column "nowhere" for absorb`,
		`"absorb": "g", "bootstrap": 10`: "not supported with robust, absorb or random", `"season": 1`: "at least two steps",
		`"nonlinear": "z"`: "must be true or name histories", `"nonlinear": true, "profile": "even"`: `profile="auto"`,
		`"trend": "yes"`: "trend must be",
	} {
		wantInputError(t, tryFit(t, `{`+onPanel+`, `+more+`}`, data), want)
	}
	old := must(engine.Load("testdata/v1/truncate.model"))
	_, err := old.Table(t.Context(), "covariance", engine.TableOptions{})
	wantInputError(t, err, "release 0.1.0")
}

func TestAbsorbingStackedSeriesWithoutTheirGroupWarns(t *testing.T) {
	data := panel(2, 4, 80, 0)
	for json, want := range map[string]bool{`{"x": "x", "max_lag": 8, "absorb": "g", "dates": []}`: true, `{` + onPanel + `, "absorb": "g"}`: false} {
		if got := warningCodes(t, fit(t, json, nil, data)); slices.Contains(got, "groups") != want {
			t.Errorf("%s warns of %v", json, got)
		}
	}
}

func TestTheLeadsTableShowsAResponseThatComesFirst(t *testing.T) {
	data := panel(2, 1, 600, 0)
	x, noise := autoregressive(generator(1), 602, 0), autoregressive(generator(2), 600, 0)
	data = withColumn(withColumn(data, "x", func(row int) float64 { return x[row] }), "y", func(row int) float64 { return x[row+2] + noise[row] })
	leads := table(t, fit(t, `{`+onPanel+`}`, nil, data), "leads", "")
	near(t, "leads", leads.Column("lead").Float64[:3], []float64{1, 2, 3}, 0)
	near(t, "correlations", leads.Column("correlation").Float64[:3], []float64{0, math.Sqrt(0.5), 0}, 0.12)
}

var designSeeds = flag.Int("designs", 30, "how many random designs to try")

// Whatever the options and however poor the data, a fit is refused in plain words, or is
// finite, loads again and gives every result.
func TestRandomDesignsFitOrAreRefused(t *testing.T) {
	for seed := range uint64(*designSeeds) {
		r := generator(seed)
		one := func(choices ...string) string { return choices[r.IntN(len(choices))] }
		data := panel(seed, 1+r.IntN(2)*r.IntN(30), 8+r.IntN(50), 0.5)
		x, y, kind, family := data.Column("x").Float64, data.Column("y").Float64, r.IntN(5), one("gaussian", "gaussian", "binomial", "poisson", "quasipoisson")
		data = withColumn(data, "x", func(row int) float64 {
			return [...]float64{x[row], math.Round(x[row]), max(x[row]-1, 0), math.Exp(2 * x[row]), 1e6 + x[row]}[kind]
		})
		data = withColumn(data, "y", func(row int) float64 {
			switch v := y[row] + x[row]*x[row]; {
			case r.IntN(15) == 0:
				return math.NaN()
			case family == "binomial":
				return math.Floor(min(max(v-12, 0), 1))
			case family != "gaussian":
				return math.Floor(math.Exp(min(v/4-3, 6)))
			default:
				return v
			}
		})
		json := `{"time": "t", "group": "g", "family": "` + family + `", "max_lag": ` + one("1", "2", "6") + one(`, "x": "x"`, `, "x": ["x", "z"]`, `, "x": "x", "covariates": "z"`) +
			one("", `, "absorb": "g"`, `, "absorb": "t"`) + one("", `, "robust": true`) + one("", `, "nonlinear": "x"`) + one("", "", `, "trend": true`) +
			one("", "", `, "season": 7`) + one("", "", `, "before": 0`, `, "min_lag": -2`) + one("", "", `, "weights": "w"`) + "}"
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			t.Log(json, data.Rows, kind)
			m, err := engine.Fit(t.Context(), frame.Batches(data), options(t, json, nil))
			if err != nil {
				wantInputError(t, err, "")
				return
			}
			if slices.ContainsFunc(slices.Concat(slope(t, m), values(t, m, "intercept"), values(t, m, "p_effect"), values(t, m, "sigma")), math.IsNaN) {
				t.Error("the fit is not finite")
			}
			exercise(t, must(engine.ParseModel(must(m.MarshalBinary()))), data)
		})
	}
}

func TestAMisspeltGroupIsNamed(t *testing.T) {
	for label, want := range map[string]bool{"ORLÉANS": true, "Orléans.": true, "Orle\u0301ans": true, "Tours": false} {
		data, names := panel(2, 1, 80, 0), slices.Repeat([]string{"Orléans"}, 80)
		names[40] = label
		*data.Column("g") = frame.Strings("g", names)
		if got := warningCodes(t, fit(t, `{`+onPanel+`}`, nil, data)); slices.Contains(got, "groups") != want {
			t.Errorf("%q warns of %v", label, got)
		}
	}
}
