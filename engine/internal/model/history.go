package model

import (
	"fmt"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
)

// Designs returns what takes each term's values in a block to the weights on the
// coefficients of its posterior.
func Designs(s *Model) (designs []*basis.Design) {
	for _, term := range s.Layout.Terms() {
		designs = append(designs, term.Design(s.Terms[term.Curve].Problem.Basis, s.Settings.Quadrature))
	}
	return designs
}

// History returns a function of a curve's values, in a block's order. It gives the weights on
// the curve's terms' coefficients, and what the estimate makes of those values.
func History(s *Model, curve int) func(values []float64) (weights []float64, effect float64) {
	terms, designs := s.Layout.Terms(), Designs(s)
	return func(values []float64) (weights []float64, effect float64) {
		effects := s.Predictor.Effects
		for i, design := range designs {
			if terms[i].Curve == curve {
				own := terms[i].Values(values)
				weights, effect = append(weights, make([]float64, design.Size())...), effect+kernel.Dot(own, effects)
				design.Apply(weights[len(weights)-design.Size():], own)
			}
			effects = effects[design.Lags:]
		}
		return weights, effect
	}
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
func WithWarning(b *frame.Batch, message string) *frame.Batch { return withText(b, "warning", message) }

func withText(b *frame.Batch, name, first string) *frame.Batch {
	if first != "" && b.Rows > 0 {
		texts := make([]string, b.Rows)
		texts[0] = first
		b.Columns = append(b.Columns, frame.Strings(name, texts))
	}
	return b
}
