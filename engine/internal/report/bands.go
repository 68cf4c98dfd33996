package report

import (
	"context"
	"math"
	"slices"
	"sort"

	"lagcut/engine/basis"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/plan"
)

// functional is a linear function of a slope for each lag t: its value there,
// or its running sum. It returns the weights on the coefficients.
type functional func(t float64) []float64

func valueAt(b basis.Spline) functional {
	return func(t float64) []float64 {
		weights, values := make([]float64, b.Size()), make([]float64, b.Degree+1)
		first := b.At(t, 0, values)
		copy(weights[first:], values)
		return weights
	}
}

// runningSum integrates by the fit's own rule, so that the total is exactly
// what a unit rise at every lag adds to a prediction. Under the sum rule a lag
// counts whole once t reaches it; under the others, bit by bit across the two
// steps beside it.
func runningSum(b basis.Spline, lags []float64, rule basis.Rule) functional {
	design, last := b.Design(lags, rule), len(lags)-1
	return func(t float64) []float64 {
		shares := make([]float64, len(lags))
		reached := sort.SearchFloat64s(lags, t+1e-9*(lags[last]-lags[0])/float64(last))
		for i := range reached {
			shares[i] = 1
		}
		for i := max(reached-1, 0); rule != basis.Sum && i <= min(reached, last); i++ {
			from, to := lags[max(i-1, 0)], lags[min(i+1, last)]
			shares[i] = max(0, min((t-from)/(to-from), 1))
		}
		weights := make([]float64, b.Size())
		design.Apply(weights, shares)
		return weights
	}
}

// curveView is one curve of a model, for computing its slope or running sum.
type curveView struct {
	*estimate.Term
	state      *model.Inference
	index      int
	cumulative bool
	lags       []float64 // increasing
	zeroBefore float64

	// The effect of one value against another is the term's times a scale. Where it bends,
	// the view has coefficients of its own, which are a slice through those of several terms.
	scale float64
	slice *slice
}

func newView(s *model.Inference, curve int, cumulative bool) *curveView {
	_, lags := basis.Ascending(s.Layout.Curves[curve].Lags)
	v := &curveView{Term: &s.Terms[curve], state: s, index: curve, cumulative: cumulative, lags: lags, scale: 1}
	v.zeroBefore = v.start() - 1e-12*max(lags[len(lags)-1], -lags[0])
	return v
}

func (v *curveView) functional(b basis.Spline) functional {
	if v.cumulative {
		return runningSum(b, v.lags, v.state.Settings.Quadrature)
	}
	return valueAt(b)
}

// evaluate applies the weights of lag t to coefficients with their own cutoff.
func (v *curveView) evaluate(f functional, weights, coefficients []float64, t, cutoff float64) float64 {
	if v.Truncated && t > cutoff+1e-12*max(v.lags[len(v.lags)-1], -v.lags[0]) {
		if !v.cumulative {
			return 0
		}
		weights = f(cutoff)
	}
	if !v.cumulative && t < v.zeroBefore {
		return 0
	}
	return kernel.Dot(weights, coefficients)
}

// band returns the slope or the running sum at some lags.
func (v *curveView) band(ctx context.Context, at []float64, o *option.TableOptions) ([]model.Size, error) {
	sizes, own := slices.Repeat([]model.Size{bare(math.NaN())}, len(at)), v.functional(v.Basis)
	describe, err := v.describer(ctx, own, o)
	if err != nil {
		return sizes, err
	}
	first, last := v.lags[0], v.lags[len(v.lags)-1]
	slack := 1e-9 * (last - first)
	return sizes, parallel.For(ctx, plan.Threads(o.Run), len(at), func(_, i int) error {
		switch t, past := max(first, min(at[i], last)), at[i] > last+slack; {
		case math.IsNaN(at[i]) || at[i] < first-slack || past && v.Cutoff >= last:
		case past && !v.cumulative:
			sizes[i] = bare(0) // the data say nothing of a band out here
		default:
			sizes[i] = describe(t, v.evaluate(own, own(t), v.Coefficients, t, v.Cutoff)).Times(v.scale)
		}
		return nil
	})
}

// bare returns an estimate without an interval.
func bare(estimate float64) model.Size {
	return model.Size{Estimate: estimate, SE: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
}

// describer gives an estimate at lag t its standard error and its interval.
type describer func(t, estimate float64) model.Size

// describer returns the one that the options' kind asks for. Own is the estimate's functional.
func (v *curveView) describer(ctx context.Context, own functional, o *option.TableOptions) (describer, error) {
	switch o.Kind {
	case "none":
		return func(_, estimate float64) model.Size { return bare(estimate) }, nil
	case "bootstrap":
		return v.pivotal(own, o.Level)
	}
	sizer, err := sizerFor(ctx, v.state, v.index, o)
	f := v.functional(v.Problem.Basis)
	return func(t, estimate float64) model.Size { return sizer(v.slice.weights(f(t)), estimate) }, err
}

// givenEffect is the kind of size that is never shrunk to zero.
const givenEffect = "given_effect"

func sizerFor(ctx context.Context, s *model.Inference, curve int, o *option.TableOptions) (model.Sizer, error) {
	if o.Kind == "none" || o.Kind == "bootstrap" {
		return nil, fault.Input(`kind must be "posterior" or %q for this table, not %q`, givenEffect, o.Kind)
	}
	return s.Sizer(ctx, curve, o.Level, o.Kind == givenEffect)
}

// pivotal reflects the replicates' quantiles about the estimate.
func (v *curveView) pivotal(f functional, level float64) (describer, error) {
	if len(v.Replicates) == 0 {
		return nil, fault.Input(`kind="bootstrap" needs replicates; fit with bootstrap=1000, or use kind="posterior"`)
	}
	size := len(v.Coefficients)
	return func(t, estimate float64) model.Size {
		weights, values := f(t), make([]float64, len(v.Replicates)/size)
		for i := range values {
			cutoff := v.Cutoff
			if v.Truncated {
				cutoff = v.ReplicateCutoffs[i]
			}
			values[i] = v.evaluate(f, weights, v.Replicates[i*size:], t, cutoff)
		}
		se, lower, upper := model.Spread(values, level)
		return model.Size{Estimate: estimate, SE: se, Lower: 2*estimate - upper, Upper: 2*estimate - lower}
	}, nil
}

// total returns the effect summed over the whole window.
func (v *curveView) total(ctx context.Context, o *option.TableOptions) (model.Size, error) {
	summed := *v
	summed.cumulative = true
	sizes, err := summed.band(ctx, v.lags[len(v.lags)-1:], o)
	return sizes[0], err
}
