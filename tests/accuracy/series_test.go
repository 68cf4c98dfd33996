package accuracy

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

// generator returns random numbers unrelated to those of simulate.Draw.
func generator(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15)) }

// autoregression returns a stationary AR(1) series with unit variance.
func autoregression(random *rand.Rand, n int, rho float64) []float64 {
	series := []float64{random.NormFloat64()}
	for i := range n - 1 {
		series = append(series, rho*series[i]+math.Sqrt(1-rho*rho)*random.NormFloat64())
	}
	return series
}

// halfWave is scenario II's slope, stretched to end at a cutoff.
func halfWave(cutoff float64) func(float64) float64 {
	return func(t float64) float64 { return indicator(t < cutoff) * math.Sin(math.Pi*t/cutoff) }
}

func fitSeries(x, y []float64) client.Fit {
	return client.New(client.Request{"max_lag": 40}, frame.Numbers("y", y), frame.Numbers("x", x))
}

func TestIntervalCoversUnderAutocorrelatedErrors(t *testing.T) {
	const n, cutoff = 500, 20
	for name, rho := range map[string]float64{"rough predictor": 0, "persistent predictor": 0.8} {
		got := average(t, replicates(60), func(seed uint64) figures {
			random := generator(seed)
			x, y := autoregression(random, n, rho), make([]float64, n)
			for lag := range cutoff {
				floats.AddScaled(y[lag:], halfWave(cutoff)(float64(lag)), x[:n-lag])
			}
			floats.AddScaled(y, stat.StdDev(y, nil)/math.Sqrt2, autoregression(random, n, 0.8))
			return cutoffFigures(fitSeries(x, y), 0, cutoff)
		})
		within(t, name+": coverage", got["covers"], 0.93, 1)
	}
}

func TestUnrelatedSeriesHaveNoEffect(t *testing.T) {
	got := average(t, replicates(150), func(seed uint64) figures {
		random := generator(seed)
		return cutoffFigures(fitSeries(autoregression(random, 500, 0.9), autoregression(random, 500, 0.9)), 0, 0)
	})
	within(t, "share given an effect", 1-got["zero"], 0, 0.05)
}
