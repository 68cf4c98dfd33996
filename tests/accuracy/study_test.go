// Package accuracy holds seeded simulations that bound the engine's statistical
// errors. Run it with -v to see the figures.
package accuracy

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/engine/simulate"
	"lagcut/tests/internal/client"
)

// figures are the measurements on one replicate, or their means over many.
type figures map[string]float64

// average returns the means over replicates with seeds 1, 2, …, and adds "rmse",
// the root of the mean "square".
func average(t *testing.T, replicates int, measure func(seed uint64) figures) figures {
	t.Helper()
	results, failures := make([]figures, replicates), make(chan any)
	workers := runtime.GOMAXPROCS(0)
	for worker := range workers {
		go func() {
			defer func() { failures <- recover() }()
			for i := worker; i < replicates; i += workers {
				results[i] = measure(uint64(i + 1))
			}
		}()
	}
	var failure any
	for range workers {
		failure = cmp.Or(failure, <-failures)
	}
	if failure != nil {
		t.Fatal(failure)
	}
	means := figures{}
	for _, result := range results {
		for name, value := range result {
			means[name] += value
		}
	}
	for name := range means {
		means[name] /= float64(replicates)
	}
	if square, ok := means["square"]; ok {
		means["rmse"] = math.Sqrt(square)
	}
	return means
}

// within logs a figure, and fails unless it lies from low to high.
func within(t *testing.T, what string, value, low, high float64) {
	t.Helper()
	if value >= low && value <= high {
		t.Logf("%s: %.4g", what, value)
	} else {
		t.Errorf("%s: %.4g, want %.4g to %.4g", what, value, low, high)
	}
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// cutoffFigures compares one curve's cutoff and 95% interval with the truth.
func cutoffFigures(fit client.Fit, curve int, truth float64) figures {
	table := fit.Table("interval", client.Request{})
	cutoff, lower, upper := table["cutoff"][curve], table["lower"][curve], table["upper"][curve]
	return figures{
		"cutoff": cutoff, "square": (cutoff - truth) * (cutoff - truth), "zero": indicator(cutoff == 0),
		"covers": indicator(lower <= truth+1e-9 && truth-1e-9 <= upper), "width": upper - lower,
		"beyond": table["p_beyond"][curve],
	}
}

// integratedError returns ∫(β̂ − β)² over lags 0 to 1, by the midpoint rule.
func integratedError(fit client.Fit, slope func(float64) float64) float64 {
	const points = 500
	lags, sum := floats.Span(make([]float64, points), 0.5/points, 1-0.5/points), 0.0
	for l, v := range fit.Table("slope", client.Request{"t": lags, "kind": "none"})["slope"] {
		sum += (v - slope(lags[l])) * (v - slope(lags[l]))
	}
	return sum / points
}

// cell is a row of the paper's tables.
type cell struct{ scenario, n int }

func (c cell) String() string { return fmt.Sprintf("scenario %d, n = %d", c.scenario, c.n) }

func (c cell) slope(t float64) float64 { return simulate.Slope(c.scenario, t) }

func (c cell) draw(seed uint64, rule basis.Rule) *simulate.Sample {
	sample, err := simulate.Draw(context.Background(), simulate.Design{Scenario: c.scenario, N: c.n, Points: 101, Seed: seed, SNR: 2, Rule: rule})
	if err != nil {
		panic(err)
	}
	return sample
}

func fitSample(s *simulate.Sample, options client.Request) client.Fit {
	return client.New(options.With(client.Request{"lags": s.Lags}), frame.Numbers("y", s.Y), frame.RowMajor("x", s.X, len(s.Lags)))
}

// study fits replicates of the cell. A rule serves both the signal and the fit;
// without one the signal is exact and the fit takes its default.
func (c cell) study(t *testing.T, replicates int, rule basis.Rule, options client.Request) figures {
	t.Helper()
	if rule != "" {
		options = options.With(client.Request{"quadrature": rule})
	}
	return average(t, replicates, func(seed uint64) figures {
		fit := fitSample(c.draw(seed, rule), options)
		result := cutoffFigures(fit, 0, simulate.Cutoff)
		result["mise"] = integratedError(fit, c.slope)
		return result
	})
}
