package report

import (
	"context"
	"math"
	"slices"
	"strconv"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
)

// combination is a named linear function of a model's coefficients, from one of them on.
type combination struct {
	name    string
	from    int
	weights []float64 // nil if it is aliased
}

// covarianceRows gives the covariance of the intercept, the covariates and the curves'
// coefficients; or with t, of their slopes at those lags.
func covarianceRows(ctx context.Context, s *model.Inference, t *table, o *option.TableOptions) error {
	if o.T != nil && len(s.Layout.Bends) > 0 {
		return fault.Input("the slopes of an effect that bends depend on the predictor's value, so t does not apply; use draws with at")
	}
	joint, err := s.Covariance(ctx, "the covariance")
	if err != nil {
		return err
	}
	covariance, size := joint.Matrix, joint.Size
	var all []combination
	for _, c := range bareCoefficients(s) {
		if all = append(all, combination{c.term, model.Start(s.Model, len(s.Terms)) + c.position, []float64{1}}); math.IsNaN(c.estimate) {
			all[len(all)-1].weights = nil
		}
	}
	for _, term := range s.Layout.Terms() {
		all = append(all, combinationsOf(s, term, o.T)...)
	}
	if len(all)*len(all) > mostCells {
		return fault.Input("the covariance may have at most %d entries, not %d; pass some lags as t", mostCells, len(all)*len(all))
	}
	for _, a := range all {
		image := make([]float64, size)
		for k, w := range a.weights {
			kernel.Axpy(w, covariance[(a.from+k)*size:][:size], image)
		}
		for _, b := range all {
			value := kernel.Dot(b.weights, image[b.from:])
			if a.weights == nil || b.weights == nil {
				value = math.NaN()
			}
			t.text(a.name, b.name).numbers(value)
		}
	}
	return nil
}

func combinationsOf(s *model.Inference, term layout.Term, lags []float64) (all []combination) {
	own := &s.Terms[term.Index]
	name, size := term.Name(), len(own.Problem.Cross)
	var weights [][]float64
	switch {
	case lags != nil || own.Truncated:
		for _, lag := range lists.FirstGiven(lags, own.Basis.Knots) {
			if weights = append(weights, nil); lag >= own.Basis.Knots[0] && lag <= slices.Max(own.Basis.Knots) {
				weights[len(weights)-1] = valueAt(own.Problem.Basis)(lag)
			}
		}
	default:
		start := newView(s, term.Curve, false).start()
		for k := range size {
			column := make([]float64, size)
			if column[k] = 1; own.Onsets != nil && term.IsLine() {
				_, column = asCubic(own.Basis, column, start)
			}
			for len(weights) < len(column) {
				weights = append(weights, make([]float64, size))
			}
			for i, v := range column {
				weights[i][k] = v
			}
		}
	}
	for i, w := range weights {
		label := name + "[" + strconv.Itoa(i+1) + "]"
		if lags != nil {
			label = name + "(" + text.Number(lags[i]) + ")"
		}
		all = append(all, combination{label, model.Start(s.Model, term.Index), w})
	}
	return all
}
