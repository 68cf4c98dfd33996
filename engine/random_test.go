package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// herds draws rows in some herds, each with a level of its own.
func herds(seed uint64, count, each int, luck float64) (*frame.Batch, []float64) {
	r := generator(seed)
	n := count * each
	x, y, levels, names := autoregressive(r, n*5, 0), autoregressive(r, n, 0), autoregressive(r, count, 0), make([]string, n)
	for i := range y {
		y[i], names[i] = y[i]+0.5*x[5*i]+luck*levels[i%count], fmt.Sprint("herd ", i%count)
	}
	return batchOf(n, frame.Numbers("y", y), frame.RowMajor("x", x, 5), frame.Strings("herd", names)), levels
}

func TestRandomInterceptsPredictKnownAndNewLevels(t *testing.T) {
	data, levels := herds(1, 60, 50, 2)
	m := must(engine.ParseModel(must(fit(t, `{"random": "herd", "quadrature": "sum"}`, nil, data).MarshalBinary())))
	sd, sigma := table(t, m, "random", "").Column("sd").Float64[0], value(t, m, "sigma")
	near(t, "standard deviations", []float64{sd, sigma}, []float64{2 * stat.StdDev(levels, nil), 1}, 0.03)
	fresh := batchOf(2, frame.RowMajor("x", make([]float64, 10), 5), frame.Strings("herd", []string{"herd 7", "another"}))
	got := must(m.Predict(t.Context(), frame.Batches(fresh), engine.PredictOptions{Interval: "observation"}))
	near(t, "means", got.Column("prediction").Float64, []float64{2 * levels[7], 2 * stat.Mean(levels, nil)}, 0.3)
	widths := floats.SubTo(make([]float64, 2), got.Column("upper").Float64, got.Column("lower").Float64)
	near(t, "widths", widths, []float64{3.92 * sigma, 3.92 * math.Hypot(sigma, sd)}, 0.1)
	near(t, "without the column", predict(t, m, batchOf(2, fresh.Columns[0]))[:1], got.Column("prediction").Float64[1:], 1e-12)
}

// Such levels say nothing of their variance, and must change next to nothing.
func TestRandomInterceptsOfOneLevelOrOfOneRowEach(t *testing.T) {
	for _, count := range []int{1, 300} {
		data, _ := herds(2, count, 300/count, 0)
		got, want := table(t, fit(t, `{"random": "herd"}`, nil, data), "total", ""), table(t, fit(t, `{}`, nil, data), "total", "")
		for _, name := range []string{"effect", "se"} {
			near(t, name, got.Column(name).Float64, want.Column(name).Float64, 0.02*want.Column("se").Float64[0])
		}
	}
}

func TestSharedErrorsAreSavedAndSaid(t *testing.T) {
	years, levels := herds(3, 30, 1, 0)
	data := take(years, slices.Repeat(between(0, 30), 20))
	data.Column("y").Float64 = autoregressive(generator(4), data.Rows, 0)
	floats.Add(data.Column("y").Float64, slices.Repeat(levels, 20))
	m := fit(t, `{"x": "x"}`, nil, data)
	loaded := must(engine.ParseModel(must(m.MarshalBinary())))
	if summary := must(loaded.Summary(t.Context())); !strings.Contains(summary, "same history of x share their errors: a random intercept for each of 30") {
		t.Error(summary)
	}
	near(t, "prediction", predict(t, loaded, data), predict(t, m, data), 0)
	if rows := table(t, fit(t, `{"x": "x", "robust": false}`, nil, data), "random", "").Rows; rows != 0 {
		t.Errorf("robust=false gave %d random factors", rows)
	}
}
