package checks

import (
	"math"
	"slices"

	"lagcut/engine/internal/checks/regress"
	"lagcut/engine/internal/checks/sample"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
)

// nonlinear warns where a history's effect bends with the predictor's value. It tries
// bends that follow the fitted slope, and bends with a slope of their own.
func nonlinear(s *Subject, m *sample.Model) {
	const limit, material = 2.7, 0.05
	tamed := winsorised(s, m)
	for _, h := range m.Histories {
		if h.Range != nil {
			continue
		}
		var alike, apart []*regress.Column
		for _, values := range bent(h) {
			alike = append(alike, m.Whiten(h.Weighted(values, h.Slope)))
			for _, sums := range h.Sums(values, h.Edges) {
				apart = append(apart, m.Whiten(sums))
			}
		}
		others := tamed.Fit(slices.Concat(m.Patterns, m.Effects(h)))
		line := others.With(h.Whole())
		bends := func(columns []*regress.Column) bool {
			curved := line.With(columns)
			return line.Square-curved.Square > material*(others.Square-line.Square) && curved.Beats(line, limit)
		}
		if bends(alike) || bends(apart) {
			h.Misleads = true
			s.withdraw(h.Curve, "no_effect", "leftover")
			s.warnOf(h.Curve, "nonlinear", "the effect of %s bends with its value, so one slope can be wrong, even in sign, at high or low values; pass nonlinear=true", h.Label())
		}
	}
}

// winsorised returns the sample's regression with wild residuals pulled in. A few of them, as
// in a heat wave, would otherwise hide all that the other rows show.
func winsorised(s *Subject, m *sample.Model) *regress.Regression {
	const wild, leastCount = 4, 10
	f := s.Settings.Family
	if f == family.Binomial || m.Counts != nil {
		return m.Regression
	}
	limit, response := wild*math.Sqrt(m.Fit(m.Effects(nil)).Noise()), m.Values(m.Response)
	for row, e := range m.Errors {
		// Small counts are skewed, so their large residuals are part of their mean.
		if math.Abs(e) > limit && (f == family.Gaussian || m.Level[row]*m.Level[row] > leastCount) {
			response[row] -= e - math.Copysign(limit, e)
		}
	}
	tamed := *m.Regression
	tamed.Response = m.Column(response)
	return &tamed
}

// bent returns functions of the values that turn upwards below and above their mean.
// Far out they go on straight, so that a few values do not decide a test.
func bent(h *sample.History) [][]float64 {
	const straight = 2 // standard deviations
	x := h.Values
	deviation := math.Sqrt(kernel.Dot(x, x) / float64(len(x)))
	if !(deviation > 0) {
		return nil
	}
	below, above := make([]float64, len(x)), make([]float64, len(x))
	for i, v := range x {
		z := v / deviation
		size := math.Abs(z)
		over := (size - straight + math.Abs(size-straight)) / 2
		bend := size*size - over*over
		signed := math.Copysign(bend, z)
		below[i], above[i] = bend-signed, bend+signed
	}
	return [][]float64{below, above}
}
