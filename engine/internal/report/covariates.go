package report

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/solve"
)

// coefficient is a row of the covariates' table.
type coefficient struct {
	term, covariate, level string
	estimate, se           float64
	// other is the estimate given an effect, where that lies over half a standard error away:
	// the covariate has then taken what a slope was shrunk by. Otherwise it is the estimate.
	other    float64
	position int // among the intercept and the keys
	pattern  bool
}

func coefficientsOf(ctx context.Context, s *model.Inference, givenEffect bool) ([]coefficient, error) {
	estimates, errors, err := s.Covariates(ctx, givenEffect)
	if err != nil {
		return nil, err
	}
	all := coefficientsWith(s, estimates, errors)
	given, _, err := s.Covariates(ctx, s.Settings.GivenEffect || givenEffect)
	for i := 0; err == nil && i < len(all); i++ {
		if c := &all[i]; math.Abs(given[c.position]-c.estimate) > c.se/2 {
			c.other = given[c.position]
		}
	}
	return all, err
}

// bareCoefficients has no standard errors, which would take the whole posterior.
func bareCoefficients(s *model.Inference) []coefficient {
	estimates := s.CovariateEstimates()
	return coefficientsWith(s, estimates, slices.Repeat([]float64{math.NaN()}, len(estimates)))
}

func coefficientsWith(s *model.Inference, estimates, errors []float64) []coefficient {
	p := &s.Predictor
	all := []coefficient{{term: "(Intercept)", estimate: estimates[0], se: errors[0], other: estimates[0]}}
	for i, key := range p.Keys {
		if solve.IsReference(&s.Layout, p.Keys, i) || s.Pool != nil && s.Layout.Covariates[key.Covariate].Pattern != nil { // each level has its own
			continue
		}
		covariate := s.Layout.Covariates[key.Covariate]
		c := coefficient{covariate.Name, covariate.Name, key.Level, estimates[1+i], errors[1+i], estimates[1+i], 1 + i, covariate.Pattern != nil}
		if covariate.Categorical || c.pattern {
			c.term += "[" + key.Level + "]"
		}
		all = append(all, c)
	}
	return all
}

// pValue is the level at which the interval reaches zero.
func pValue(s *model.Inference, c coefficient) float64 {
	statistic := max(min(c.estimate, c.other), min(max(c.estimate, c.other), 0)) / c.se
	if math.IsNaN(statistic) {
		return statistic
	}
	return 2 * s.Reference().CDF(-math.Abs(statistic))
}

func covariateRows(ctx context.Context, s *model.Inference, t *table, o *option.TableOptions) (err error) {
	var all []coefficient
	switch o.Kind {
	case "none":
		all = bareCoefficients(s)
	case "bootstrap":
		return fault.Input(`kind must be "posterior", %q or "none" for this table, not %q`, givenEffect, o.Kind)
	default:
		all, err = coefficientsOf(ctx, s, o.Kind == givenEffect)
	}
	reach := s.Reference().Quantile((1 + o.Level) / 2)
	for _, c := range all {
		t.text(c.term, c.covariate, c.level).numbers(c.estimate, c.se, c.estimate/c.se, pValue(s, c), min(c.estimate, c.other)-reach*c.se, max(c.estimate, c.other)+reach*c.se)
	}
	return err
}
