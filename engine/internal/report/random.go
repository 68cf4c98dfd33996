package report

import (
	"math"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// eachRandom visits the random factors, with the standard deviation of their intercepts.
func eachRandom(s *model.Inference, visit func(c layout.Covariate, sets *rows.Sets, sd float64)) {
	for i, at := range s.Layout.Random() {
		sets := &s.Predictor.Random[i]
		visit(s.Layout.Covariates[at], sets, s.Sigma*math.Sqrt(sets.Ratio))
	}
}

func randomRows(s *model.Inference, t *table, _ *option.TableOptions) {
	eachRandom(s, func(c layout.Covariate, sets *rows.Sets, sd float64) {
		t.text(c.Name, c.Shared).numbers(float64(len(sets.Levels)), sd, sets.Persistence)
	})
}

// interceptRows lists those of the factors that the user named, whose levels have labels.
func interceptRows(s *model.Inference, t *table, _ *option.TableOptions) {
	eachRandom(s, func(c layout.Covariate, sets *rows.Sets, _ float64) {
		for i := 0; c.Shared == "" && i < len(sets.Levels); i++ {
			t.text(c.Name, sets.Levels[i]).numbers(sets.Intercepts[i], s.Sigma*math.Sqrt(sets.Variances[i]))
		}
	})
}

// summariseErrors says what the fit did about errors that are uneven, or that rows share.
func summariseErrors(s *model.Inference, r *page) {
	eachRandom(s, func(c layout.Covariate, sets *rows.Sets, sd float64) {
		count, name, size := len(sets.Levels), text.Plain(c.Name), "standard deviation "+text.Digits(sd, 3)
		switch c.Shared {
		case layout.History:
			r.line("Rows with the same history of %s share their errors: a random intercept for each of %d, %s", name, count, size)
		case layout.Times:
			r.line("The series share their errors: a random intercept for each of %s, %s, autocorrelation %.2f", text.Count(count, "time"), size, sets.Persistence)
		default:
			r.line("Random intercepts of %s: %s, %s", name, text.Count(count, "level"), size)
		}
	})
	switch design := text.Digits(s.DesignEffect, 3); {
	case s.Settings.AlwaysRobust():
		r.line("Robust errors: design effect %s", design)
	case s.Settings.Robust:
		r.line("Robust errors, since the noise is uneven or correlated: design effect %s", design)
	case !s.Settings.Adapts() || s.FromMoments || s.Checked > 0:
	default:
		r.line("Robust errors: none needed")
	}
}
