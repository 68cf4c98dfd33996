package report

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"lagcut/engine/basis"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/plan"
	"lagcut/engine/posterior"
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

// band holds estimates with their standard errors and intervals.
type band struct{ estimate, se, lower, upper []float64 }

// curveView is one curve of a model, for computing its slope or running sum.
type curveView struct {
	*estimate.Term
	state      *model.Model
	index      int
	cumulative bool
	lags       []float64 // increasing
	zeroBefore float64

	// The effect of one value against another is the term's times a scale, or where it
	// bends has coefficients and posterior draws of its own.
	scale float64
	draws [][]float64
}

func newView(s *model.Model, curve int, cumulative bool) *curveView {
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

// spread gives the standard error and the interval at lag t, around an estimate.
type spread func(t, estimate float64) (se, lower, upper float64)

func (v *curveView) band(ctx context.Context, at []float64, o *option.TableOptions) (band, error) {
	blank := func() []float64 { return slices.Repeat([]float64{math.NaN()}, len(at)) }
	b, own := band{blank(), blank(), blank(), blank()}, v.functional(v.Basis)
	spread, err := v.spread(ctx, own, o)
	if err != nil {
		return b, err
	}
	first, last := v.lags[0], v.lags[len(v.lags)-1]
	slack := 1e-9 * (last - first)
	return b, parallel.For(ctx, plan.Threads(o.Run), len(at), func(_, i int) error {
		t := max(first, min(at[i], last))
		switch {
		case math.IsNaN(at[i]) || at[i] < first-slack || at[i] > last+slack && v.Cutoff >= last:
			return nil
		case at[i] > last+slack && !v.cumulative:
			b.estimate[i] = 0 // the data say nothing of a band out here
			return nil
		}
		if b.estimate[i] = v.evaluate(own, own(t), v.Coefficients, t, v.Cutoff); spread != nil {
			se, lower, upper := spread(t, b.estimate[i])
			b.se[i], b.lower[i], b.upper[i] = math.Abs(v.scale)*se, min(v.scale*lower, v.scale*upper), max(v.scale*lower, v.scale*upper)
		}
		b.estimate[i] *= v.scale
		return nil
	})
}

func (v *curveView) spread(ctx context.Context, own functional, o *option.TableOptions) (spread, error) {
	switch {
	case o.Kind == "none":
		return nil, nil
	case o.Kind == "bootstrap":
		return v.pivotal(own, o.Level)
	case v.draws != nil:
		return func(t, _ float64) (se, lower, upper float64) { return model.Spread(applied(own(t), v.draws), o.Level) }, nil
	case v.state.Settings.Method == plan.Spline:
		return v.splineSpread(own, o.Level)
	}
	mixture, err := v.mixture(ctx)
	f := v.functional(v.Problem.Basis)
	return func(t, _ float64) (se, lower, upper float64) { return mixture.Band(f(t), o.Level) }, err
}

func (v *curveView) mixture(ctx context.Context) (*posterior.Mixture, error) {
	post, err := model.Posterior(ctx, v.state, v.index)
	if err != nil {
		return nil, err
	}
	return post.Mixture(ctx)
}

// splineSpread is the posterior of the one model that the spline is the mean of.
func (v *curveView) splineSpread(f functional, level float64) (spread, error) {
	var system posterior.System
	p, size := &v.Problem, len(v.Problem.Cross)
	err := system.Reset(p.Gram, size, posterior.Penalty{Size: size, Smoothing: v.Smoothing, Roughness: p.Basis.Roughness(p.Order)})
	reach := v.state.Reference().Quantile((1 + level) / 2)
	return func(t, estimate float64) (se, lower, upper float64) {
		u := f(t)
		system.Factor().Forward(u)
		se = v.state.Sigma * math.Sqrt(kernel.Dot(u, u)/p.N)
		return se, estimate - reach*se, estimate + reach*se
	}, err
}

// pivotal reflects the replicates' quantiles about the estimate.
func (v *curveView) pivotal(f functional, level float64) (spread, error) {
	if len(v.Replicates) == 0 {
		return nil, fault.Input(`kind="bootstrap" needs replicates; fit with bootstrap=1000, or use kind="posterior"`)
	}
	size := len(v.Coefficients)
	return func(t, estimate float64) (se, lower, upper float64) {
		weights, values := f(t), make([]float64, len(v.Replicates)/size)
		for i := range values {
			cutoff := v.Cutoff
			if v.Truncated {
				cutoff = v.ReplicateCutoffs[i]
			}
			values[i] = v.evaluate(f, weights, v.Replicates[i*size:], t, cutoff)
		}
		slices.Sort(values)
		return stat.StdDev(values, nil), 2*estimate - model.Quantile(values, (1+level)/2), 2*estimate - model.Quantile(values, (1-level)/2)
	}, nil
}

// total returns the effect summed over the whole window.
func (v *curveView) total(ctx context.Context, o *option.TableOptions) (band, error) {
	summed := *v
	summed.cumulative = true
	return summed.band(ctx, v.lags[len(v.lags)-1:], o)
}
