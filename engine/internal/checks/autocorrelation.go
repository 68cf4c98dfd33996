package checks

import (
	"context"
	"math"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/rows"
)

func autocorrelatedMoments(ctx context.Context, s *Subject) error {
	e := s.Estimate
	coefficients, intercept := e.Residual(e.Effects)
	adjacent, acrossGaps := e.Errors.Ignored(ctx, e.Regression.Moments, coefficients, intercept)
	warnOfAutocorrelation(s, adjacent.Correlation, adjacent.Pairs)
	warnOfCorrelationAcrossGaps(s, acrossGaps.Correlation, acrossGaps.Pairs)
	return nil
}

func autocorrelatedOutcomes(s *Subject) {
	if s.Layout.HasSeries() && s.Settings.AR == 0 {
		warnOfAutocorrelation(s, s.Outcomes.Serial.Correlation(), s.Outcomes.Serial.Pairs)
	}
}

// interleaved reports that most neighbours are in different absorbed sets, between which
// errors are taken to be independent.
func interleaved(s *Subject) bool {
	lagged := &s.Rows.Sums.Lagged
	return s.Layout.Absorbed() >= 0 && s.Rows.Depth() > 0 && 2*lagged.Parts[0].Count > lagged.Count()
}

// autocorrelatedRows looks where the moments cannot show it. What is plain enough to
// warn of shows in the sample.
func autocorrelatedRows(ctx context.Context, s *Subject) error {
	if s.Rows.Streamed || s.Settings.Family != family.Gaussian || s.Rows.Depth() > 0 && !interleaved(s) || s.Settings.Frequency() {
		return nil
	}
	picked, err := s.Rows.sample(ctx)
	if err != nil || picked.Count == 0 {
		return err
	}
	block := picked.Blocks[0]
	predicted, err := s.Rows.Final.Apply(ctx, block, 1)
	if err != nil {
		return err
	}
	var serial family.Serial
	rows.EachResidual(block, &serial, func(row int, root float64) float64 { return (block.Y[row] - predicted[row]) * root })
	warnOfAutocorrelation(s, serial.Correlation(), serial.Pairs)
	correlation, pairs := block.CorrelationAcrossGaps(func(row int) float64 {
		return (block.Y[row] - predicted[row]) * math.Sqrt(rows.WeightOf(block, row))
	})
	warnOfCorrelationAcrossGaps(s, correlation, pairs)
	return nil
}

// clearlyCorrelated reports whether a correlation is both large enough to
// matter and far beyond chance. Robust errors allow for it, and centring short sets makes it negative.
func clearlyCorrelated(s *Subject, correlation float64, pairs int) bool {
	size := math.Abs(correlation)
	return size > 0.2 && size*math.Sqrt(float64(pairs)) > 4 && !allowedFor(s) && (correlation > 0 || s.Layout.Fixed() == nil)
}

// allowedFor reports that robust errors stand in for an autoregression, at the user's wish or
// where one cannot reach.
func allowedFor(s *Subject) bool {
	return s.Settings.AlwaysRobust() || s.Settings.Robust && s.Settings.AR != 0
}

func warnOfAutocorrelation(s *Subject, correlation float64, pairs int) {
	if !clearlyCorrelated(s, correlation, pairs) {
		return
	}
	remedy := `pass ar="auto"`
	switch {
	case s.Settings.Family != family.Gaussian && (s.Settings.Frequency() || s.Settings.Bootstrap > 0):
		remedy = "add covariates for trend and season (trend, season)"
	case s.Rows != nil && interleaved(s):
		remedy = "ar does not reach across absorbed groups, so pass robust=true"
	case !s.Layout.HasSeries():
		remedy = "if the rows are in time order, " + remedy
	}
	s.warn("autocorrelation", "the residuals are autocorrelated (%.2f at lag 1), which can lengthen the cutoff and narrow its interval; %s", correlation, remedy)
}

// warnOfCorrelationAcrossGaps warns only if adjacent rows have not.
func warnOfCorrelationAcrossGaps(s *Subject, correlation float64, pairs int) {
	if !clearlyCorrelated(s, correlation, pairs) || s.warned("autocorrelation") {
		return
	}
	remedy := `pass ar="auto"`
	if !s.Settings.Leaps() {
		remedy = `use ar="auto" without profile="even"`
	}
	s.warn("autocorrelation", "the residuals are correlated across the gaps between responses (%.2f from one to the next), which can show an effect where there is none; %s",
		correlation, remedy)
}
