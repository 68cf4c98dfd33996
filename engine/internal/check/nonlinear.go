package check

import (
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
)

// nonlinear warns where a history's effect bends with the predictor's value. It tries
// bends that follow the fitted slope, and bends with a slope of their own.
func nonlinear(s *Subject, m *sample) {
	const limit, material = 2.7, 0.05
	for _, h := range m.histories {
		if h.misleads {
			continue
		}
		var alike, apart []*column
		for _, bent := range h.bends() {
			alike = append(alike, m.whiten(h.weighted(bent)))
			for _, sums := range h.sums(bent, h.edges) {
				apart = append(apart, m.whiten(sums))
			}
		}
		others := m.fit(slices.Concat(m.patterns, m.effects(h)))
		line := others.with(h.columns())
		for _, bends := range [...][]*column{alike, apart} {
			bent := line.with(bends)
			if line.square-bent.square > material*(others.square-line.square) && bent.beats(line, limit) {
				h.misleads = true
				s.withdraw(h, "no_effect", "leftover")
				s.warn("nonlinear", "the effect of %s bends with its value, so one slope can be wrong, even in sign, at high or low values; pass nonlinear=true", h.Label())
				break
			}
		}
	}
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
