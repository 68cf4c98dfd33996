package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// crossedPanel has a series for each unit, whose predictor and response both follow the unit's
// and the period's own level. Its counts have no event in period 9, and a few responses are missing.
func crossedPanel(units, periods int) *frame.Batch {
	r := generator(7)
	var x, y, counts, weights, times []float64
	var unit, period, region, kind []string
	shocks := autoregressive(r, periods, 0)
	for u := range units {
		level, own, noise := r.NormFloat64(), autoregressive(r, periods+1, 0.3), autoregressive(r, periods, 0.5)
		for i := range periods {
			x, times, weights = append(x, own[i+1]+level+shocks[i]), append(times, float64(i)), append(weights, 1+r.Float64())
			unit, period = append(unit, fmt.Sprint("unit ", u)), append(period, fmt.Sprint("period ", i))
			k := r.IntN(8)
			region, kind = append(region, fmt.Sprint("region ", u%3)), append(kind, fmt.Sprint("kind ", k))
			link := 0.3*own[i+1] + 0.2*own[i] + level/2 + shocks[i]/2 + float64(k)/10
			y, counts = append(y, link+noise[i]), append(counts, distuv.Poisson{Lambda: math.Exp(2 + link), Src: r}.Rand())
			if i == 9 {
				counts[len(counts)-1] = 0
			}
			if r.IntN(20) == 0 {
				y[len(y)-1] = math.NaN()
			}
		}
	}
	high := mapped(y, func(v float64) float64 { return max(math.Copysign(1, v), 0) })
	return batchOf(len(y), frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("counts", counts), frame.Numbers("w", weights), frame.Numbers("t", times),
		frame.Strings("unit", unit), frame.Strings("period", period), frame.Strings("region", region), frame.Strings("kind", kind), frame.Numbers("high", high))
}

const panelRequest = `{"x": "x", "max_lag": 3, "group": "unit", "time": "t", `

func TestAdditiveInterceptsEqualIndicatorColumns(t *testing.T) {
	for _, c := range []struct {
		units, periods    int
		additive, columns string
		options           string
	}{
		{30, 20, `["period", "unit"]`, `"absorb": "unit", "covariates": "period"`, `"ar": 0`},
		{30, 20, `["unit", "period"]`, `"absorb": "unit", "covariates": "period"`, `"ar": 2, "weights": "w"`},
		{30, 20, `["unit", "period"]`, `"absorb": "unit", "covariates": "period"`, `"random": "kind"`},
		{30, 20, `["unit", "kind"]`, `"absorb": "unit", "covariates": "kind"`, `"y": "counts", "family": "quasipoisson", "ar": 1`},
		{30, 20, `["region", "period"]`, `"covariates": ["region", "period"]`, `"ar": 1`},
		{30, 20, `["unit", "region", "kind"]`, `"absorb": "unit", "covariates": "kind"`, `"y": "high", "family": "binomial"`},
		{4, 270, `["unit", "period", "region"]`, `"absorb": "unit", "covariates": "period"`, `"ar": 1`},
	} {
		t.Run(c.additive+c.options, func(t *testing.T) {
			t.Parallel()
			data, request := crossedPanel(c.units, c.periods), panelRequest+`"method": "average", "robust": false, "checks": false, `+c.options
			got, want := fit(t, request+`, "additive": true, "absorb": `+c.additive+"}", nil, data), fit(t, request+", "+c.columns+"}", nil, data)
			for _, name := range []string{"sigma", "df", "deviance", "ar", "p_effect"} {
				near(t, name, values(t, got, name), values(t, want, name), 1e-4)
			}
			for _, name := range []string{"effect", "se"} {
				near(t, name, table(t, got, "cumulative", "").Column(name).Float64, table(t, want, "cumulative", "").Column(name).Float64, 1e-4)
			}
			near(t, "predictions", predict(t, must(engine.ParseModel(must(got.MarshalBinary()))), data), predict(t, want, data), 1e-4)
		})
	}
}

// The large part centres the periods on its units, and the small one lists its units beside them.
func TestPartsOfAnySizeShareAdditiveLevels(t *testing.T) {
	const request, periods = panelRequest + `"absorb": ["unit", "period"], "random": "kind", "ar": 1, "checks": false}`, 260
	panel := crossedPanel(70, periods)
	got, _, err := runPasses(t, request, nil, true, split(panel, 66*periods)...)
	if err != nil {
		t.Fatal(err)
	}
	want := fit(t, request, nil, panel)
	sameResults(t, got, want)
	near(t, "loglik", values(t, got, "loglik"), values(t, want, "loglik"), 1e-6)
	near(t, "predictions", predict(t, got, panel), predict(t, want, panel), 1e-4)
}

func TestAutoIsAdditiveWhereNoCombinationHasTwoRows(t *testing.T) {
	const request = `{"x": ["x", "w"], "missing": "drop", "checks": false, "absorb": ["unit", "period"]`
	panel := crossedPanel(12, 10)
	all := between(0, panel.Rows)
	for name, c := range map[string]struct {
		parts   [][]int
		groups  []float64
		summary string
	}{
		"once":                 {[][]int{all[:55], all[55:]}, []float64{12, 10}, "unit + period: additive intercepts absorbed for 12 + 10 levels"},
		"again in other parts": {[][]int{all, all}, nil, "Each group is a combination of levels"},
	} {
		parts := []*frame.Batch{take(panel, c.parts[0]), take(panel, c.parts[1])}
		if c.groups == nil {
			parts[1] = take(panel, all)
			for _, column := range parts[1].Columns[:2] {
				floats.Add(column.Float64, autoregressive(generator(uint64(column.Name[0])), panel.Rows, 0))
			}
		}
		whole := fit(t, request+"}", nil, parts...)
		got, _, err := runPasses(t, request+"}", nil, true, parts...)
		if err != nil {
			t.Fatal(err)
		}
		sameResults(t, got, whole)
		if additive := value(t, got, "additive") == 1; additive != (c.groups != nil) || !strings.Contains(summaryOf(whole), c.summary) {
			t.Errorf("%s: additive is %v in\n%s", name, additive, summaryOf(whole))
		} else if additive {
			near(t, "groups", values(t, got, "groups"), c.groups, 0)
		}
	}
	for request, want := range map[string]string{
		request + `, "additive": false}`:                                          "pass additive=true",
		request + `, "additive": "yes"}`:                                          `additive must be "auto", true or false`,
		request + `, "random": "unit"}`:                                           "columns that are not absorbed",
		`{"x": ["x", "w"], "additive": true}`:                                     "only with absorb",
		`{"x": "t", "max_lag": 2, "group": "unit", "absorb": ["unit", "period"]}`: "additive intercepts explain",
	} {
		var o engine.Options
		err := engine.ParseOptions([]byte(request), &o)
		if err == nil {
			_, err = engine.Fit(t.Context(), frame.Batches(panel), o)
		}
		wantInputError(t, err, want)
	}
}

func TestANewOrAbsentAdditiveLevelIsAnAverageOne(t *testing.T) {
	panel := crossedPanel(12, 10)
	m := fit(t, `{"y": "w", "x": ["x", "counts"], "absorb": ["unit", "period"]}`, nil, panel)
	rows := take(panel, slices.Repeat([]int{0}, 11))
	*rows.Column("period") = frame.Strings("period", append(words(panel.Column("period"))[:10], "new"))
	got := predict(t, m, rows)
	near(t, "a new period", got[10:], []float64{stat.Mean(got[:10], nil)}, 1e-10)

	without := batchOf(11, slices.DeleteFunc(slices.Clone(rows.Columns), func(c frame.Column) bool { return c.Name == "period" })...)
	near(t, "no period", predict(t, m, without), slices.Repeat(got[10:], 11), 1e-10)

	all := must(m.Predict(t.Context(), frame.Batches(rows), engine.PredictOptions{Interval: "mean"}))
	if se := all.Column("se").Float64; se[10]*se[10] < stat.PopVariance(got[:10], nil) || !strings.Contains(words(all.Column("warning"))[0], "of 1 row,") {
		t.Errorf("standard errors %v, and the warning %q", se, words(all.Column("warning"))[0])
	}
	blank := must(m.Predict(t.Context(), frame.Batches(rows), engine.PredictOptions{NewLevels: "missing"}))
	near(t, "new_levels", blank.Columns[0].Float64, append(got[:10], math.NaN()), 0)
}

func TestAnAdditiveLevelWithoutEventsIsLeftOut(t *testing.T) {
	const request = panelRequest + `"y": "counts", "family": "poisson", "absorb": ["unit", "period"]}`
	panel := crossedPanel(20, 16)
	got := fit(t, request, nil, panel)
	near(t, "levels", values(t, got, "groups"), []float64{20, 16 - 3 - 1}, 0)
	samePredictions(t, got, `{}`, panel, split(panel, 16+10)) // period 9 ends a part
	for row, period := range words(panel.Column("period")) {
		if period == "period 9" {
			panel.Column("counts").Float64[row] = math.NaN()
		}
	}
	sameResults(t, got, fit(t, request, nil, panel))
}

func TestLogisticInterceptsOfSmallAdditiveLevelsWarn(t *testing.T) {
	panel := crossedPanel(40, 60)
	pairs := make([]float64, panel.Rows)
	for row := range pairs {
		pairs[row] = float64(row % 300)
	}
	panel.Columns = append(panel.Columns, frame.Numbers("first", pairs), frame.Numbers("second", mapped(panel.Column("w").Float64, func(w float64) float64 { return math.Floor(290 * w) })))
	for absorb, warns := range map[string]bool{`["first", "second"]`: true, `["first", "region"]`: false} {
		m := fit(t, `{"y": "high", "x": ["x", "w"], "family": "binomial", "additive": true, "absorb": `+absorb+"}", nil, panel)
		if slices.Contains(warningCodes(t, m), "groups") != warns {
			t.Errorf("absorb %s warns %q", absorb, texts(t, m, "warning"))
		}
	}
}

// The noise grows with a unit's own part of the predictor, which is slight beside the part that all share.
func TestUnevenNoiseShowsWithinAdditiveLevels(t *testing.T) {
	const periods = 30
	r, panel := generator(4), crossedPanel(40, periods)
	for row := range panel.Rows {
		own := r.NormFloat64()
		panel.Column("x").Float64[row], panel.Column("y").Float64[row] = own+20*math.Sin(float64(row%periods*(row%periods))), own+own*own*r.NormFloat64()
	}
	if m := fit(t, panelRequest+`"absorb": ["unit", "period"]}`, nil, panel); values(t, m, "robust") == nil {
		t.Errorf("the errors stay plain:\n%s", summaryOf(m))
	}
}

// Least squares on the six lags, with dummies, gives a total of 0.089 and a clustered error of 0.065.
func TestCarryLawsWithStateAndYearEffects(t *testing.T) {
	guns := shared(t, "guns.csv")
	guns.Columns = append(guns.Columns, frame.Numbers("y", mapped(guns.Column("violent").Float64, math.Log)))
	const request = `{"x": "law", "max_lag": 5, "absorb": ["state", "year"]`
	m := fit(t, request+`, "group": "state", "time": "year", "ar": 0, "robust": true, "method": "spline", "smoothing": 1e-12, "degree": 1, "intervals": 5}`, nil, guns)
	total := table(t, m, "cumulative", `{"t": 5}`)
	if effect, se := total.Column("effect").Float64[0], total.Column("se").Float64[0]; math.Abs(effect-0.089) > 0.0005 || math.Abs(se/0.065-1) > 0.15 {
		t.Errorf("the total is %v, with a standard error of %v", effect, se)
	}
	near(t, "levels", values(t, m, "groups"), []float64{51, 18}, 0)
	if stacked := fit(t, request+"}", nil, guns); !slices.Contains(warningCodes(t, stacked), "groups") {
		t.Errorf("without group, the warnings are %q", texts(t, stacked, "warning"))
	}
}
