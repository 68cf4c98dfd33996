package accuracy

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

// integrals returns ∫Xβ for each row of x, by the trapezoid rule.
func integrals(x, lags []float64, slope func(float64) float64) []float64 {
	weights := basis.Trapezoid.Weights(lags)
	for l, lag := range lags {
		weights[l] *= slope(lag)
	}
	result := make([]float64, len(x)/len(lags))
	for i := range result {
		result[i] = floats.Dot(weights, x[i*len(lags):][:len(lags)])
	}
	return result
}

// addNoise makes a signal a response with a signal-to-noise ratio of 2.
func addNoise(signal []float64, seed uint64) []float64 {
	floats.AddScaled(signal, stat.StdDev(signal, nil)/math.Sqrt2, autoregression(generator(seed), len(signal), 0))
	return signal
}

// fitThree fits, in the order given, curves "short" and "long", which are
// correlated at 0.7 and have cutoffs 0.3 and 0.7, and "idle", without effect.
func fitThree(seed uint64, order ...string) client.Fit {
	const n = 500
	sample := cell{2, 3 * n}.draw(seed, "")
	size := len(sample.X) / 3
	short, long, idle := sample.X[:size], sample.X[size:2*size], sample.X[2*size:]
	floats.Scale(math.Sqrt(1-0.7*0.7), long)
	floats.AddScaled(long, 0.7, short)
	y := integrals(short, sample.Lags, halfWave(0.3))
	floats.Add(y, integrals(long, sample.Lags, halfWave(0.7)))
	return client.New(client.Request{"x": order, "lags": sample.Lags}, frame.Numbers("y", addNoise(y, seed)),
		frame.RowMajor("short", short, 101), frame.RowMajor("long", long, 101), frame.RowMajor("idle", idle, 101))
}

func TestThreeCurvesGetTheirOwnCutoffs(t *testing.T) {
	names := []string{"short", "long", "idle"}
	got := average(t, replicates(60), func(seed uint64) figures {
		fit, result := fitThree(seed, names...), figures{}
		for curve, truth := range []float64{0.3, 0.7, 0} {
			for figure, value := range cutoffFigures(fit, curve, truth) {
				result[names[curve]+" "+figure] = value
			}
		}
		return result
	})
	for _, name := range names[:2] {
		within(t, name+": coverage", got[name+" covers"], 0.92, 1)
		within(t, name+": cutoff RMSE", math.Sqrt(got[name+" square"]), 0, 0.09)
	}
	within(t, "idle: share with cutoff 0", got["idle zero"], 0.95, 1)
}

func TestOrderOfCurvesMovesNoCutoff(t *testing.T) {
	got := average(t, 8, func(seed uint64) figures {
		a, b := fitThree(seed, "short", "long", "idle").Numbers("cutoff"), fitThree(seed, "idle", "long", "short").Numbers("cutoff")
		return figures{"moved": indicator(floats.Distance(a, []float64{b[2], b[1], b[0]}, math.Inf(1)) > 0.0101)}
	})
	within(t, "share with a cutoff moved by more than a knot", got["moved"], 0, 0)
}
