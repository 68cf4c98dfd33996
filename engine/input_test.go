package engine_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
)

func wantInputError(t *testing.T, err error, want string) {
	t.Helper()
	var input *engine.InputError
	if !errors.As(err, &input) || !strings.Contains(input.Message, want) {
		t.Errorf("got %v\nwant an input error with %q", err, want)
	}
}

func tryFit(t *testing.T, json string, data *frame.Batch) error {
	var o engine.Options
	err := engine.ParseOptions([]byte(json), &o)
	if err == nil {
		_, err = engine.Fit(t.Context(), frame.Batches(data), o)
	}
	return err
}

func TestBadOptionsAreNamed(t *testing.T) {
	data := withCovariates(sample(t, 2, 60, 4, 1))
	for json, want := range map[string]string{
		`{"smothing": 1}`:                                `unknown option "smothing"; did you mean "smoothing"?`,
		`{"lambda": 1}`:                                  `did you mean "shrinkage"?`,
		`{"method": "lasso"}`:                            `method must be "bridge", "average", "spline", "truncate_a" or "truncate_b", not "lasso"`,
		`{"gamma": 1}`:                                   "gamma must be above 0 and below 1, not 1",
		`{"gamma": 0}`:                                   "gamma must be above 0 and below 1, not 0",
		`{"gamma": "half"}`:                              `gamma must be a number, not "half"`,
		`{"intervals": 1e30}`:                            "intervals must be from 1 to 1000, not 1e+30",
		`{"intervals": 2.5}`:                             "intervals must be a whole number, not 2.5",
		`{"smoothing": [1, -2]}`:                         "smoothing must be 0 or more, not -2",
		`{"smoothing": "NaN"}`:                           "smoothing must be finite, not NaN",
		`{"shrinkage": []}`:                              "shrinkage must have at least one value",
		`{"threads": 0}`:                                 "threads must be from 1 to 1024, not 0",
		`{"ar": -1}`:                                     `ar must be "auto" or a whole number from 0 to 24, not -1`,
		`{"degree": 1, "penalty_order": 2}`:              "penalty_order must be at most degree (1), not 2",
		`{"method": "spline", "shrinkage": 1}`:           `shrinkage does not apply to method="spline"`,
		`{"method": "average", "gamma": 0.3}`:            `gamma applies only to method="bridge"`,
		`{"family": "poisson", "ar": 1, "bootstrap": 9}`: "not supported with ar",
		`{"robust": "yes"}`:                              `robust must be "auto", true or false, not "yes"`,
		`{"random": ["site", "site"]}`:                   `"site" is repeated`,
		`{"random": "site", "absorb": "site"}`:           "not absorbed",
		`{"random": "y"}`:                                "other than the response",
		`{"random": "site", "bootstrap": 9}`:             "not supported with robust, absorb or random",
		`{"family": "poisson", "method": "truncate_a"}`:  `supports only family="gaussian"`,
		`{"family": "poisson", "streaming": true}`:       "a stream can be read only once",
		`{"family": "binomial", "y": "w"}`:               `response column "w" must be from 0 to 1 for family="binomial", but row`,
		`{"bootstrap": 100000, "intervals": 1000}`:       "bootstrap must be at most 19980 with 1001 coefficients, not 100000",
		`{"group": "site", "robust": false}`:             "group applies only to a series",
		`{"weighting": "frequency"}`:                     "needs weights",
		`{"weights": "z"}`:                               `weights column "z" must be 0 or more, but row`,
		`{"lags": [0, 1, 2]}`:                            "lags has 3 values but X has 4 columns",
		`{"lags": [0, 2, 1, 2]}`:                         "lags must be distinct, but 2 is repeated",
		`{"lags": [0, -1, -2, -3]}`:                      "lags must be 0 or more, not -3",
		`{"lags": [0, 1, 2, "Infinity"]}`:                "lags must be finite, not Inf",
		`{"y": "one"}`:                                   `response column "one" must vary, but is 0.1 in every row`,
		`{"y": "twice", "covariates": "z"}`:              "the covariates explain response column \"twice\" exactly",
		`{"x": ["one", "one"], "lags": [0, 1]}`:          "X must vary between rows",
		`{"covariates": ["z", "w", "z"]}`:                `covariates must be distinct, but "z" is repeated`,
		`{"x": "z"}`:                                     "for a series, pass max_lag",
		`{"covariates": "sight"}`:                        `the data has no column "sight" for covariates; it has "y", "x", "z"`,
		`{"x": "z", "max_lag": 58}`:                      "at least 4 rows but has 2 after dropping 58 with an incomplete window",
		`{"x": "z", "max_lag": 500}`:                     "at least 4 rows but has 0 after dropping 60",
		`{"x": "z", "max_lag": 1e12}`:                    "max_lag must be under 100000 steps",
		`{"x": "z", "max_lag": "3 days"}`:                "needs a time column of dates",
		`{"x": "z", "max_lag": 3, "min_lag": 3}`:         "max_lag must be at least one step",
		`{"x": "z", "max_lag": 3, "time": "w"}`:          `time column "w" repeats 0`,
		`{"x": "site", "max_lag": 3}`:                    `column "site" holds text such as "north"`,
		`[1, 2]`:                                         "options must be a JSON object",
		`{"seed": 1} x`:                                  "not valid JSON",
		`{"curves": [{"name": "x"}, {"name": "x"}]}`:     `two are called "x"`,
		`{"curves": [{"name": "x", "max_lag": [1, 2]}]}`: "max_lag must be a number or a duration",
	} {
		wantInputError(t, tryFit(t, json, data), want)
	}
}

func TestHugeOptionsAreRefusedUnread(t *testing.T) {
	json := `{"t": [` + strings.Repeat("0.0, ", 7_000_000) + `0]}`
	wantInputError(t, engine.ParseOptions([]byte(json), &engine.TableOptions{}), "at most 32 MB")
}

func TestBadValuesAreLocated(t *testing.T) {
	for want, spoil := range map[string]func(*frame.Batch){
		`X has a missing value in row 17 at lag 2; pass missing="drop" or missing="interpolate"`: func(b *frame.Batch) { b.Column("x").Float64[16*4+2] = math.NaN() },
		"X has an infinite value in row 1 at lag 0":                                              func(b *frame.Batch) { b.Column("x").Float64[0] = math.Inf(-1) },
		"y has a missing value in row 60":                                                        func(b *frame.Batch) { b.Column("y").Float64[59] = math.NaN() },
		"their squares overflow":                                                                 func(b *frame.Batch) { b.Column("x").Float64[7] = 1e200 },
		`column "y" has 59 values but the data has 60 rows`:                                      func(b *frame.Batch) { b.Column("y").Float64 = b.Column("y").Float64[1:] },
		"at least 4 rows but has 3":                                                              func(b *frame.Batch) { *b = *take(b, between(0, 3)) },
		"at least 4 rows but has 0":                                                              func(b *frame.Batch) { *b = *take(b, nil) },
	} {
		data := curveBatch(sample(t, 2, 60, 4, 1))
		spoil(data)
		wantInputError(t, tryFit(t, "", data), want)
	}
}

func TestMisreadFilesAreRecognised(t *testing.T) {
	data := panel(1, 1, 50, 0)
	data.Columns = append(data.Columns, frame.Numbers("Unnamed: 1", slices.Repeat([]float64{math.NaN()}, 50)))
	wantInputError(t, tryFit(t, `{"max_lag": 5, "x": "rain"}`, data), "lines above its header")
	wantInputError(t, tryFit(t, `{"max_lag": 5, "x": "x", "covariates": "Unnamed: 1"}`, data), `check covariate "Unnamed: 1" for empty values`)
}

func TestColumnsThatAreNotInLagOrderNeedLags(t *testing.T) {
	for want, names := range map[string][]string{
		`named by date, such as "2024-03-01"`: {"2024-03-01", "2024-03-02", "2024-03-03"},
		`"Unnamed: 0" of X has no header`:     {"Unnamed: 0", "now", "before"},
	} {
		columns := []frame.Column{frame.Numbers("y", autoregressive(generator(0), 30, 0))}
		for i, name := range names {
			columns = append(columns, frame.Numbers(name, autoregressive(generator(uint64(i+1)), 30, 0)))
		}
		wantInputError(t, tryFit(t, "", batchOf(30, columns...)), want)
		if err := tryFit(t, `{"lags": [2, 1, 0]}`, batchOf(30, columns...)); err != nil {
			t.Error(err)
		}
	}
}

func TestUnsignedIntegersAreExactAsLabelsAndPositiveAsNumbers(t *testing.T) {
	const n = 80
	id, size := frame.Column{Name: "id", Kind: frame.Integer, Unsigned: true}, make([]float64, n)
	large := frame.Column{Name: "large", Kind: frame.Integer, Unsigned: true}
	for i := range n {
		value := uint64(i%7) << 61
		id.Int64, large.Int64, size[i] = append(id.Int64, math.MinInt64+int64(2*i/n)), append(large.Int64, int64(value)), float64(value)
	}
	data := batchOf(n, frame.Numbers("y", autoregressive(generator(1), n, 0)), frame.Numbers("x", autoregressive(generator(2), n, 0)),
		id, large, frame.Numbers("size", size))
	m := fit(t, `{"max_lag": 5, "group": "id", "covariates": "large"}`, nil, data)
	near(t, "rows", values(t, m, "nobs"), []float64{n - 2*5}, 0)
	near(t, "prediction", predict(t, m, data), predict(t, fit(t, `{"max_lag": 5, "group": "id", "covariates": "size"}`, nil, data), data), 0)
	wantInputError(t, tryFit(t, `{"max_lag": 5, "time": "id"}`, data), "below 2^63")
}

func TestTheResponseCannotExplainItself(t *testing.T) {
	data := panel(1, 1, 50, 0)
	wantInputError(t, tryFit(t, `{"max_lag": 5, "x": "y"}`, data), "pass a min_lag")
	wantInputError(t, tryFit(t, `{"x": ["x", "y", "z"]}`, data), `must not include the response, "y"`)
	if err := tryFit(t, `{"max_lag": 5, "min_lag": 1, "x": "y"}`, data); err != nil {
		t.Error(err)
	}
}

func TestLabelsAreNotABinomialResponse(t *testing.T) {
	data := curveBatch(sample(t, 2, 60, 4, 1), frame.Strings("ill", slices.Repeat([]string{"no", "yes"}, 30)))
	wantInputError(t, tryFit(t, `{"y": "ill", "family": "binomial"}`, data), `holds the labels "no" and "yes"`)
}

func TestTextIsNeverGuessedAt(t *testing.T) {
	for odd, want := range map[string]string{
		"1,5": `holds text such as "1,5"; read the file with a decimal comma`, "n/a": `holds text such as "n/a"; read the file with that text marked as missing`,
		"12%": "remove the units", "mm/day": "a row of units", "7": "convert it to numbers", "31/01/2020": `such as "31/01/2020"`,
	} {
		data, cells := panel(1, 1, 50, 0), make([]string, 50)
		for i := range cells {
			cells[i] = fmt.Sprint(i)
		}
		cells[20] = odd
		data.Columns = append(data.Columns, frame.Strings("rain", cells))
		for _, json := range []string{`"x": "rain"}`, `"x": "x", "y": "rain"}`, `"x": "x", "covariates": "rain"}`} {
			err := tryFit(t, `{"max_lag": 5, `+json, data)
			wantInputError(t, err, want)
			wantInputError(t, err, `"rain"`)
		}
	}
}

func TestPredictionNamesWhatIsMissing(t *testing.T) {
	s := sample(t, 2, 60, 5, 1)
	data := withCovariates(s)
	data.Columns = append(data.Columns, byLag(s, between(0, 5))...)
	m := fit(t, `{"x": ["0", "0.25", "0.5", "0.75", "1"], "covariates": ["z", "site"]}`, nil, data)
	without := func(names ...string) *frame.Batch {
		return batchOf(60, slices.DeleteFunc(slices.Clone(data.Columns), func(c frame.Column) bool { return slices.Contains(names, c.Name) })...)
	}
	near(t, "one row", predict(t, m, take(without("x", "y"), []int{7})), predict(t, m, data)[7:8], 1e-12)
	renamed := take(data, []int{0})
	renamed.Column("site").Levels = []string{"south"}
	for want, batch := range map[string]*frame.Batch{
		`the data lacks 2 columns that the model needs: "z" and "site"`: without("z", "site"),
		`1 column that the model needs: "0.5"`:                          without("x", "0.5"),
		`covariate "site" has the new level "south" in row 1`:           renamed,
		"X has 4 columns but the model has 5 lags":                      withCovariates(sample(t, 2, 60, 4, 1)),
	} {
		_, err := m.Predict(t.Context(), frame.Batches(batch), engine.PredictOptions{})
		wantInputError(t, err, want)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	data, name := panel(1, 1, 200, 0), "50%d\t\x1b[31m\nrain"
	data.Column("x").Name = name
	m := must(engine.Fit(t.Context(), frame.Batches(data), engine.Options{Data: engine.Data{Inputs: engine.Inputs{X: []string{name}}, MaxLag: &engine.Span{Number: 20}}}))
	if summary := summaryOf(m); !strings.Contains(summary, fmt.Sprintf("%q", name)) || strings.ContainsAny(summary, "\t\x1b") {
		t.Error(summary)
	}
	if got := words(table(t, must(engine.ParseModel(must(m.MarshalBinary()))), "interval", "").Column("curve")); got[0] != name {
		t.Errorf("the name came back as %q", got)
	}
}

func FuzzOptions(f *testing.F) {
	for _, json := range append(variants, `{"x": ["z", "w"], "max_lag": "3 days", "min_lag": 1, "time": "t", "group": "g", "ar": 2, "missing": "interpolate"}`,
		`{"curves": [{"name": "a", "columns": ["x", "z"], "lags": [2, 0.5], "smoothing": [0, 1e300]}], "covariates": ["g"], "weights": "w", "bootstrap": 3, "seed": 7}`,
		`{"y": "w", "x": "x", "max_lag": 4, "family": "quasipoisson", "offset": "z", "history": 2, "shrinkage": 1e-300}`) {
		f.Add([]byte(json))
	}
	data := panel(1, 2, 20, 0.5)
	f.Fuzz(func(t *testing.T, json []byte) {
		var o engine.Options
		var input *engine.InputError
		err := engine.ParseOptions(json, &o)
		if err == nil && o.Bootstrap < 20 && o.Intervals < 60 {
			var m *engine.Model
			if m, err = engine.Fit(t.Context(), frame.Batches(data), o); err == nil {
				exercise(t, must(engine.ParseModel(must(m.MarshalBinary()))), data)
			}
		}
		if err != nil && !errors.As(err, &input) {
			t.Fatal(err)
		}
	})
}

// exercise uses a model in every way. That may fail, but not by a panic.
func exercise(t *testing.T, m *engine.Model, data *frame.Batch) {
	check := func(_ *frame.Batch, err error) {
		if err != nil && strings.Contains(err.Error(), "internal error") {
			t.Fatal(err)
		}
	}
	_ = summaryOf(m)
	for _, name := range strings.Fields("slope cumulative total interval cutoff tuning covariates warnings model timing exposure minimum covariance draws") {
		check(m.Table(t.Context(), name, engine.TableOptions{}))
	}
	check(m.Table(t.Context(), "slope", engine.TableOptions{Kind: "bootstrap"}))
	for _, o := range []engine.PredictOptions{{}, {Interval: "observation"}, {Type: "innovation"}, {Type: "attribution"}} {
		check(m.Predict(t.Context(), frame.Batches(data), o))
	}
}

func TestAnEmptyColumnWithoutAHeaderIsLeftOut(t *testing.T) {
	s := sample(t, 2, 60, 6, 1)
	var lags []frame.Column
	for j := range 6 {
		values := make([]float64, 60)
		for i := range values {
			values[i] = s.X[i*6+j]
		}
		lags = append(lags, frame.Numbers(strconv.Itoa(j), values))
	}
	nested := func(more ...frame.Column) *frame.Batch {
		return batchOf(60, frame.Numbers("y", s.Y), frame.Column{Name: "x", Kind: frame.Nested, Children: slices.Concat(more, lags)})
	}
	want := fit(t, "", nil, nested())
	for _, name := range []string{"", "Unnamed: 0", "_duplicated_0"} {
		blank := frame.Numbers(name, slices.Repeat([]float64{math.NaN()}, 60))
		for _, data := range []*frame.Batch{nested(blank), batchOf(60, slices.Concat(lags, []frame.Column{frame.Numbers("y", s.Y), blank})...)} {
			got := fit(t, "", nil, data)
			sameFit(t, got, want, 1e-9)
			near(t, "prediction", predict(t, got, data), predict(t, want, nested()), 1e-9)
		}
		labels := frame.Numbers(name, nil)
		for row := range 60 {
			labels.Float64 = append(labels.Float64, float64(row))
		}
		if _, err := engine.Fit(t.Context(), frame.Batches(nested(labels)), engine.Options{}); err == nil || !strings.Contains(err.Error(), "index_col=0") {
			t.Errorf("row labels under %q gave %v", name, err)
		}
	}
}

func TestAPredictionCanBeMissingAtANewLevel(t *testing.T) {
	s := sample(t, 2, 60, 6, 1)
	sites := slices.Repeat([]string{"a", "b"}, 30)
	m := fit(t, `{"covariates": "site"}`, nil, curveBatch(s, frame.Strings("site", sites)))
	want := predict(t, m, curveBatch(s, frame.Strings("site", sites)))
	sites[7], want[7] = "c", math.NaN()
	got := must(m.Predict(t.Context(), frame.Batches(curveBatch(s, frame.Strings("site", sites))), engine.PredictOptions{NewLevels: "missing"}))
	near(t, "prediction", got.Columns[0].Float64, want, 0)
}
