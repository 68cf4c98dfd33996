package simulate

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine/basis"
)

func draw(t *testing.T, d Design) *Sample {
	t.Helper()
	sample, err := Draw(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	return sample
}

// The basis sums to one, so the effects sum to ∫β.
func TestEffectsSumToTheSlopesIntegral(t *testing.T) {
	spline := basis.Uniform(0, 1, curveIntervals, curveDegree)
	for scenario, want := range map[int]float64{1: 0.5, 2: 1 / math.Pi, 3: 0.5} {
		if got := floats.Sum(Design{Scenario: scenario}.effects(spline, nil)); math.Abs(got-want) > 1e-14 {
			t.Errorf("scenario %d: ∫β = %v, want %v", scenario, got, want)
		}
	}
}

func TestSignalIsTheIntegralOfTheCurves(t *testing.T) {
	for _, c := range []struct {
		drawn, checked basis.Rule
		points         int
		tolerance      float64
	}{
		{basis.Simpson, basis.Simpson, 101, 1e-14},
		{basis.Trapezoid, basis.Trapezoid, 30, 1e-14},
		{"", basis.Simpson, 4001, 1e-9},
	} {
		sample := draw(t, Design{Scenario: 2, N: 5, Points: c.points, SNR: 2, Rule: c.drawn})
		weights := c.checked.Weights(sample.Lags)
		for l, lag := range sample.Lags {
			weights[l] *= Slope(2, lag)
		}
		for i, got := range sample.Signal {
			if want := floats.Dot(weights, sample.X[i*c.points:(i+1)*c.points]); math.Abs(got-want) > c.tolerance {
				t.Errorf("rule %q, row %d: signal %v, integral %v", c.drawn, i, got, want)
			}
		}
	}
}

func TestSignalToNoiseRatio(t *testing.T) {
	sample := draw(t, Design{Scenario: 3, N: 40000, Points: 2, Seed: 1, SNR: 5})
	floats.Sub(sample.Y, sample.Signal)
	// The ratio's standard error is 1% of its value.
	if got := stat.Variance(sample.Signal, nil) / stat.Variance(sample.Y, nil); math.Abs(got/5-1) > 0.04 {
		t.Errorf("ratio %v, want 5", got)
	}
}

func TestSeedFixesTheRows(t *testing.T) {
	d := Design{Scenario: 1, N: 10, Points: 11, Seed: 7, SNR: 2}
	short := draw(t, d)
	d.N = 20
	if long := draw(t, d); !slices.Equal(long.Y[:10], short.Y) || !slices.Equal(long.X[:110], short.X) {
		t.Error("a larger sample does not begin with the smaller one")
	}
	d.Seed++
	if draw(t, d).Y[0] == short.Y[0] {
		t.Error("another seed gave the same row")
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Draw(ctx, Design{Scenario: 1, N: 1, Points: 2, SNR: 2}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
