package accuracy

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/simulate"
	"lagcut/tests/internal/client"
)

// fitFamily fits scenario II with a linear predictor of a standard deviation.
func fitFamily(family string, spread float64, seed uint64) figures {
	sample, random := cell{2, 1000}.draw(seed, ""), generator(seed)
	scale := spread / stat.StdDev(sample.Signal, nil)
	for i, signal := range sample.Signal {
		if family == "binomial" {
			sample.Y[i] = indicator(random.Float64() < 1/(1+math.Exp(-scale*signal)))
		} else {
			sample.Y[i] = distuv.Poisson{Lambda: math.Exp(1 + scale*signal), Src: random}.Rand()
		}
	}
	return cutoffFigures(fitSample(sample, client.Request{"family": family}), 0, simulate.Cutoff)
}

func TestFamiliesFindTheCutoff(t *testing.T) {
	for family, spread := range map[string]float64{"binomial": 1.5, "poisson": 0.5} {
		got := average(t, replicates(40), func(seed uint64) figures { return fitFamily(family, spread, seed) })
		within(t, family+": coverage", got["covers"], 0.92, 1)
		within(t, family+": cutoff RMSE", got["rmse"], 0, 0.09)
		noise := average(t, replicates(20), func(seed uint64) figures { return fitFamily(family, 0, seed) })
		within(t, family+": share of pure noise with cutoff 0", noise["zero"], 0.95, 1)
	}
}
