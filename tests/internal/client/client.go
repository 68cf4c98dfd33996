// Package client lets Go tests call the engine as the language packages do:
// columns and a JSON request in, tables out.
package client

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// Request holds the keys of a JSON request.
type Request map[string]any

// With returns a copy of r with the keys of more added.
func (r Request) With(more Request) Request {
	result := Request{}
	maps.Copy(result, r)
	maps.Copy(result, more)
	return result
}

// Parse fills one of the engine's options types.
func (r Request) Parse(into any) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return engine.ParseOptions(text, into)
}

// Fit is a model whose methods panic on an error, which fails the test.
type Fit struct{ model *engine.Model }

// New fits the columns, of which the first is numeric, on one thread.
func New(request Request, columns ...frame.Column) Fit {
	var options engine.Options
	check(request.With(Request{"threads": 1}).Parse(&options))
	model, err := engine.Fit(context.Background(), source(columns), options)
	check(err)
	return Fit{model}
}

func source(columns []frame.Column) frame.Source {
	return frame.Batches(&frame.Batch{Rows: len(columns[0].Float64) / max(columns[0].Width, 1), Columns: columns})
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// Table returns the numeric columns of a table, by name.
func (f Fit) Table(name string, request Request) map[string][]float64 {
	return numbers(f.table(name, request))
}

func numbers(table *frame.Batch) map[string][]float64 {
	result := map[string][]float64{}
	for _, column := range table.Columns {
		result[column.Name] = column.Float64
	}
	return result
}

func (f Fit) table(name string, request Request) *frame.Batch {
	var options engine.TableOptions
	check(request.Parse(&options))
	table, err := f.model.Table(context.Background(), name, options)
	check(err)
	return table
}

// Numbers returns the rows of the model table that have a name.
func (f Fit) Numbers(name string) []float64 {
	var result []float64
	table := f.table("model", Request{})
	names := table.Column("name")
	for i, code := range names.Codes {
		if names.Levels[code] == name {
			result = append(result, table.Column("number").Float64[i])
		}
	}
	return result
}

// Summary returns the fit's.
func (f Fit) Summary() string {
	summary, err := f.model.Summary(context.Background())
	check(err)
	return summary
}

// Warns reports whether the fit has a warning of some code.
func (f Fit) Warns(code string) bool {
	return slices.Contains(f.table("warnings", Request{}).Column("code").Levels, code)
}

// Predict returns the predictions for the columns.
func (f Fit) Predict(request Request, columns ...frame.Column) []float64 {
	return f.PredictTable(request, columns...)["prediction"]
}

// PredictTable returns the numeric columns of a prediction, by name.
func (f Fit) PredictTable(request Request, columns ...frame.Column) map[string][]float64 {
	var options engine.PredictOptions
	check(request.Parse(&options))
	table, err := f.model.Predict(context.Background(), source(columns), options)
	check(err)
	return numbers(table)
}

// Require skips a test that lacks something it needs, or fails it in CI.
func Require(t *testing.T, err error) {
	t.Helper()
	if err == nil {
		return
	}
	if os.Getenv("CI") != "" {
		t.Fatal(err)
	}
	t.Skip(err)
}

// Records reads one of the public data sets, for a test two folders below the repository's root.
func Records(t *testing.T, name string) [][]string {
	t.Helper()
	folder := os.Getenv("LAGCUT_DATA")
	if folder == "" {
		folder = "../../../shared/data"
	}
	file, err := os.Open(filepath.Join(folder, name))
	Require(t, err)
	records, err := csv.NewReader(file).ReadAll()
	check(err)
	check(file.Close())
	return records
}

// Data reads one as numbers. What is no number becomes NaN.
func Data(t *testing.T, name string) [][]float64 {
	t.Helper()
	records := Records(t, name)
	rows := make([][]float64, len(records))
	for i, record := range records {
		for _, field := range record {
			value, err := strconv.ParseFloat(field, 64)
			if err != nil {
				value = math.NaN()
			}
			rows[i] = append(rows[i], value)
		}
	}
	return rows
}
