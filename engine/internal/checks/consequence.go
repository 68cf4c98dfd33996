package checks

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// consequence says what some patterns change of a history's effect, if that is material.
func (m *sample) consequence(h *history, others *fit, patterns []candidate) string {
	const (
		material, errors = 0.15, 2
		plain            = 10 // a χ²
	)
	if len(patterns) == 0 {
		return ""
	}
	adjusted := others.with(regressorsOf(patterns))
	if h.effectAfter(others).vanishes(h.effectAfter(adjusted)) {
		return vanishing
	}
	columns, totals := m.pieces(h)
	before, after := h.effectOf(columns, totals, others), h.effectOf(columns, totals, adjusted)
	if before.moves(after, material, errors) {
		return before.direction(after)
	}
	// A season can add waves to a slope, which move its cutoff and leave its total as it was.
	for far := 2; far < len(columns); far += 2 {
		near := others.with(columns[:far])
		before = h.effectOf(columns[far:], totals[far:], near)
		after = h.effectOf(columns[far:], totals[far:], adjusted.with(columns[:far]))
		if before.gain > plain*near.noise() && before.vanishes(after) {
			return "the effect ends sooner"
		}
	}
	return ""
}

// pieces returns two columns for each span that a history's effect reaches, with their
// totals: the span's sum, and its part of the fitted effect. A far part that only mimics
// a pattern can then go without the rest.
func (m *sample) pieces(h *history) (columns []*regressor, totals []float64) {
	if h.within == 0 {
		return h.reached(), h.totals()
	}
	for k, span := range h.spans[:h.within] {
		from, to := h.positions(h.edges[k], h.edges[k+1])
		piece := slices.Concat(make([]float64, from), h.slope[from:to])
		columns = append(columns, span, m.whiten(h.weighted(h.Values, piece)))
		totals = append(totals, float64(to-from), floats.Sum(piece))
	}
	return columns, totals
}
