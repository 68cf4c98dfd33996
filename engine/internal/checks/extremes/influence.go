package extremes

import (
	"math"
	"slices"

	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/rows"
	"lagcut/engine/posterior"
)

// Influential reports whether a fit with some suspects differs from the clean fit without them
// by more than that one's uncertainty. A true extreme only sharpens a fit, so evidence that
// the suspects add is no influence.
func Influential(with, clean *estimate.Estimate, suspects []*Suspect) bool {
	const (
		inflated  = 4 // times the variance of the noise
		codeLimit = 4 // a χ². A code is seldom a true value, so it is held to less.
	)
	chiSquare := misfit(clean, with)
	if noiseVariance(with) > inflated*noiseVariance(clean) || chiSquare > codeLimit && slices.ContainsFunc(suspects, (*Suspect).Coded) {
		return true
	}
	// The clean fit gains about its degrees of freedom by following its own noise.
	rejected := chiSquare > 6+1.5*clean.DF
	for curve := range clean.Layout.Curves {
		own, other := clean.Curves[curve].Posterior, with.Curves[curve].Posterior
		masked := own.Effect() > 0.95 && other.Effect() < 0.5
		if masked || rejected && (cutoffMoves(other, own) || totalMoves(with, clean, curve)) {
			return true
		}
	}
	return slices.ContainsFunc(suspects, func(own *Suspect) bool { return own.Covariate >= 0 && covariateMoves(with, clean, own.Covariate) })
}

// cutoffMoves reports that the median leaves the clean interval, or the verdict on any effect turns.
func cutoffMoves(with, clean *posterior.Posterior) bool {
	lower, upper := clean.Interval(0.95)
	return with.Median() < lower || with.Median() > upper || math.Abs(clean.Effect()-with.Effect()) > 0.5
}

func totalMoves(with, clean *estimate.Estimate, curve int) bool {
	rise := clean.Rise(curve)
	change := kernel.Dot(rise, with.MeanEffects()) - kernel.Dot(rise, clean.MeanEffects())
	return math.Abs(change) > 2*math.Sqrt(clean.RoughVariances(clean.Integrals(rise))[0]*clean.Curves[curve].Noise)
}

func noiseVariance(e *estimate.Estimate) float64 { return e.Curves[0].Noise * e.Regression.N }

// misfit returns how much worse the clean rows fit another estimate than their own, as a χ².
func misfit(clean, other *estimate.Estimate) float64 {
	r := clean.Regression
	return (r.Residual(other.MeanEffects()) - r.Residual(clean.MeanEffects())) / clean.Curves[0].Noise
}

func covariateMoves(with, clean *estimate.Estimate, covariate int) bool {
	key := rows.Key{Covariate: covariate}
	own, other := slices.Index(clean.Sums.Keys, key), slices.Index(with.Sums.Keys, key)
	if own < 0 || other < 0 {
		return false
	}
	change := with.Predictor(with.Effects).Coefficients[other] - clean.Predictor(clean.Effects).Coefficients[own]
	return math.Abs(change) > 3*clean.RoughErrors()[1+own]*math.Sqrt(noiseVariance(clean))
}
