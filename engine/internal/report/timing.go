package report

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
)

// estimated is a value with its interval.
type estimated struct{ estimate, lower, upper float64 }

func unknown() estimated { return estimated{math.NaN(), math.NaN(), math.NaN()} }

// mayStartLate reports whether the model let the effect start after the first lag.
func (v *curveView) mayStartLate() bool {
	return v.Onsets != nil && v.state.Layout.Terms()[v.index].Alone
}

// onset returns the first lag with an effect. Under one smoothness that is the
// window's first by assumption, so it has no interval.
func (v *curveView) onset(level float64) estimated {
	switch {
	case v.Distribution.Effect() < 0.5:
		return unknown()
	case !v.mayStartLate():
		return estimated{v.lags[0], math.NaN(), math.NaN()}
	}
	upper := v.Onsets.Knot((1 + level) / 2)
	return estimated{
		v.firstLagAt(v.Onsets.Knot(0.5)), v.firstLagAt(v.Onsets.Knot((1 - level) / 2)),
		max(v.firstLagAt(upper), v.Basis.Knots[upper]),
	}
}

// firstLagAt returns the first lag that a knot's coefficient acts on.
func (v *curveView) firstLagAt(knot int) float64 {
	if knot == 0 {
		return v.lags[0]
	}
	slack := 1e-12 * (v.lags[len(v.lags)-1] - v.lags[0])
	return v.lags[min(sort.SearchFloat64s(v.lags, v.Basis.Knots[knot-1]+slack), len(v.lags)-1)]
}

// start returns the lag before which the estimate is exactly zero.
func (v *curveView) start() float64 {
	first := slices.IndexFunc(v.Coefficients, func(b float64) bool { return b != 0 })
	if !v.mayStartLate() || v.state.Settings.Method != plan.Bridge || first < 0 {
		return v.lags[0]
	}
	return min(v.firstLagAt(first), v.Basis.Knots[first])
}

const defaultShare = 0.9

// reachAndPeak returns the lag by which a share of ∫|β| has arrived, and the lag of the
// largest |β|: the medians and intervals of posterior draws.
func (v *curveView) reachAndPeak(ctx context.Context, share, level float64) (reach, peak estimated, err error) {
	if v.Distribution.Effect() < 0.5 {
		return unknown(), unknown(), nil
	}
	lags, spline := v.timingLags(), v.Problem.Basis
	rule := basis.Trapezoid
	if v.state.Settings.Quadrature == basis.Sum {
		rule = basis.Sum
	}
	width, weights := spline.Degree+1, rule.Weights(lags)
	firsts, values, sizes := make([]int, len(lags)), make([]float64, len(lags)*width), make([]float64, len(lags))
	for i, lag := range lags {
		firsts[i] = spline.At(lag, 0, values[i*width:(i+1)*width])
	}
	var reaches, peaks []float64
	draws, err := v.state.TimingDraws(ctx, v.index, true)
	for _, b := range draws {
		if b = v.slice.slope(b); floats.Norm(b, 1) == 0 {
			continue
		}
		top := 0
		for i, first := range firsts {
			sum := 0.0
			for k, value := range values[i*width : (i+1)*width] {
				sum += value * b[first+k]
			}
			if sizes[i] = math.Abs(sum); sizes[i] > sizes[top] {
				top = i
			}
		}
		reaches, peaks = append(reaches, arrival(lags, sizes, share*kernel.Dot(sizes, weights), weights, rule)), append(peaks, lags[top])
	}
	return ranked(reaches, level), ranked(peaks, level), cmp.Or(err, ctx.Err())
}

// timingLags returns the lags, or of very many an even sample and those at the knots.
func (v *curveView) timingLags() []float64 {
	const most = 2000
	if len(v.lags) <= most {
		return v.lags
	}
	var lags []float64
	for _, knot := range v.Problem.Basis.Knots {
		lags = append(lags, v.lags[min(sort.SearchFloat64s(v.lags, knot), len(v.lags)-1)])
	}
	for i := range most {
		lags = append(lags, v.lags[i*(len(v.lags)-1)/(most-1)])
	}
	slices.Sort(lags)
	return slices.Compact(lags)
}

// arrival returns the least lag up to which sizes add to an amount. Under the sum rule a
// lag counts whole, and otherwise the area between two lags arrives evenly.
func arrival(lags, sizes []float64, amount float64, weights []float64, rule basis.Rule) float64 {
	amount *= 1 - 1e-12
	for i, size := range sizes {
		switch {
		case rule == basis.Sum:
			if amount -= size * weights[i]; amount <= 0 {
				return lags[i]
			}
		case i > 0:
			width := lags[i] - lags[i-1]
			area := (sizes[i-1] + size) / 2 * width
			if amount -= area; amount < 0 {
				return lags[i] + width*amount/area
			}
		}
	}
	return lags[len(lags)-1]
}

// ranked returns quantiles that are among the values, as befits whole lags.
func ranked(values []float64, level float64) estimated {
	if len(values) == 0 {
		return unknown()
	}
	slices.Sort(values)
	outside := int((1 - level) / 2 * float64(len(values)-1))
	return estimated{values[(len(values)-1)/2], values[outside], values[len(values)-1-outside]}
}

func timingRows(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	v, err := viewAt(s, t, curve, false, o)
	if err != nil {
		return err
	}
	share := cmp.Or(o.Share, defaultShare)
	reach, peak, err := v.reachAndPeak(ctx, share, o.Level)
	cutoff := estimated{estimate: v.Cutoff}
	cutoff.lower, cutoff.upper = v.Distribution.Interval(o.Level)
	for _, row := range []struct {
		name  string
		share float64
		estimated
	}{{"onset", math.NaN(), v.onset(o.Level)}, {"peak", math.NaN(), peak}, {"reach", share, reach}, {"cutoff", math.NaN(), cutoff}} {
		t.text(s.Layout.Curves[curve].Name, row.name).numbers(row.share, row.estimate, row.lower, row.upper)
	}
	return err
}
