package model

import (
	"fmt"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/text"
)

// Designs returns what takes each term's values in a block to the weights on the
// coefficients of its posterior.
func Designs(s *Model) (designs []*basis.Design) {
	for term := range s.Terms {
		designs = append(designs, plan.Design(&s.Layout, term, s.Terms[s.Layout.CurveOf(term)].Problem.Basis, s.Settings.Quadrature))
	}
	return designs
}

// History returns a function of a curve's values, in a block's order. It gives the weights on
// the curve's terms' coefficients, and what the estimate makes of those values.
func History(s *Model, curve int) func(values []float64) (weights []float64, effect float64) {
	designs := Designs(s)
	return func(values []float64) (weights []float64, effect float64) {
		effects := s.Predictor.Effects
		for term, design := range designs {
			if s.Layout.CurveOf(term) == curve {
				own := channels(&s.Layout, term, values)
				weights, effect = append(weights, make([]float64, design.Size())...), effect+kernel.Dot(own, effects)
				design.Apply(weights[len(weights)-design.Size():], own)
			}
			effects = effects[design.Lags:]
		}
		return weights, effect
	}
}

// channels returns a term's values, given its curve's.
func channels(l *layout.Layout, term int, values []float64) (own []float64) {
	if term < len(l.Curves) {
		return values
	}
	for side, piece := l.Bends[term-len(l.Curves)].Side, 0; piece < side.Pieces(); piece++ {
		for _, x := range values {
			own = append(own, side.At(piece, x))
		}
	}
	return own
}

// Rises is History for a curve that stays at one value.
func Rises(s *Model, curve int) func(x float64) (weights []float64, effect float64) {
	history := History(s, curve)
	return func(x float64) ([]float64, float64) {
		return history(slices.Repeat([]float64{x}, len(s.Layout.Curves[curve].Lags)))
	}
}

// Extrapolation returns the warning for a value outside a curve's range, if it is.
func Extrapolation(c *layout.Curve, x float64) string {
	if c.Range == nil || !c.Range.Outside(x) {
		return ""
	}
	return fmt.Sprintf("%s lies outside the values of %s in the fit, %s to %s; the effect is extended in a straight line",
		text.Digits(x, 5), c.Label(), text.Digits(c.Range.Low, 5), text.Digits(c.Range.High, 5))
}

// WithWarning adds the column "warning" to a result, if there is one. Its first row holds it.
func WithWarning(b *frame.Batch, message string) *frame.Batch {
	if message != "" && b.Rows > 0 {
		messages := make([]string, b.Rows)
		messages[0] = message
		b.Columns = append(b.Columns, frame.Strings("warning", messages))
	}
	return b
}
