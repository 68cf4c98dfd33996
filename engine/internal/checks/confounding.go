package checks

import (
	"math"
	"slices"
	"strings"

	"lagcut/engine/internal/checks/periods"
	"lagcut/engine/internal/checks/regress"
	"lagcut/engine/internal/checks/sample"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/pattern"
)

// candidate is a pattern in time that the fit does not hold.
type candidate struct {
	name    string // as in "share a weekly pattern"
	season  string // the option's value; empty for a trend
	columns []*regress.Column
	// sizes lists the leading columns to test. The simplest form of a pattern is the
	// easiest to detect.
	sizes []int
	clear bool // it has earned its place beyond doubt
}

// confounding warns where a trend or a season earns a place in the model and changes
// what it says of a history, and otherwise looks for a drift.
func confounding(s *Subject, m *sample.Model) {
	if !s.Layout.HasSeries() && s.Layout.Time == "" || !slices.ContainsFunc(m.Histories, func(h *sample.History) bool { return h.Probable }) {
		return
	}
	candidates := candidatesOf(s, m)
	earned := selectForward(m, candidates)
	for curve, h := range m.Histories {
		if !h.Probable || slices.Contains(s.Layout.OwnHistories(), curve) { // a series shares every pattern with its own past
			continue
		}
		others := m.Fit(m.Effects(h))
		found, outcome := earned, consequence(m, h, others, earned)
		if outcome != sample.Vanishes && !slices.ContainsFunc(earned, func(c candidate) bool { return c.clear }) {
			outcome = sample.Unchanged
		}
		if outcome == sample.Unchanged {
			found = rival(h, others, candidates)
			if outcome = consequence(m, h, others, found); outcome == sample.Unchanged {
				continue
			}
		}
		found, h.Misleads = needed(h, others, found), true
		m.Patterns = append(m.Patterns, columnsOf(found)...)
		s.withdraw(h.Curve, "window", "leftover")
		names, options := describe(found)
		if s.Layout.HasPattern() {
			options += ", and keep the patterns that the model has"
		}
		s.warnOf(h.Curve, "confounding", "%s and the response share %s, which can pass for an effect: with that in the model, %s; pass %s", h.Label(), names, outcome, options)
	}
	drift(s, m)
}

func candidatesOf(s *Subject, m *sample.Model) []candidate {
	from, to := slices.Min(m.Times), slices.Max(m.Times)
	if to-from < 4 {
		return nil
	}
	var candidates []candidate
	if freedom := trendFreedom(s, to-from); freedom > 0 {
		candidates = append(candidates, trend(m, from, to, freedom))
	}
	var courses [][]float64
	for _, h := range m.Histories {
		if h.Probable {
			courses = append(courses, m.Course(h, from, to))
		}
	}
	for _, p := range periods.Of(s.Layout.Clock, to-from, courses) {
		season := pattern.Season(p.Steps)
		if float64(4*season.Size) > m.Freedom || holdsSeason(s, p.Steps, to-from) {
			continue
		}
		own := candidate{name: p.Name, season: p.Option, sizes: []int{min(2, season.Size), season.Size}}
		for _, values := range season.Columns(m.Times) {
			own.columns = append(own.columns, m.Whiten(values))
		}
		candidates = append(candidates, own)
	}
	return candidates
}

// trendFreedom returns that of trend=true, or 0 if the fit's own trend has about as much.
func trendFreedom(s *Subject, span float64) int {
	freedom := pattern.Freedom(span, float64(s.Layout.Window()), s.Rows.Sums.Lagged.Count())
	for _, c := range s.Layout.Covariates {
		if c.Pattern != nil && c.Pattern.Period == 0 && 3*c.Pattern.Size > 2*freedom {
			return 0
		}
	}
	return freedom
}

// holdsSeason reports whether one of the fit's seasons keeps step with a period over a span.
func holdsSeason(s *Subject, steps, span float64) bool {
	return slices.ContainsFunc(s.Layout.Covariates, func(c layout.Covariate) bool {
		return c.Pattern != nil && c.Pattern.Period > 0 && math.Abs(span/c.Pattern.Period-span/steps) < periods.Tolerance
	})
}

// trend returns a line and a cubic, which the option's spline holds, and then that
// spline, with no more freedom than is quick to test.
func trend(m *sample.Model, from, to float64, freedom int) candidate {
	const mostFreedom = 20
	freedom = min(freedom, mostFreedom)
	trend, power := candidate{name: "a trend"}, slices.Repeat([]float64{1}, m.Count)
	for range min(freedom, 3) {
		for row, t := range m.Times {
			power[row] *= (2*t - from - to) / (to - from)
		}
		trend.columns = append(trend.columns, m.Whiten(slices.Clone(power)))
	}
	trend.sizes = []int{1, len(trend.columns)}
	if freedom > 3 {
		for _, values := range pattern.Trend(from, to, freedom).Columns(m.Times)[3:] {
			trend.columns = append(trend.columns, m.Whiten(values))
		}
		trend.sizes = append(trend.sizes, len(trend.columns))
	}
	return trend
}

// selectForward returns the candidates that improve the fit, the best first, each given those before.
func selectForward(m *sample.Model, candidates []candidate) (earned []candidate) {
	const limit, clearLimit = 2.3, 2.9
	current := m.Fit(m.Effects(nil))
	for left := slices.Clone(candidates); len(left) > 0; {
		best, most := -1, limit
		for i, candidate := range left {
			for _, size := range candidate.sizes {
				if f := current.With(candidate.columns[:size]); f.Over(current) > most && f.Beats(current, limit) {
					best, most, left[i].clear = i, f.Over(current), f.Beats(current, clearLimit)
				}
			}
		}
		if best < 0 {
			break
		}
		earned, current = append(earned, left[best]), current.With(left[best].columns)
		left = slices.Delete(left, best, best+1)
	}
	return earned
}

// rival returns a pattern that explains the response as well as a history does, and leaves
// it little. A long window can mimic a pattern so well that the pattern adds little. A trend
// need only come near a predictor that wanders, which follows a shared level more closely.
func rival(h *sample.History, others *regress.Fit, candidates []candidate) []candidate {
	const (
		left = 0.5 // of the history's gain
		near = 7   // in AIC: a model further behind has little support
	)
	own := others.With(h.Reached())
	before := h.EffectAfter(others)
	var best []candidate
	least := own.AIC(own.Noise()) + 2*h.ShapeDF
	for i, candidate := range candidates {
		allowance := 0.0
		if candidate.season == "" && wanders(h) {
			allowance = near
		}
		for _, size := range candidate.sizes {
			f := others.With(candidate.columns[:size])
			score := f.AIC(own.Noise()) - allowance
			if score >= least {
				continue
			}
			if h.EffectAfter(f).Gain < left*before.Gain {
				best, least = candidates[i:i+1], score
			}
		}
	}
	return best
}

// needed leaves out the patterns that change nothing once the others are in the model.
func needed(h *sample.History, others *regress.Fit, patterns []candidate) []candidate {
	for i := len(patterns) - 1; i >= 0 && len(patterns) > 1; i-- {
		rest := slices.Delete(slices.Clone(patterns), i, i+1)
		without := others.With(columnsOf(rest))
		before, after := h.EffectAfter(without), h.EffectAfter(without.With(patterns[i].columns))
		if !before.Moves(after, 0.1, 1) && after.Gain > before.Gain*3/4 {
			patterns = rest
		}
	}
	return patterns
}

func columnsOf(patterns []candidate) (columns []*regress.Column) {
	for _, p := range patterns {
		columns = append(columns, p.columns...)
	}
	return columns
}

// describe names some patterns, and the options that add them.
func describe(patterns []candidate) (names, options string) {
	var all, seasons, parts []string
	for _, p := range patterns {
		if all = append(all, p.name); p.season == "" {
			parts = append(parts, "trend=true")
		} else {
			seasons = append(seasons, p.season)
		}
	}
	if len(seasons) == 1 {
		parts = append(parts, "season="+seasons[0])
	} else if len(seasons) > 1 {
		parts = append(parts, "season=["+strings.Join(seasons, ", ")+"]")
	}
	return strings.Join(all, " and "), strings.Join(parts, " and ")
}

// consequence says what some patterns change of a history's effect, if that is material.
func consequence(m *sample.Model, h *sample.History, others *regress.Fit, patterns []candidate) sample.Change {
	const (
		material, errors = 0.15, 2
		evident          = 10 // a χ²
	)
	if len(patterns) == 0 {
		return sample.Unchanged
	}
	adjusted := others.With(columnsOf(patterns))
	if h.EffectAfter(others).Vanishes(h.EffectAfter(adjusted)) {
		return sample.Vanishes
	}
	columns, totals := m.Pieces(h)
	before, after := h.EffectOf(columns, totals, others), h.EffectOf(columns, totals, adjusted)
	if shift := before.Shift(after, material, errors); shift != sample.Unchanged {
		return shift
	}
	// A season can add waves to a slope, which move its cutoff and leave its total as it was.
	for far := 2; far < len(columns); far += 2 {
		near := others.With(columns[:far])
		before = h.EffectOf(columns[far:], totals[far:], near)
		after = h.EffectOf(columns[far:], totals[far:], adjusted.With(columns[:far]))
		if before.Gain > evident*near.Noise() && before.Vanishes(after) {
			return sample.EndsSooner
		}
	}
	return sample.Unchanged
}
