package checks

import (
	"math"
	"slices"

	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/rows"
)

// sways reports whether a fit with some suspects differs from the clean fit without them
// by more than that one's uncertainty. A true extreme only sharpens a fit, so evidence
// that the suspects add is no sway.
func sways(with, clean *estimate.Estimate, suspects []*suspect) bool {
	if noiseVariance(with) > 4*noiseVariance(clean) {
		return true
	}
	// The clean fit gains about its degrees of freedom by following its own noise. A code
	// is seldom a true value, so it is held to less.
	worse := misfit(clean, with)
	if worse > 4 && slices.ContainsFunc(suspects, func(own *suspect) bool { return looksLikeCode(own.Worst) }) {
		return true
	}
	rejected := worse > 6+1.5*clean.DF
	for i := range clean.Layout.Curves {
		own, other := clean.Curves[i].Posterior, with.Curves[i].Posterior
		lower, upper := own.Interval(0.95)
		moved := other.Median() < lower || other.Median() > upper || math.Abs(own.Effect()-other.Effect()) > 0.5
		if own.Effect() > 0.95 && other.Effect() < 0.5 || rejected && (moved || math.Abs(total(with, i)-total(clean, i)) > 2*totalError(clean, i)) {
			return true
		}
	}
	return slices.ContainsFunc(suspects, func(own *suspect) bool { return own.Covariate >= 0 && covariateMoves(with, clean, own.Covariate) })
}

func noiseVariance(e *estimate.Estimate) float64 { return e.Curves[0].Noise * e.Regression.N }

func meanEffects(e *estimate.Estimate) []float64 {
	var means [][]float64
	for _, c := range e.Curves {
		means = append(means, c.Mean)
	}
	return e.EffectsOf(means)
}

// misfit returns how much worse the clean rows fit another estimate than their own, as a χ².
func misfit(clean, other *estimate.Estimate) float64 {
	r := clean.Regression
	return (r.Residual(meanEffects(other)) - r.Residual(meanEffects(clean))) / clean.Curves[0].Noise
}

// totalWeights takes a curve's coefficients to its total effect.
func totalWeights(e *estimate.Estimate, curve int) []float64 {
	space, lags := &e.Spaces[curve], e.Layout.Curves[curve].ColumnLags()
	weights := make([]float64, space.Basis.Size())
	space.Basis.Design(lags, e.Settings.Quadrature).Apply(weights, slices.Repeat([]float64{1}, len(lags)))
	return weights
}

func total(e *estimate.Estimate, curve int) float64 {
	return kernel.Dot(totalWeights(e, curve), e.Curves[curve].Mean)
}

func totalError(e *estimate.Estimate, curve int) float64 {
	weights := make([]float64, len(e.Joint.Cross))
	copy(weights[e.Joint.Start(curve):], totalWeights(e, curve))
	return math.Sqrt(e.RoughVariances(weights)[0] * e.Curves[curve].Noise)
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
