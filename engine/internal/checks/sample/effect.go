package sample

import (
	"math"

	"lagcut/engine/internal/checks/regress"
)

// Effect is a history's part in a fit.
type Effect struct {
	Gain float64 // the fall in the residuals' square that is its alone

	total, se float64
	evidence  float64 // a normal deviate
}

// EffectAfter fits a history's reached columns after some others.
func (h *History) EffectAfter(others *regress.Fit) Effect {
	return h.EffectOf(h.Reached(), h.Totals(), others)
}

// EffectOf does so with any columns that stand for the history, given their totals.
func (h *History) EffectOf(columns []*regress.Column, totals []float64, others *regress.Fit) (e Effect) {
	f := others.With(columns)
	e.Gain = others.Square - f.Square
	e.total, e.se = f.Contrast(columns, totals)
	e.evidence = regress.Deviate(e.Gain, others.Freedom-f.Freedom+h.ShapeDF, f.Noise(), f.Freedom)
	return e
}

// Vanishes reports that what was evidence of an effect is no longer.
func (e Effect) Vanishes(after Effect) bool {
	const convincing = 2.5
	return after.evidence < convincing && after.Gain < e.Gain/2
}

// Moves reports that the total changes by a share of itself, and by some standard errors.
func (e Effect) Moves(after Effect, share, errors float64) bool {
	return math.Abs(after.total-e.total) > max(share*math.Abs(e.total), errors*e.se)
}

// Change is what becomes of an effect in a fuller model, as a warning words it.
type Change string

// The changes.
const (
	Unchanged  Change = ""
	Vanishes   Change = "the effect vanishes"
	Reverses   Change = "the total effect changes sign"
	Shrinks    Change = "the total effect shrinks"
	Grows      Change = "the total effect grows"
	EndsSooner Change = "the effect ends sooner"
)

// Shift says what becomes of the total, if it Moves.
func (e Effect) Shift(after Effect, share, errors float64) Change {
	switch {
	case !e.Moves(after, share, errors):
		return Unchanged
	case e.total*after.total < 0:
		return Reverses
	case math.Abs(after.total) < math.Abs(e.total):
		return Shrinks
	}
	return Grows
}
