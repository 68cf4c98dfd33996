package checks

import (
	"math"

	"lagcut/engine/internal/kernel"
)

const vanishing = "the effect vanishes"

// effect is a history's part in a fit.
type effect struct {
	total, error float64
	gain         float64 // the fall in the residuals' square that is its alone
	evidence     float64 // a normal deviate
}

// effectAfter fits a history's reached columns after some others.
func (h *history) effectAfter(others *fit) effect { return h.effectOf(h.reached(), h.totals(), others) }

// effectOf does so with any columns that stand for the history, given their totals.
func (h *history) effectOf(columns []*regressor, totals []float64, others *fit) effect {
	f := others.with(columns)
	b, gain := f.spread(f.coefficients(), columns), others.square-f.square
	return effect{
		total: kernel.Dot(b, totals), error: math.Sqrt(f.variance(columns, totals)),
		gain: gain, evidence: deviate(gain, others.freedom-f.freedom+h.spent, f.noise(), f.freedom),
	}
}

// vanishes reports that what was evidence of an effect is no longer.
func (e effect) vanishes(after effect) bool {
	const convincing = 2.5
	return after.evidence < convincing && after.gain < e.gain/2
}

// moves reports that the total changes by a share of itself, and by some standard errors.
func (e effect) moves(after effect, share, errors float64) bool {
	return math.Abs(after.total-e.total) > max(share*math.Abs(e.total), errors*e.error)
}

// direction says what becomes of the total.
func (e effect) direction(after effect) string {
	switch {
	case e.total*after.total < 0:
		return "the total effect changes sign"
	case math.Abs(after.total) < math.Abs(e.total):
		return "the total effect shrinks"
	}
	return "the total effect grows"
}
