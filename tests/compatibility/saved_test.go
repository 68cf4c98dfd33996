// Package compatibility_test holds later versions to what a release saved, gave
// and exported. It uses public names alone.
//
// testdata holds each release's models, moments, pickles and RDS files, all of simulated data,
// beside the results that it gave. Later versions must give those results, fit the moments with
// no options as that release did, and finish its pending fits as it did. Warnings must agree in
// their codes, and in their text where the file holds it. Summaries and plots need only work,
// and a table may gain columns, or rows of a new quantity or term. A pickle names each class by
// its module, private ones included, so those paths must still import.
//
// interface lists each release's names. One that is gone, or whose signature, default, value or
// C layout has changed, fails. Additions pass, as does a Go type that moves behind an alias.
//
// A new release adds a folder of fixtures here and in engine/testdata, from write_fixtures
// scripts that are run with its own build. It also adds a folder of lists, written from this
// folder by
//
//	go test -count=1 . -interface go.txt
//	python test_c_interface.py > c.txt
//	python test_python_interface.py > python.txt
//	Rscript -e 'source("helper-interface.R"); writeLines(interface_lines())' > r.txt
package compatibility_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// Relative tolerances. What is computed again, as bands and fits of moments are,
// differs by up to about 1e-6 between the kernels of different processors.
const (
	stored     = 1e-8
	recomputed = 1e-5
)

// results is what a release gave for one file. A value is a number, text, or
// nil for NaN.
type results struct {
	Model       map[string][]any // by "curve/name"
	Warnings    []any            // the messages that a model holds
	Tables      []answer
	Inputs      string
	Predictions []any
	Predicted   []answer // the inputs' intervals, innovations and attributions
	Doubled     *results // of moments added to themselves, where the release could add them
}

// answer is the table that a release gave for a request.
type answer struct {
	Name    string
	Keys    json.RawMessage
	Columns map[string][]any
	Warns   bool
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// release is the folder of one release's fixtures.
type release string

func (r release) read(name string) []byte {
	if strings.Contains(name, "/") { // a fixture of the format, such as v1/series.model
		return must(os.ReadFile(filepath.Join("../../engine/testdata", name)))
	}
	return must(os.ReadFile(filepath.Join(string(r), name)))
}

func decoded[T any](content []byte) (entries map[string]T) {
	must(0, json.Unmarshal(content, &entries))
	return entries
}

// eachRelease takes the releases from the interface lists, so that one without
// fixtures fails.
func eachRelease(t *testing.T, test func(*testing.T, release)) {
	for _, entry := range must(os.ReadDir("interface")) {
		t.Run(entry.Name(), func(t *testing.T) { test(t, release(filepath.Join("testdata", entry.Name()))) })
	}
}

func eachFile(t *testing.T, extension string, test func(*testing.T, release, []byte, results)) {
	eachRelease(t, func(t *testing.T, r release) {
		found := false
		for name, want := range decoded[results](r.read("results.json")) {
			if filepath.Ext(name) == extension {
				found = true
				t.Run(name, func(t *testing.T) { test(t, r, r.read(name), want) })
			}
		}
		if !found {
			t.Fatalf("no %s file has results", extension)
		}
	})
}

func TestReleasedModelsGiveTheirResults(t *testing.T) {
	eachFile(t, ".model", func(t *testing.T, r release, saved []byte, want results) {
		m := must(engine.ParseModel(saved))
		r.check(t, m, want, stored)
		t.Run("saved again", func(t *testing.T) { r.check(t, savedAgain(m), want, stored) })
	})
}

func TestReleasedMomentsGiveTheirFit(t *testing.T) {
	eachFile(t, ".moments", func(t *testing.T, r release, saved []byte, want results) {
		m := must(engine.ParseMoments(saved))
		again := must(engine.ParseMoments(must(m.MarshalBinary())))
		fit := func(m *engine.Moments) *engine.Model { return savedAgain(must(m.Fit(t.Context(), engine.Options{}))) }
		r.check(t, fit(m), want, recomputed)
		t.Run("saved again", func(t *testing.T) { r.check(t, fit(again), want, recomputed) })
		if want.Doubled == nil {
			return
		}
		t.Run("doubled", func(t *testing.T) { r.check(t, fit(must(m.Add(m))), *want.Doubled, recomputed) })
		t.Run("added to a new copy", func(t *testing.T) { r.check(t, fit(must(m.Add(again))), *want.Doubled, recomputed) })
	})
}

func TestAReleasedPendingModelFinishesAsItWouldHave(t *testing.T) {
	var options engine.Options
	must(0, engine.ParseOptions([]byte(`{"y": "count", "x": "dose", "max_lag": 8, "family": "poisson"}`), &options))
	eachRelease(t, func(t *testing.T, r release) {
		finish := func(t *testing.T, m *engine.Model) {
			for round := 0; round < 100 && described(t, m)["/pending"][0] == 1.0; round++ {
				moments := must(engine.Accumulate(t.Context(), frame.Batches(r.batch("counts")), options, m))
				m = must(moments.Fit(t.Context(), engine.Options{}))
			}
			r.check(t, m, decoded[results](r.read("results.json"))["last_round.moments"], recomputed)
		}
		finish(t, must(engine.ParseModel(r.read("pending.model"))))
		t.Run("from the moments of a round", func(t *testing.T) {
			finish(t, must(must(engine.ParseMoments(r.read("round.moments"))).Fit(t.Context(), engine.Options{})))
		})
	})
}

func savedAgain(m *engine.Model) *engine.Model {
	return must(engine.ParseModel(must(m.MarshalBinary())))
}

// check allows new names in the model table.
func (r release) check(t *testing.T, m *engine.Model, want results, tolerance float64) {
	got := described(t, m)
	for name, values := range want.Model {
		compare(t, name, got[name], values, tolerance)
	}
	if want.Model["/warning_code"] == nil {
		compare(t, "warnings", got["/warning_code"], nil, 0)
	}
	if want.Warnings != nil {
		compare(t, "warnings", cells(must(m.Table(t.Context(), "warnings", engine.TableOptions{})).Column("message")), want.Warnings, 0)
	}
	for _, asked := range want.Tables {
		var options engine.TableOptions
		must(0, engine.ParseOptions(asked.Keys, &options))
		asked.check(t, must(m.Table(t.Context(), asked.Name, options)))
	}
	if want.Inputs != "" {
		inputs := r.batch(want.Inputs)
		predicted := must(m.Predict(t.Context(), frame.Batches(inputs), engine.PredictOptions{}))
		compare(t, "prediction", cells(predicted.Column("prediction")), want.Predictions, tolerance)
		for _, asked := range want.Predicted {
			var options engine.PredictOptions
			must(0, engine.ParseOptions(asked.Keys, &options))
			asked.check(t, must(m.Predict(t.Context(), frame.Batches(inputs), options)))
		}
	}
	if want.Tables != nil && must(m.Summary(t.Context())) == "" {
		t.Error("the summary is empty")
	}
}

// check allows new columns, and rows of a new quantity or term.
func (a answer) check(t *testing.T, table *frame.Batch) {
	t.Helper()
	what, dropped := a.Name+string(a.Keys), make([]bool, table.Rows)
	for _, label := range []string{"quantity", "term", "other", "chosen"} {
		for row, cell := range cells(table.Column(label)) {
			dropped[row] = dropped[row] || a.Columns[label] != nil && !slices.Contains(a.Columns[label], cell)
		}
	}
	for name, values := range a.Columns {
		var kept []any
		for row, cell := range cells(table.Column(name)) {
			if !dropped[row] {
				kept = append(kept, cell)
			}
		}
		compare(t, what+" "+name, kept, values, recomputed)
	}
	if warns := table.Column("warning") != nil; warns != a.Warns {
		t.Errorf("%s warns: %v, but in the release: %v", what, warns, a.Warns)
	}
}

func described(t *testing.T, m *engine.Model) map[string][]any {
	table := must(m.Table(t.Context(), "model", engine.TableOptions{}))
	curves, names, numbers := cells(table.Column("curve")), cells(table.Column("name")), cells(table.Column("number"))
	found := map[string][]any{}
	for row, value := range cells(table.Column("text")) {
		if value == "" {
			value = numbers[row]
		}
		key := curves[row].(string) + "/" + names[row].(string)
		found[key] = append(found[key], value)
	}
	return found
}

// cells returns a column as JSON would hold it.
func cells(c *frame.Column) (all []any) {
	if c == nil {
		return nil
	}
	for _, code := range c.Codes {
		all = append(all, c.Levels[code])
	}
	for _, v := range c.Int64 {
		all = append(all, float64(v))
	}
	for _, v := range c.Float64 {
		if math.IsNaN(v) {
			all = append(all, nil)
		} else {
			all = append(all, v)
		}
	}
	return all
}

// compare measures numbers on the scale of the largest wanted one.
func compare(t *testing.T, what string, got, want []any, tolerance float64) {
	t.Helper()
	same, scale := len(got) == len(want), 0.0
	for _, w := range want {
		number, _ := w.(float64)
		scale = max(scale, math.Abs(number))
	}
	for i := 0; same && i < len(want); i++ {
		g, gotNumber := got[i].(float64)
		w, wantNumber := want[i].(float64)
		same = got[i] == want[i] || gotNumber && wantNumber && math.Abs(g-w) <= tolerance*scale
	}
	if !same {
		t.Errorf("%s is %v, but the release gave %v", what, got, want)
	}
}

// batch returns the rows of that name.
func (r release) batch(name string) *frame.Batch {
	batch := &frame.Batch{}
	for column, raw := range decoded[map[string]json.RawMessage](r.read("inputs.json"))[name] {
		var (
			numbers []*float64
			words   []string
			matrix  [][]float64
		)
		switch {
		case json.Unmarshal(raw, &numbers) == nil:
			batch.Rows, batch.Columns = len(numbers), append(batch.Columns, frame.Numbers(column, nullAsNaN(numbers)))
		case json.Unmarshal(raw, &words) == nil:
			batch.Rows, batch.Columns = len(words), append(batch.Columns, frame.Strings(column, words))
		default:
			must(0, json.Unmarshal(raw, &matrix))
			batch.Rows, batch.Columns = len(matrix), append(batch.Columns, frame.RowMajor(column, slices.Concat(matrix...), len(matrix[0])))
		}
	}
	return batch
}

func nullAsNaN(numbers []*float64) []float64 {
	values := make([]float64, len(numbers))
	for i, number := range numbers {
		values[i] = math.NaN()
		if number != nil {
			values[i] = *number
		}
	}
	return values
}
