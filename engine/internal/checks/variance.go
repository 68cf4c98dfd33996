package checks

import (
	"math"
	"slices"

	"lagcut/engine/internal/checks/sample"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// variance warns where the noise is largest in the rows that say most about an effect,
// enough to have made that effect or to make its intervals far too narrow.
func variance(s *Subject, m *sample.Model) {
	const (
		limit      = 2.8
		slight     = 1.2 // a design effect that matters only to a doubtful effect
		large      = 2.0 // one at which a 95% interval covers 83% of the time
		convincing = 4.5
	)
	// Correlated residuals cannot show it, and have a warning of their own.
	if s.Settings.Robust || s.warned("autocorrelation") {
		return
	}
	// A single outcome's variance follows from its mean.
	if s.Settings.Family == family.Binomial && (s.Layout.Weights == "" || s.Settings.Frequency()) {
		return
	}
	// Events that are counted one at a time are single outcomes too.
	if counts := s.Settings.Family != family.Gaussian && s.Settings.Family != family.Binomial; counts &&
		lists.All(rows.Column(m.Sample, func(b *rows.Block) []float64 { return b.Y }), func(y float64) bool { return y == 0 || y == 1 }) {
		return
	}
	for _, h := range m.Histories {
		if !h.Shows() {
			continue
		}
		others := m.Fit(slices.Concat(m.Patterns, m.Effects(h)))
		own := others.With(h.Reached())
		residuals, leverage := own.Residuals(), own.Leverage(others)
		if !(dependence(s, m, h, residuals, leverage) > limit) {
			continue
		}
		// A row with much leverage has pulled the fit towards itself.
		signal := others.Residuals()
		kernel.Axpy(-1, residuals, signal)
		for row, pull := range leverage {
			residuals[row] /= 1 - min(pull, 0.9)
			leverage[row] = math.Sqrt(pull)
		}
		design := max(m.Unevenness(signal, residuals), m.Unevenness(leverage, residuals))
		if design > large || design > slight && own.Discounted(others, design) < convincing {
			s.warnOf(h.Curve, "variance", "the size of the noise depends on the history of %s, so intervals should be about %s times as wide, and an effect can be noise; pass robust=true",
				h.Label(), text.Digits(math.Sqrt(design), 2))
		}
	}
}

// dependence returns the strongest evidence, as a normal deviate, that the residuals' size
// goes with their leverage or with a span of the history.
func dependence(s *Subject, m *sample.Model, h *sample.History, residuals, leverage []float64) float64 {
	gaussian, sizes := s.Settings.Family == family.Gaussian, make([]float64, m.Count)
	for row, e := range residuals {
		if m.Counts != nil {
			e /= math.Sqrt(m.Counts[row])
		}
		// Only the square of a count's residual is free of its mean.
		if sizes[row] = e * e; gaussian {
			sizes[row] = math.Abs(e)
		}
	}
	sample.Centre(sizes)
	strongest := 0.0
	for _, values := range append(h.Sums(h.Values, h.Edges), slices.Clone(leverage)) {
		sample.Centre(values)
		chance := kernel.Dot(values, values) * kernel.Dot(sizes, sizes) / float64(m.Count)
		if !gaussian {
			chance *= max(m.Unevenness(values, sizes), 1)
		}
		if z := math.Abs(kernel.Dot(values, sizes)) / math.Sqrt(chance); z > strongest {
			strongest = z
		}
	}
	return strongest
}
