package engine_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine"
	"lagcut/engine/frame"
)

var partitionCases = flag.Int("partitions", 50, "the number of random fits that are compared with their partitions")

// runPasses runs the passes over some parts as a host does, with every value sent as bytes.
// It returns the fit and the kinds of its passes.
func runPasses(tb testing.TB, request string, current *engine.Model, numbered bool, parts ...*frame.Batch) (*engine.Model, []string, error) {
	for passes := []string{"first"}; len(passes) < 500; {
		var answers []*engine.Moments
		for i, part := range parts {
			o := options(tb, request, nil)
			if numbered {
				o.Part = i + 1
			}
			if len(passes) > 1 && numbered && !slices.Contains(values(tb, current, "part"), float64(o.Part)) {
				continue
			}
			own, err := engine.Accumulate(tb.Context(), frame.Batches(part), o, current)
			if err != nil {
				return nil, nil, err
			}
			answers = append(answers, must(engine.ParseMoments(must(own.MarshalBinary()))))
		}
		for len(answers) > 1 { // in a tree, and numbered ones out of order
			sum, err := answers[0].Add(answers[1])
			if err != nil {
				return nil, nil, err
			}
			answers = append(answers[2:], sum)
		}
		next, err := answers[0].Fit(tb.Context(), engine.Options{})
		if err != nil {
			return nil, nil, err
		}
		if current = must(engine.ParseModel(must(next.MarshalBinary()))); values(tb, current, "part") == nil && (numbered || value(tb, current, "pending") == 0) {
			return current, passes, nil
		}
		passes = append(passes, texts(tb, current, "pass")...)
	}
	tb.Fatal("the passes do not end")
	return nil, nil, nil
}

func texts(tb testing.TB, m *engine.Model, name string) (found []string) {
	t := table(tb, m, "model", "")
	for row, own := range words(t.Column("name")) {
		if own == name {
			found = append(found, words(t.Column("text"))[row])
		}
	}
	return found
}

// sameResults holds a fit to another: its sizes to a hundredth of their standard errors.
func sameResults(t *testing.T, got, want *engine.Model) {
	t.Helper()
	for _, name := range []string{"nobs", "dropped", "groups", "trend", "nonlinear"} {
		near(t, name, values(t, got, name), values(t, want, name), 0)
	}
	for _, name := range []string{"sigma", "deviance", "ar", "p_effect", "p_nonlinear", "cutoff", "design_effect"} {
		near(t, name, values(t, got, name), values(t, want, name), 1e-3)
	}
	for _, name := range []string{"cumulative", "covariates"} {
		a, b := table(t, got, name, ""), table(t, want, name, "")
		for _, column := range []string{"effect", "estimate", "se", "lower", "upper"} {
			for row := 0; b.Column(column) != nil && row < b.Rows; row++ {
				own, wanted := a.Column(column).Float64[row], b.Column(column).Float64[row]
				if math.IsNaN(own) != math.IsNaN(wanted) || math.Abs(own-wanted) > b.Column("se").Float64[row]/100+1e-12 {
					t.Fatalf("%s: %s[%d] = %v, want %v with a standard error of %v", name, column, row, own, wanted, b.Column("se").Float64[row])
				}
			}
		}
	}
	if own, wanted := texts(t, got, "warning"), texts(t, want, "warning"); !slices.Equal(own, wanted) {
		t.Errorf("the warnings are\n%s\nwant\n%s", strings.Join(own, "\n"), strings.Join(wanted, "\n"))
	}
}

func TestAnyPartitionGivesTheFitInMemory(t *testing.T) {
	for seed := range uint64(*partitionCases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := newStudy(seed)
			request := string(must(json.Marshal(s.request)))
			t.Log(request)
			want := fit(t, request, nil, s.batch)
			parts := s.partition()
			got, passes, err := runPasses(t, request, nil, true, parts...)
			if err != nil {
				t.Fatal(err)
			}
			t.Log(len(passes), passes)
			sameResults(t, got, want)
			near(t, "predictions", predict(t, got, s.batch), predict(t, want, s.batch), 1e-4)
			samePredictions(t, want, predictions[s.IntN(len(predictions))], s.batch, parts)
		})
	}
}

var predictions = []string{
	`{}`, `{"interval": "mean"}`, `{"type": "innovation"}`, `{"type": "attribution", "reference": 0.5}`, `{"type": "attribution_total"}`,
	`{"type": "forecast", "interval": "observation"}`,
}

// samePredictions holds those of some parts to those of the whole.
func samePredictions(t *testing.T, m *engine.Model, request string, whole *frame.Batch, parts []*frame.Batch) {
	t.Helper()
	var o engine.PredictOptions
	if err := engine.ParseOptions([]byte(request), &o); err != nil {
		t.Fatal(err)
	}
	want := must(m.Predict(t.Context(), frame.Batches(whole), o))
	prepared, _, err := runPasses(t, `{"predict": `+request+`}`, m, true, parts...)
	if err != nil {
		t.Fatal(err)
	}
	if o.Type == "attribution_total" {
		parts = parts[:1]
	}
	got := make([][]float64, len(want.Columns))
	for i, part := range parts {
		o.Part = i + 1
		for j, own := range must(prepared.Predict(t.Context(), frame.Batches(part), o)).Columns {
			if own.Kind == frame.Number {
				got[j] = append(got[j], own.Float64...)
			}
		}
	}
	tolerance := 1e-9
	if o.Type == "innovation" { // gaps of like length share one correlation, at their mean length
		tolerance = 1e-2
	}
	if o.Type == "forecast" { // where responses are missing, one before the border's still says a little
		tolerance = 1e-2
	}
	for j, own := range want.Columns {
		near(t, request+" "+own.Name, got[j], own.Float64, tolerance)
	}
}

func TestPartsNeedNoNumbersWhereTheirOrderDoesNotMatter(t *testing.T) {
	s := newStudy(0)
	s.request = map[string]any{"time": "day", "family": "poisson"}
	s.draw(false, 5, 200)
	var parts []*frame.Batch
	for first := range 3 {
		parts = append(parts, take(s.batch, slices.DeleteFunc(between(0, s.batch.Rows), func(row int) bool { return row%3 != first })))
	}
	const request = `"x": "x", "family": "poisson", "missing": "drop", "absorb": "site", "robust": true, "nonlinear": true`
	got, _, err := runPasses(t, "{"+request+"}", nil, false, parts...)
	if err != nil {
		t.Fatal(err)
	}
	sameResults(t, got, fit(t, "{"+request+"}", nil, s.batch))
	_, _, err = runPasses(t, "{"+request+`, "trend": 3}`, nil, false, parts...)
	wantInputError(t, err, "number them with part")
	_, _, err = runPasses(t, "{"+request+"}", nil, false, parts[0], parts[0])
	wantInputError(t, err, "give each its own with part")
}

func TestPassesRefusePartsThatChange(t *testing.T) {
	const request = `{"x": "x", "max_lag": 5, "trend": 3}`
	r := generator(1)
	parts := split(drivenSeries(r, autoregressive(r, 300, 0.3), 1), 100)
	answer := func(current *engine.Model, numbers []int, parts ...*frame.Batch) (*engine.Model, error) {
		var sum *engine.Moments
		for i, part := range parts {
			o := options(t, request, nil)
			o.Part = numbers[i]
			own, err := engine.Accumulate(t.Context(), frame.Batches(part), o, current)
			if err != nil {
				return nil, err
			}
			if sum == nil {
				sum = own
			} else {
				sum = must(sum.Add(own))
			}
		}
		return sum.Fit(t.Context(), engine.Options{})
	}
	pending := must(answer(nil, []int{1, 2, 3}, parts...))
	for want, c := range map[string]struct {
		numbers []int
		parts   []*frame.Batch
	}{
		"part 3 had 100 rows in the first pass, but has 0":   {[]int{1, 2}, parts[:2]},
		"part 2 had 100 rows in the first pass, but has 200": {[]int{1, 2, 2, 3}, []*frame.Batch{parts[0], parts[1], parts[1], parts[2]}},
		"part 2 had 100 rows in the first pass, but has 50":  {[]int{1, 2, 3}, []*frame.Batch{parts[0], take(parts[1], between(0, 50)), parts[2]}},
		"lack the first part":                                {[]int{2, 3}, parts[1:]},
		"not among the parts":                                {[]int{1, 2, 4}, parts},
	} {
		_, err := answer(pending, c.numbers, c.parts...)
		wantInputError(t, err, want)
	}
}

func TestPassesCanEndAtPlainMoments(t *testing.T) {
	r := generator(2)
	x, weights := autoregressive(r, 600, 0.3), mapped(autoregressive(r, 600, 0), math.Exp)
	whole := drivenSeries(r, x, 1, frame.Numbers("w", weights), frame.Strings("era", slices.Concat(slices.Repeat([]string{"a"}, 250), slices.Repeat([]string{"b"}, 350))))
	const request = `"x": "x", "max_lag": 5, "min_lag": -2, "weights": "w", "covariates": "era", "ar": 2, "checks": false, "robust": false`
	finished, _, err := runPasses(t, `{"until": "moments", `+request+`}`, nil, true, split(whole, 170)...)
	if err != nil {
		t.Fatal(err)
	}
	plain := must(engine.Accumulate(t.Context(), frame.Batches(), engine.Options{}, finished))
	sameResults(t, must(plain.Fit(t.Context(), engine.Options{Method: "average"})), fit(t, `{"method": "average", `+request+`}`, nil, whole))
}

// Lagged moments of a factor with this many levels would be too large, so each filter is a pass.
func TestManyLevelsWithAutoregressiveErrorsAreFilteredByPasses(t *testing.T) {
	r := generator(3)
	levels := make([]string, 2400)
	for i := range levels {
		levels[i] = fmt.Sprint("level ", r.IntN(170))
	}
	whole := drivenSeries(r, autoregressive(r, len(levels), 0.3), 1, frame.Strings("f", levels))
	floats.Add(whole.Columns[0].Float64, autoregressive(r, len(levels), 0.6))
	const request = `{"x": "x", "max_lag": 5, "covariates": "f", "checks": false}`
	got, passes, err := runPasses(t, request, nil, true, split(whole, 1000)...)
	if err != nil || !slices.Contains(passes, "filter") {
		t.Fatal(passes, err)
	}
	lagged := must(engine.Accumulate(t.Context(), frame.Batches(whole), options(t, request, nil), nil))
	sameResults(t, got, must(lagged.Fit(t.Context(), engine.Options{})))
}
