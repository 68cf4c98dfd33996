package family

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Interval returns that of a new response whose mean is uncertain. A count is taken as
// negative binomial, and a share of trials as beta-binomial, with the right variance.
func (f Family) Interval(mean, se, weight, dispersion, level float64) (lower, upper float64) {
	if !(mean > 0 && mean < 1e100 && se < 1e100) || f == Binomial && mean >= 1 {
		return mean, mean
	}
	var below func(count float64) float64
	centre, most := mean*weight, math.Round(max(weight, 1))
	if f == Binomial {
		weight = most
		// The beta's own spread is that of fewer trials.
		shrunk := 1 / (1 + (weight-1)*min(se*se/(mean*(1-mean)), 1))
		below = func(k float64) float64 { return mathext.RegIncBeta(shrunk*(weight-k), shrunk*(k+0.5)+0.5, 1-mean) }
	} else {
		variance := max(dispersion*centre+se*se*weight*weight, centre*(1+1e-6))
		most = math.Ceil(centre + math.Sqrt(variance*2/(1-level)))
		below = func(k float64) float64 {
			return mathext.RegIncBeta(centre*centre/(variance-centre), k+1, centre/variance)
		}
		if sd := math.Sqrt(variance); centre > 30*sd {
			below = func(k float64) float64 { return distuv.UnitNormal.CDF((k + 0.5 - centre) / sd) }
		}
	}
	quantile := func(p float64) float64 {
		return float64(sort.Search(int(min(most, 1<<62)), func(k int) bool { return below(float64(k)) >= p })) / weight
	}
	return quantile((1 - level) / 2), quantile((1 + level) / 2)
}
