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

// sampling sees one response in every few, less a share at random.
type sampling struct {
	name    string
	every   int
	missing float64
}

var samplings = []sampling{
	{"every 2nd", 2, 0}, {"every 7th", 7, 0}, {"every 15th", 15, 0},
	{"10% missing", 1, 0.1}, {"30% missing", 1, 0.3}, {"60% missing", 1, 0.6},
}

func (s sampling) fit(random *rand.Rand, x, y []float64) client.Fit {
	for i := range y {
		if i%s.every != 0 || random.Float64() < s.missing {
			y[i] = math.NaN()
		}
	}
	return client.New(client.Request{"max_lag": 30}, frame.Numbers("y", y), frame.Numbers("x", x))
}

func randomWalk(random *rand.Rand, n int) []float64 {
	return floats.CumSum(make([]float64, n), autoregression(random, n, 0))
}

func TestUnrelatedWalksWithGapsHaveNoEffect(t *testing.T) {
	for _, s := range samplings {
		got := average(t, replicates(40), func(seed uint64) figures {
			random := generator(seed)
			fit := s.fit(random, randomWalk(random, 2000), randomWalk(random, 2000))
			return figures{"effect": 1 - cutoffFigures(fit, 0, 0)["zero"], "converged": fit.Numbers("converged")[0]}
		})
		within(t, s.name+": share given an effect", got["effect"], 0, 0.05)
		within(t, s.name+": share converged", got["converged"], 0.99, 1)
	}
}

// withEffect returns a predictor, a response whose errors have half the variance
// of the signal, and the total effect.
func withEffect(random *rand.Rand, cutoff int, rho float64) (x, y []float64, total float64) {
	const n = 2000
	x, y = autoregression(random, n, 0.8), make([]float64, n)
	for lag := range cutoff {
		effect := halfWave(float64(cutoff))(float64(lag))
		floats.AddScaled(y[lag:], effect, x[:n-lag])
		total += effect
	}
	floats.AddScaled(y, stat.StdDev(y, nil)/math.Sqrt2, autoregression(random, n, rho))
	return x, y, total
}

func TestIndependentErrorsWithGapsStayIndependent(t *testing.T) {
	for _, s := range []sampling{samplings[0], samplings[2], samplings[5]} {
		got := average(t, replicates(40), func(seed uint64) figures {
			random := generator(seed)
			x, y, _ := withEffect(random, 15, 0)
			return figures{"correlated": indicator(len(s.fit(random, x, y).Numbers("ar")) > 0)}
		})
		within(t, s.name+": share given an autoregression", got["correlated"], 0, 0.05)
	}
}

func TestIntervalsCoverAcrossGaps(t *testing.T) {
	const cutoff, rho = 15, 0.97
	for _, s := range []sampling{samplings[1], samplings[3], samplings[5]} {
		got := average(t, replicates(40), func(seed uint64) figures {
			random := generator(seed)
			x, y, total := withEffect(random, cutoff, rho)
			fit := s.fit(random, x, y)
			result, sums := cutoffFigures(fit, 0, cutoff), fit.Table("cumulative", client.Request{"t": []float64{30}})
			result["total"], result["rho"] = indicator(sums["lower"][0] <= total && total <= sums["upper"][0]), floats.Sum(fit.Numbers("ar"))
			return result
		})
		within(t, s.name+": cutoff covered", got["covers"], 0.9, 1)
		within(t, s.name+": total covered", got["total"], 0.89, 1)
		within(t, s.name+": mean ρ", got["rho"], rho-0.01, rho+0.01)
	}
}
