package checks

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"lagcut/engine/internal/checks/regress"
	"lagcut/engine/internal/checks/sample"
)

// drift warns where a predictor and the response seem to be two noisy readings of one wandering
// level, which no smooth trend can follow. The predictor's coming values then show that level as
// well as its past ones do, and take over a part of the total. A cause leaves them nothing.
func drift(s *Subject, m *sample.Model) {
	const (
		limit    = 1.65 // only a fall of the total counts, so chance passes this once in 40 times
		material = 0.15
	)
	for _, h := range m.Histories {
		if !h.Shows() || !wanders(h) || h.Columns[0] == s.Layout.Response {
			continue
		}
		others, coming := m.Fit(slices.Concat(m.Patterns, m.Effects(h))), []*regress.Column{m.Whiten(mirrored(h))}
		past := others.With(h.Whole())
		shift := h.EffectAfter(others).Shift(h.EffectAfter(others.With(coming)), material, 0)
		if shift != sample.Unchanged && shift != sample.Grows && past.With(coming).Beats(past, limit) {
			s.withdraw(h.Curve, "window", "leftover")
			s.warnOf(h.Curve, "confounding", "%s and the response seem to share a drifting level, which can pass for an effect: the response goes with its later values as well as with its earlier ones; add what drives both to covariates, or pass a trend with enough degrees of freedom to follow it",
				h.Label())
		}
	}
}

// carriedForward returns a history's values with the last known one in place of each that is
// missing. The mean would lie far from a level that has drifted.
func carriedForward(h *sample.History) []float64 {
	values := slices.Clone(h.Values)
	for i, missing := range h.Missing {
		if missing && i > 0 {
			values[i] = values[i-1]
		}
	}
	return values
}

// wanders reports that a series keeps its level from one window to the steps after it.
func wanders(h *sample.History) bool {
	const least = 0.3 // a correlation, which a noisy walk of ten windows seldom falls below
	if !h.Series {
		return false
	}
	skipped := max(h.First, 0)
	sums := h.Sums(carriedForward(h), []int{-skipped - sample.Leads(h.Curve), -skipped, h.Width})
	return stat.Correlation(sums[0], sums[1], nil) > least
}

// mirrored returns the effect that the fitted slope would have if time ran backwards.
func mirrored(h *sample.History) []float64 {
	slope := slices.Clone(h.Slope)
	slices.Reverse(slope)
	return h.Weighted(carriedForward(h), slices.Concat(make([]float64, h.Width+max(h.First, 0)), slope[:min(len(slope), sample.Leads(h.Curve))]))
}
