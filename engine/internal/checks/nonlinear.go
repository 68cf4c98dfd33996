package checks

import (
	"math"
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
)

// nonlinear warns where a history's effect bends with the predictor's value. It tries
// bends that follow the fitted slope, and bends with a slope of their own.
func nonlinear(s *Subject, m *sample) {
	const limit, material = 2.7, 0.05
	tamed := m.tamed(s)
	for _, h := range m.histories {
		if h.Range != nil {
			continue
		}
		var alike, apart []*regressor
		for _, bent := range h.bends() {
			alike = append(alike, m.whiten(h.weighted(bent, h.slope)))
			for _, sums := range h.sums(bent, h.edges) {
				apart = append(apart, m.whiten(sums))
			}
		}
		others := tamed.fit(slices.Concat(m.patterns, m.effects(h)))
		line := others.with(h.columns())
		bends := func(columns []*regressor) bool {
			bent := line.with(columns)
			return line.square-bent.square > material*(others.square-line.square) && bent.beats(line, limit)
		}
		if bends(alike) || bends(apart) {
			h.misleads = true
			s.withdraw(h.Curve, "no_effect", "leftover")
			s.warnOf(h.Curve, "nonlinear", "the effect of %s bends with its value, so one slope can be wrong, even in sign, at high or low values; pass nonlinear=true", h.Label())
		}
	}
}

// tamed returns the sample's regression with wild residuals pulled in. A few of them, as
// in a heat wave, would otherwise hide all that the other rows show.
func (m *sample) tamed(s *Subject) *regression {
	const wild, leastCount = 4, 10
	f := s.Settings.Family
	if f == family.Binomial || m.counts != nil {
		return m.regression
	}
	limit, response := wild*math.Sqrt(m.fit(m.effects(nil)).noise()), m.response.expand(m.Count)
	for row, e := range m.residuals {
		// Small counts are skewed, so their large residuals are part of their mean.
		if math.Abs(e) > limit && (f == family.Gaussian || m.level[row]*m.level[row] > leastCount) {
			response[row] -= e - math.Copysign(limit, e)
		}
	}
	own := m.regressor(response)
	tamed := *m.regression
	tamed.response = own
	return &tamed
}

// bends returns functions of the values that turn upwards below and above their mean.
// Far out they go on straight, so that a few values do not decide a test.
func (h *history) bends() [][]float64 {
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
