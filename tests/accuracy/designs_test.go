package accuracy

import (
	"cmp"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/simulate"
	"lagcut/tests/internal/client"
)

// design departs from the paper's scenario II in the fields that are set.
type design struct {
	name   string
	n      int
	lags   []float64
	curves func(seed uint64, n int, lags []float64) []float64
	slope  func(float64) float64
	cutoff float64
}

func evenLags(count int) []float64 { return floats.Span(make([]float64, count), 0, 1) }

// markov returns curves with correlation exp(−10·|s − t|), as rough as the paper's.
func markov(seed uint64, n int, lags []float64) []float64 {
	x := autoregression(generator(^seed), n*len(lags), 0)
	for i := range x {
		if l := i % len(lags); l > 0 {
			rho := math.Exp(-10 * (lags[l] - lags[l-1]))
			x[i] = rho*x[i-1] + math.Sqrt(1-rho*rho)*x[i]
		}
	}
	return x
}

func brownian(seed uint64, n int, lags []float64) []float64 {
	x := autoregression(generator(^seed), n*len(lags), 0)
	for i := range n {
		row := x[i*len(lags):][:len(lags)]
		floats.CumSum(row, row)
	}
	return x
}

// analytic returns curves of rank 20 whose variances fall exponentially.
func analytic(seed uint64, n int, lags []float64) []float64 {
	x, random, term := make([]float64, n*len(lags)), generator(^seed), make([]float64, len(lags))
	for k := range 20 {
		for l, lag := range lags {
			term[l] = math.Exp(-float64(k)/4) * math.Cos(math.Pi*float64(k)*lag)
		}
		for i := range n {
			floats.AddScaled(x[i*len(lags):][:len(lags)], random.NormFloat64(), term)
		}
	}
	return x
}

func (d design) study(t *testing.T, replicates int) figures {
	t.Helper()
	d.n, d.cutoff = cmp.Or(d.n, 200), cmp.Or(d.cutoff, 0.5)
	if d.lags == nil {
		d.lags = evenLags(51)
	}
	if d.curves == nil {
		d.curves = markov
	}
	if d.slope == nil {
		d.slope = halfWave(d.cutoff)
	}
	energy := 0.0
	for _, lag := range evenLags(1001) {
		energy += d.slope(lag) * d.slope(lag) / 1000
	}
	return average(t, replicates, func(seed uint64) figures {
		x := d.curves(seed, d.n, d.lags)
		fit := fitSample(&simulate.Sample{Lags: d.lags, X: x, Y: addNoise(integrals(x, d.lags, d.slope), seed)}, client.Request{})
		result := cutoffFigures(fit, 0, d.cutoff)
		result["error"] = integratedError(fit, d.slope) / energy
		return result
	})
}

// A slope of zero has a relative error of 1.
func TestOtherDesignsAreCoveredAndEstimated(t *testing.T) {
	uneven := floats.MulTo(make([]float64, 31), evenLags(31), evenLags(31))
	for _, d := range []design{
		{name: "Brownian curves", curves: brownian},
		{name: "very smooth curves", curves: analytic},
		{name: "linear decay", slope: func(t float64) float64 { return max(0, 0.5-t) }},
		{name: "exponential decay", slope: func(t float64) float64 { return indicator(t < 0.5) * math.Exp(-3*t) }},
		{name: "delayed", slope: func(t float64) float64 { return indicator(t > 0.3) * halfWave(0.2)(t-0.3) }},
		{name: "oscillating", slope: func(t float64) float64 { return indicator(t < 0.5) * math.Sin(8*math.Pi*t) }},
		{name: "short", cutoff: 0.1},
		{name: "lag 0 alone", cutoff: 0.02, slope: func(t float64) float64 { return max(0, 0.02-t) }},
		{name: "long", cutoff: 0.9},
		{name: "outlasting the window", cutoff: 1, slope: halfWave(1.5)},
		{name: "15 rows", n: 15},
		{name: "30 rows", n: 30},
		{name: "11 lags", lags: evenLags(11)},
		{name: "uneven lags", lags: uneven},
	} {
		got := d.study(t, replicates(30))
		t.Logf("%s: mean cutoff %.3f, RMSE %.3f", d.name, got["cutoff"], got["rmse"])
		within(t, "  coverage", got["covers"], 0.93, 1)
		within(t, "  relative integrated squared error", got["error"], 0, 0.5)
	}
}
