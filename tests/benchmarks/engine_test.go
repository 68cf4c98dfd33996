// Package benchmarks_test runs the engine on the benchmarks' kinds of work with
// no wrapper around it, for use with Go's profiler.
package benchmarks_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
	"lagcut/engine/simulate"
)

// run times a fit on one thread, and its saving, which every wrapper needs.
func run(b *testing.B, request string, columns ...frame.Column) {
	b.Helper()
	batch := &frame.Batch{Rows: len(columns[0].Float64), Columns: columns}
	for b.Loop() {
		var options engine.Options
		if err := engine.ParseOptions([]byte(request), &options); err != nil {
			b.Fatal(err)
		}
		options.Threads = 1
		model, err := engine.Fit(b.Context(), frame.Batches(batch), options)
		if err == nil {
			_, err = model.MarshalBinary()
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkCurves(b *testing.B) {
	for _, c := range []struct{ n, points, bootstrap int }{
		{100, 101, 0}, {500, 101, 0}, {100, 101, 1000}, {1_000_000, 101, 0}, {1000, 1000, 0}, {1000, 10_000, 0},
	} {
		b.Run(fmt.Sprintf("n=%d,lags=%d,bootstrap=%d", c.n, c.points, c.bootstrap), func(b *testing.B) {
			sample, err := simulate.Draw(b.Context(), simulate.Design{Scenario: 2, N: c.n, Points: c.points, Seed: 1, SNR: 2})
			if err != nil {
				b.Fatal(err)
			}
			run(b, fmt.Sprintf(`{"bootstrap": %d}`, c.bootstrap), frame.Numbers("y", sample.Y), frame.RowMajor("x", sample.X, c.points))
		})
	}
}

func BenchmarkSeries(b *testing.B) {
	const n, cutoff = 5_000_000, 80
	random := rand.New(rand.NewPCG(1, 2))
	x, y := make([]float64, n), make([]float64, n)
	noise := 0.0
	for i := cutoff; i < n; i++ {
		x[i], noise = 0.7*x[i-1]+random.NormFloat64(), 0.8*noise+random.NormFloat64()
		y[i] = noise
		for lag := range cutoff {
			y[i] += 0.05 * (1 - float64(lag)/cutoff) * x[i-lag]
		}
	}
	run(b, `{"max_lag": 200}`, frame.Numbers("y", y), frame.Numbers("x", x))
}

func BenchmarkAbsorb(b *testing.B) {
	const groups, size, points = 100_000, 50, 21
	random := rand.New(rand.NewPCG(1, 2))
	x, y, group := make([]float64, groups*size*points), make([]float64, groups*size), make([]float64, groups*size)
	for i := range y {
		walk := 0.0
		for lag := range points {
			walk += random.NormFloat64()
			x[i*points+lag], y[i] = walk, y[i]+walk*max(1-float64(lag)/10, 0)
		}
		group[i], y[i] = float64(i/size), y[i]+10*random.NormFloat64()
	}
	for name, request := range map[string]string{"with": `{"absorb": "group"}`, "without": `{}`} {
		b.Run(name, func(b *testing.B) {
			run(b, request, frame.Numbers("y", y), frame.RowMajor("x", x, points), frame.Numbers("group", group))
		})
	}
}
