package checks

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/rows"
	"lagcut/engine/posterior"
)

// sways reports whether a fit with some suspects differs from the clean fit without them
// by more than that one's uncertainty. A true extreme only sharpens a fit, so evidence
// that the suspects add is no sway.
func sways(ctx context.Context, with, clean *estimate.Estimate, suspects []*suspect) bool {
	if noiseVariance(with) > 4*noiseVariance(clean) {
		return true
	}
	// The clean fit gains about its degrees of freedom by following its own noise. A code
	// is seldom a true value, so it is held to less.
	worse := misfit(clean, with)
	if worse > 4 && slices.ContainsFunc(suspects, func(own *suspect) bool { return looksLikeCode(own.worst) }) {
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
	return slices.ContainsFunc(suspects, func(own *suspect) bool { return own.covariate >= 0 && covariateMoves(ctx, with, clean, own.covariate) })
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

// totalError lets each effect reach the upper end of its interval. It is 0 where it cannot be found.
func totalError(e *estimate.Estimate, curve int) float64 {
	var weights []float64
	kept := make([]posterior.Kept, len(e.Curves))
	for i, c := range e.Curves {
		if kept[i] = c.Kept(0.975); i == curve {
			weights = append(weights, totalWeights(e, i)...)
		} else {
			weights = append(weights, make([]float64, len(c.Mean))...)
		}
	}
	system, positions, err := e.Joint.System(kept)
	if err != nil {
		return 0
	}
	defer system.Release()
	if len(positions) == 0 {
		return 0
	}
	u := lists.Pick(weights, positions)
	system.Factor().Forward(u)
	return math.Sqrt(kernel.Dot(u, u) * e.Curves[curve].Noise)
}

func covariateMoves(ctx context.Context, with, clean *estimate.Estimate, covariate int) bool {
	key := rows.Key{Covariate: covariate}
	own, other := slices.Index(clean.Sums.Keys, key), slices.Index(with.Sums.Keys, key)
	errors, err := clean.StandardErrors(ctx)
	if err != nil || own < 0 || other < 0 {
		return false
	}
	change := with.Predictor(with.Effects).Coefficients[other] - clean.Predictor(clean.Effects).Coefficients[own]
	return math.Abs(change) > 3*errors[1+own]*math.Sqrt(noiseVariance(clean))
}
