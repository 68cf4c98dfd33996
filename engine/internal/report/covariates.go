package report

import (
	"context"
	"math"

	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/solve"
)

// coefficient is a row of the covariates' table.
type coefficient struct {
	term, covariate, level string
	estimate, se           float64
	position               int // among the intercept and the keys
	pattern                bool
}

func coefficientsOf(ctx context.Context, s *model.Inference) ([]coefficient, error) {
	errors, err := s.CovariateErrors(ctx)
	if err != nil {
		return nil, err
	}
	p := &s.Predictor
	all := []coefficient{{term: "(Intercept)", estimate: p.Intercept, se: errors[0]}}
	for i, key := range p.Keys {
		if solve.IsReference(&s.Layout, p.Keys, i) {
			continue
		}
		covariate := s.Layout.Covariates[key.Covariate]
		c := coefficient{covariate.Name, covariate.Name, key.Level, p.Coefficients[i], errors[1+i], 1 + i, covariate.Pattern != nil}
		if covariate.Categorical || c.pattern {
			c.term += "[" + key.Level + "]"
		}
		if math.IsNaN(c.se) {
			c.estimate = math.NaN()
		}
		all = append(all, c)
	}
	return all, nil
}

func pValue(s *model.Inference, c coefficient) float64 {
	statistic := c.estimate / c.se
	if math.IsNaN(statistic) {
		return statistic
	}
	return 2 * s.Reference().CDF(-math.Abs(statistic))
}

func covariateRows(ctx context.Context, s *model.Inference, t *table, o *option.TableOptions) error {
	all, err := coefficientsOf(ctx, s)
	reach := s.Reference().Quantile((1 + o.Level) / 2)
	for _, c := range all {
		t.text(c.term, c.covariate, c.level).numbers(c.estimate, c.se, c.estimate/c.se, pValue(s, c), c.estimate-reach*c.se, c.estimate+reach*c.se)
	}
	return err
}
