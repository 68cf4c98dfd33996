package checks

import (
	"math"
	"slices"

	"lagcut/engine/internal/checks/regress"
	"lagcut/engine/internal/checks/sample"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// Leads holds the correlation of a fit's innovations with each coming step of a history,
// less what the steps before it foretell. It is empty where the check did not run.
type Leads struct {
	First        int // steps ahead, of the first correlation
	Correlations []float64
	Limit        float64 // of 95% of them, by chance
}

// leads warns where the response foretells a predictor. What the predictor's own past
// cannot foretell is unrelated to any effect of that past, however badly it is fitted.
func leads(s *Subject, m *sample.Model) {
	const limit = 2.9
	s.Leads = make([]Leads, len(m.Histories))
	var warned []string
	for curve, h := range m.Histories {
		if !h.Series || h.Columns[0] == s.Layout.Response {
			continue
		}
		innovations, skipped := innovationsOf(h), max(h.First, 0)
		s.Leads[curve] = correlate(m, h, innovations)
		if h.Misleads {
			continue
		}
		edges := []int{-skipped}
		for ahead := 1; ahead < 2*sample.Leads(h.Curve); ahead *= 2 {
			edges = slices.Insert(edges, 0, -skipped-min(ahead, sample.Leads(h.Curve)))
		}
		var coming []*regress.Column
		for _, sums := range h.Sums(innovations, edges) {
			coming = append(coming, m.Column(sums))
		}
		others := m.Fit(slices.Concat(m.Patterns, m.Effects(h)))
		past := others.With(h.Whole())
		both := past.With(coming)
		if rivals(past.Square-both.Square, others.Square-past.Square, past.Square) && both.Beats(past, limit) {
			h.Misleads = true
			if s.withdraw(h.Curve, "window", "leftover"); slices.Contains(warned, h.Columns[0]) {
				continue // one warning serves all histories of a column
			}
			warned = append(warned, h.Columns[0])
			s.warnOf(h.Curve, "leads", "the response goes with later values of %s, which cannot have caused it: cause and effect may be swapped, each may drive the other, or their clocks may differ; swap the two, or pass min_lag=%s to see the leads",
				h.Label(), lagOption(s, min(h.First, 0)-sample.Leads(h.Curve)))
		}
	}
}

// rivals reports that what the future explains is material beside what the past does and
// what it leaves. A third cause, such as the rest of the weather, often gives a faint lead.
func rivals(future, past, left float64) bool {
	return future > past/2 || future > past/10 && future > left/50
}

func lagOption(s *Subject, steps int) string {
	return text.Digits(float64(steps)*s.Layout.Clock.Spacing(), 6)
}

// innovationsOf returns those of a series under an autoregression, with 0 for a
// missing value and for the one after it.
func innovationsOf(h *sample.History) []float64 {
	const highest = 8
	x, order := h.Values, min(highest, len(h.Starts)/10)
	products := make([]float64, order+1)
	for lag := range products {
		products[lag] = kernel.Dot(x[lag:], x)
	}
	// Durbin and Levinson's recursion, on Yule and Walker's equations.
	var errors series.Autoregression
	for left := products[0]; len(errors) < order && left > regress.Aliased*products[0]; {
		k := len(errors) + 1
		partial := products[k]
		for j, phi := range errors.Coefficients(k - 1) {
			partial -= phi * products[k-1-j]
		}
		partial /= left
		errors, left = append(errors, partial), left*(1-partial*partial)
	}
	innovations := slices.Clone(x)
	for j, phi := range errors.Coefficients(len(errors)) {
		kernel.Axpy(-phi, x[:len(x)-j-1], innovations[j+1:])
	}
	for i, missing := range h.Missing {
		if missing {
			clear(innovations[i:min(i+2, len(innovations))])
		}
	}
	return innovations
}

func correlate(m *sample.Model, h *sample.History, innovations []float64) Leads {
	count, first := sample.Leads(h.Curve), h.Width+max(h.First, 0)
	l := Leads{First: 1 - min(h.First, 0), Correlations: make([]float64, count), Limit: 1.96 / math.Sqrt(float64(m.Count))}
	residuals, squares, energy := slices.Clone(m.Errors), make([]float64, len(innovations)), make([]float64, count)
	sample.Centre(residuals)
	floats.MulTo(squares, innovations, innovations)
	for row, start := range h.Starts {
		kernel.Axpy(residuals[row], innovations[start+first:][:count], l.Correlations)
		kernel.Axpy(1, squares[start+first:][:count], energy)
	}
	size := math.Sqrt(kernel.Dot(residuals, residuals))
	for k, product := range l.Correlations {
		if l.Correlations[k] = product / (size * math.Sqrt(energy[k])); !kernel.Finite(l.Correlations[k]) {
			l.Correlations[k] = 0
		}
	}
	return l
}
