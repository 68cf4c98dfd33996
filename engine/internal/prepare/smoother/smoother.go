// Package smoother turns noisy, gappy or irregular curves into values or
// derivatives on one grid, by penalised B-splines.
//
// Each curve's spline f minimises Σ(value − f(lag))² + λ∫(f⁽ᵐ⁾)². The order m is
// the derivative plus two, or the degree if that is less, so what is penalised
// is the curvature of what is returned. All curves share the knots and λ.
package smoother

import (
	"context"
	"math"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/scratch"
)

const (
	maxDegree    = 7
	maxIntervals = 10_000
	maxResult    = 1 << 28 // values, which take 2 GiB
)

// Curve is one observed curve. Lags may come in any order and may repeat, and
// curves may share the slice. A NaN value is a gap.
type Curve struct {
	Name   string // for messages, such as `row 3`
	Lags   []float64
	Values []float64
}

// Settings are the options of Smooth. Zero values mean the defaults.
type Settings struct {
	Derivative int
	// Degree defaults to the derivative plus two, and at least 3.
	Degree int
	// Intervals is the number of equal intervals over the range of the data
	// and the new lags together. The default puts knots at the data's lags.
	Intervals int
	// Smoothing is λ, in the units of the lags; nil chooses it by REML. Zero
	// gives least squares on the given Intervals, or else interpolation.
	Smoothing *float64
	Threads   int
}

// Smooth returns each curve's derivative at the lags to, a row for each curve.
// Beyond its own first and last values a curve continues as a polynomial of
// degree m − 1.
func Smooth(ctx context.Context, curves []Curve, to []float64, s Settings) ([]float64, error) {
	if s.Degree == 0 {
		s.Degree = max(3, min(s.Derivative+2, maxDegree))
	}
	if err := s.check(len(curves), len(to)); err != nil {
		return nil, err
	}
	groups, err := groupByLags(ctx, curves, s.order())
	if err != nil {
		return nil, err
	}
	space, err := newSpace(groups, to, s)
	if err != nil {
		return nil, err
	}
	smoothing, err := space.smoothing(ctx, groups, s)
	if err != nil {
		return nil, err
	}

	targets := space.rows(to, s.Derivative)
	unit := math.Pow(space.span, -float64(s.Derivative))
	result, err := scratch.Zeros(ctx, len(curves)*len(to))
	if err != nil {
		return nil, err
	}
	err = parallel.For(ctx, s.Threads, len(groups), func(_, g int) error {
		solver := space.newSolver(groups[g].lags)
		if solver.factor(smoothing); smoothing == 0 && !solver.determined() {
			return fault.Input("%s has too few values, or too long a gap, for least squares on %d intervals; "+
				"lower intervals or leave smoothing to the data", curves[groups[g].members[0].index].Name, s.Intervals)
		}
		for _, m := range groups[g].members {
			solver.project(m)
			coefficients := solver.solve()
			row := result[m.index*len(to):][:len(to)]
			for l, target := range targets {
				row[l] = m.halfRange * unit * target.dot(coefficients)
				if s.Derivative == 0 {
					row[l] += m.centre
				}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// order returns m.
func (s Settings) order() int { return min(s.Derivative+2, s.Degree) }

// finestGap returns the least distance between knots, as a share of their
// range. On closer knots rounding in the m-th derivative would swamp the data.
func (s Settings) finestGap() float64 { return max(1e-5, math.Pow(10, -12/float64(s.order()))) }

func (s Settings) check(curves, lags int) error {
	switch {
	case s.Degree < 1 || s.Degree > maxDegree:
		return fault.Input("degree must be from 1 to %d, not %d", maxDegree, s.Degree)
	case s.Derivative < 0 || s.Derivative > s.Degree:
		return fault.Input("derivative must be from 0 to the degree, %d, not %d", s.Degree, s.Derivative)
	case s.Smoothing != nil && (!(*s.Smoothing >= 0) || math.IsInf(*s.Smoothing, 0)):
		return fault.Input("smoothing must be finite and at least 0, not %v", *s.Smoothing)
	case curves == 0:
		return fault.Input("there are no curves to smooth")
	case lags == 0:
		return fault.Input("to must hold at least one lag, but is empty")
	case curves > maxResult/lags:
		return fault.Input("%d curves at %d lags are more than the limit of %d values; smooth them in parts", curves, lags, maxResult)
	}
	if limit := min(maxIntervals, int(math.Round(1/s.finestGap()))); s.Intervals < 0 || s.Intervals > limit {
		return fault.Input("intervals must be from 1 to %d for derivative %d, not %d", limit, s.Derivative, s.Intervals)
	}
	return nil
}
