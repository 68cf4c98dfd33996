package checks

import (
	"math"
	"slices"
	"strings"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/pattern"
)

// candidate is a pattern in time that the fit does not hold.
type candidate struct {
	name    string // as in "share a weekly pattern"
	season  string // the option's value; empty for a trend
	columns []*regressor
	// sizes lists the leading columns to test. The simplest form of a pattern is the
	// easiest to detect.
	sizes []int
	clear bool // it has earned its place beyond doubt
}

// confounding warns where a trend or a season earns a place in the model and changes
// what it says of a history.
func confounding(s *Subject, m *sample) {
	if !s.Layout.HasSeries() && s.Layout.Time == "" || !slices.ContainsFunc(m.histories, func(h *history) bool { return h.probable }) {
		return
	}
	candidates := m.candidates(s)
	earned := m.earned(candidates)
	for _, h := range m.histories {
		if !h.probable {
			continue
		}
		others := m.fit(m.effects(h))
		found, outcome := earned, m.consequence(h, others, earned)
		if outcome != vanishing && !slices.ContainsFunc(earned, func(c candidate) bool { return c.clear }) {
			outcome = ""
		}
		if outcome == "" {
			found = rival(h, others, candidates)
			if outcome = m.consequence(h, others, found); outcome == "" {
				continue
			}
		}
		found, h.misleads = needed(h, others, found), true
		m.patterns = append(m.patterns, regressorsOf(found)...)
		s.withdraw(h.Curve, "window", "leftover")
		names, options := describe(found)
		if s.Layout.HasPattern() {
			options += ", and keep the patterns that the model has"
		}
		s.warnOf(h.Curve, "confounding", "%s and the response share %s, which can pass for an effect: with that in the model, %s; pass %s", h.Label(), names, outcome, options)
	}
}

func (m *sample) candidates(s *Subject) []candidate {
	from, to := slices.Min(m.Times), slices.Max(m.Times)
	if to-from < 4 {
		return nil
	}
	var candidates []candidate
	if freedom := trendFreedom(s, to-from); freedom > 0 {
		candidates = append(candidates, m.trend(from, to, freedom))
	}
	for _, p := range m.periods(s, from, to) {
		season := pattern.Season(p.steps)
		if float64(4*season.Size) > m.freedom || holdsSeason(s, p.steps, to-from) {
			continue
		}
		own := candidate{name: p.name, season: p.option, sizes: []int{min(2, season.Size), season.Size}}
		for _, values := range season.Columns(m.Times) {
			own.columns = append(own.columns, m.whiten(values))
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
		return c.Pattern != nil && c.Pattern.Period > 0 && math.Abs(span/c.Pattern.Period-span/steps) < cycleTolerance
	})
}

// trend returns a line and a cubic, which the option's spline holds, and then that
// spline, with no more freedom than is quick to test.
func (m *sample) trend(from, to float64, freedom int) candidate {
	const mostFreedom = 20
	freedom = min(freedom, mostFreedom)
	trend, power := candidate{name: "a trend"}, slices.Repeat([]float64{1}, m.Count)
	for range min(freedom, 3) {
		for row, t := range m.Times {
			power[row] *= (2*t - from - to) / (to - from)
		}
		trend.columns = append(trend.columns, m.whiten(slices.Clone(power)))
	}
	trend.sizes = []int{1, len(trend.columns)}
	if freedom > 3 {
		for _, values := range pattern.Trend(from, to, freedom).Columns(m.Times)[3:] {
			trend.columns = append(trend.columns, m.whiten(values))
		}
		trend.sizes = append(trend.sizes, len(trend.columns))
	}
	return trend
}

// earned returns the candidates that improve the fit, the best first, each given those before.
func (m *sample) earned(candidates []candidate) (earned []candidate) {
	const limit, clearLimit = 2.3, 2.9
	current := m.fit(m.effects(nil))
	for left := slices.Clone(candidates); len(left) > 0; {
		best, most := -1, limit
		for i, candidate := range left {
			for _, size := range candidate.sizes {
				if f := current.with(candidate.columns[:size]); f.over(current) > most && f.beats(current, limit) {
					best, most, left[i].clear = i, f.over(current), f.beats(current, clearLimit)
				}
			}
		}
		if best < 0 {
			break
		}
		earned, current = append(earned, left[best]), current.with(left[best].columns)
		left = slices.Delete(left, best, best+1)
	}
	return earned
}

// rival returns a pattern that explains the response as well as a history does, and leaves
// it little. A long window can mimic a pattern so well that the pattern adds little.
func rival(h *history, others *fit, candidates []candidate) []candidate {
	const left = 0.5 // of the history's gain
	own := others.with(h.reached())
	before := h.effectAfter(others)
	var best []candidate
	least := own.akaike(own.noise()) + 2*h.spent
	for i, candidate := range candidates {
		for _, size := range candidate.sizes {
			f := others.with(candidate.columns[:size])
			score := f.akaike(own.noise())
			if score >= least {
				continue
			}
			if h.effectAfter(f).gain < left*before.gain {
				best, least = candidates[i:i+1], score
			}
		}
	}
	return best
}

// akaike returns a fit's AIC, up to a constant.
func (f *fit) akaike(noise float64) float64 { return f.square/noise - 2*f.freedom }

// needed leaves out the patterns that change nothing once the others are in the model.
func needed(h *history, others *fit, patterns []candidate) []candidate {
	for i := len(patterns) - 1; i >= 0 && len(patterns) > 1; i-- {
		rest := slices.Delete(slices.Clone(patterns), i, i+1)
		without := others.with(regressorsOf(rest))
		before, after := h.effectAfter(without), h.effectAfter(without.with(patterns[i].columns))
		if !before.moves(after, 0.1, 1) && after.gain > before.gain*3/4 {
			patterns = rest
		}
	}
	return patterns
}

func regressorsOf(patterns []candidate) (columns []*regressor) {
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
