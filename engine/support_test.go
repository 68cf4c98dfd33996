package engine_test

import (
	"context"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
	"lagcut/engine/simulate"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func batchOf(rows int, columns ...frame.Column) *frame.Batch {
	return &frame.Batch{Rows: rows, Columns: columns}
}

func sample(tb testing.TB, scenario, n, points int, seed uint64) *simulate.Sample {
	return must(simulate.Draw(tb.Context(), simulate.Design{Scenario: scenario, N: n, Points: points, Seed: seed, SNR: 2}))
}

func curveBatch(s *simulate.Sample, more ...frame.Column) *frame.Batch {
	return batchOf(len(s.Y), append([]frame.Column{frame.Numbers("y", s.Y), frame.RowMajor("x", s.X, len(s.Lags))}, more...)...)
}

func options(tb testing.TB, json string, lags []float64) engine.Options {
	tb.Helper()
	var o engine.Options
	if err := engine.ParseOptions([]byte(json), &o); err != nil {
		tb.Fatal(err)
	}
	if lags != nil {
		o.Lags = lags
	}
	return o
}

func fit(tb testing.TB, json string, lags []float64, batches ...*frame.Batch) *engine.Model {
	tb.Helper()
	model, err := engine.Fit(tb.Context(), frame.Batches(batches...), options(tb, json, lags))
	if err != nil {
		tb.Fatal(err)
	}
	return model
}

func table(tb testing.TB, m *engine.Model, name, json string) *frame.Batch {
	tb.Helper()
	var o engine.TableOptions
	if err := engine.ParseOptions([]byte(json), &o); err != nil {
		tb.Fatal(err)
	}
	return must(m.Table(tb.Context(), name, o))
}

func summaryOf(m *engine.Model) string { return must(m.Summary(context.Background())) }

func words(c *frame.Column) []string {
	var all []string
	for _, code := range c.Codes {
		all = append(all, c.Levels[code])
	}
	return all
}

// values returns the numbers of one name in the model table.
func values(tb testing.TB, m *engine.Model, name string) []float64 {
	t := table(tb, m, "model", "")
	var found []float64
	for row, own := range words(t.Column("name")) {
		if own == name {
			found = append(found, t.Column("number").Float64[row])
		}
	}
	return found
}

func value(tb testing.TB, m *engine.Model, name string) float64 { return values(tb, m, name)[0] }

func slope(tb testing.TB, m *engine.Model) []float64 {
	return table(tb, m, "slope", `{"kind": "none"}`).Column("slope").Float64
}

func warningCodes(tb testing.TB, m *engine.Model) []string {
	return words(table(tb, m, "warnings", "").Column("code"))
}

func predict(tb testing.TB, m *engine.Model, batches ...*frame.Batch) []float64 {
	return must(m.Predict(tb.Context(), frame.Batches(batches...), engine.PredictOptions{})).Columns[0].Float64
}

// near compares on the scale of the largest wanted value. NaNs must coincide.
func near(tb testing.TB, what string, got, want []float64, tolerance float64) {
	tb.Helper()
	if len(got) != len(want) {
		tb.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	scale := 0.0
	for _, w := range want {
		if !math.IsNaN(w) {
			scale = max(scale, math.Abs(w))
		}
	}
	for i := range got {
		if math.IsNaN(got[i]) != math.IsNaN(want[i]) || math.Abs(got[i]-want[i]) > tolerance*scale {
			tb.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

func sameFit(tb testing.TB, got, want *engine.Model, tolerance float64) {
	tb.Helper()
	near(tb, "slope", slope(tb, got), slope(tb, want), tolerance)
	for _, name := range []string{"cutoff", "lower", "upper", "p_effect", "sigma", "df", "nobs", "ar"} {
		near(tb, name, values(tb, got, name), values(tb, want, name), tolerance)
	}
	for _, name := range []string{"estimate", "se"} {
		near(tb, name, table(tb, got, "covariates", "").Column(name).Float64, table(tb, want, "covariates", "").Column(name).Float64, tolerance)
	}
}

func mapped(values []float64, f func(float64) float64) []float64 {
	result := make([]float64, len(values))
	for i, v := range values {
		result[i] = f(v)
	}
	return result
}

func generator(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 99)) }

// autoregressive draws an AR(1) series with unit innovations.
func autoregressive(r *rand.Rand, n int, rho float64) []float64 {
	values, v := make([]float64, n), r.NormFloat64()/math.Sqrt(1-rho*rho)
	for i := range values {
		values[i], v = v, rho*v+r.NormFloat64()
	}
	return values
}

func pickOf[T any](values []T, rows []int, width int) []T {
	var picked []T
	for i := 0; values != nil && i < len(rows); i++ {
		picked = append(picked, values[rows[i]*width:(rows[i]+1)*width]...)
	}
	return picked
}

// take returns some rows of a batch.
func take(b *frame.Batch, rows []int) *frame.Batch {
	taken := batchOf(len(rows), slices.Clone(b.Columns)...)
	for i := range taken.Columns {
		c := &taken.Columns[i]
		c.Float64, c.Int64, c.Codes = pickOf(c.Float64, rows, max(c.Width, 1)), pickOf(c.Int64, rows, 1), pickOf(c.Codes, rows, 1)
		c.Children = take(batchOf(0, c.Children...), rows).Columns
	}
	return taken
}

func between(from, to int) []int {
	var rows []int
	for row := from; row < to; row++ {
		rows = append(rows, row)
	}
	return rows
}

func split(b *frame.Batch, size int) []*frame.Batch {
	var parts []*frame.Batch
	for from := 0; from < b.Rows; from += size {
		parts = append(parts, take(b, between(from, min(from+size, b.Rows))))
	}
	return parts
}

// shared reads a public data set. Columns that are not all numbers stay text.
func shared(tb testing.TB, name string) *frame.Batch {
	tb.Helper()
	folder := os.Getenv("LAGCUT_DATA")
	if folder == "" {
		folder = filepath.Join("..", "..", "shared", "data")
	}
	data, err := os.Open(filepath.Join(folder, name))
	if err != nil && os.Getenv("CI") == "" {
		tb.Skipf("%s is absent; set LAGCUT_DATA to its folder", name)
	} else if err != nil {
		tb.Fatal(err)
	}
	defer func() { _ = data.Close() }()
	records := must(csv.NewReader(data).ReadAll())
	batch := batchOf(len(records) - 1)
	for j, header := range records[0] {
		var cells []string
		var numbers []float64
		for _, record := range records[1:] {
			cells = append(cells, record[j])
			if number, err := strconv.ParseFloat(record[j], 64); err == nil {
				numbers = append(numbers, number)
			} else if record[j] == "" {
				numbers = append(numbers, math.NaN())
			}
		}
		if len(numbers) == len(cells) {
			batch.Columns = append(batch.Columns, frame.Numbers(header, numbers))
		} else {
			batch.Columns = append(batch.Columns, frame.Strings(header, cells))
		}
	}
	return batch
}
