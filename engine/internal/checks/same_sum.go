package checks

import (
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/checks/sample"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
)

// faintSum is the share of the variance at one lag below which a history's sum counts as constant.
const faintSum = 0.01

// sameSum looks for histories that differ in when the exposure came, but not in how much came:
// one dose each, shares of a whole, or curves centred on their own means. Such rows compare
// lags with each other, and say nothing of a constant added to the effect at every lag.
func sameSum(s *Subject, curve int) {
	e, start := s.Estimate, s.Estimate.FirstFeature(curve)
	for _, weights := range e.Spaces[curve].Sums() {
		sum, each := 0.0, 0.0
		for j, w := range weights {
			row := e.Regression.Row(start + j)[start:]
			sum, each = sum+w*kernel.Dot(weights, row), each+w*w*row[j]/float64(len(weights))
		}
		if sum < faintSum*each {
			warnOfSameSum(s, &s.Layout.Curves[curve])
		}
	}
}

// sameSumOfRows looks at the plain sum of a long curve, where its moments hold only the quadrature's.
//
// Without rows, or with checks=false, a constant sum of such a curve is missed unless the
// quadrature is the sum.
func sameSumOfRows(s *Subject, m *sample.Model) {
	for curve, h := range m.Histories {
		if s.Rows.Spaces[curve].Mapping == nil || s.Settings.Quadrature == basis.Sum {
			continue
		}
		sum := m.Whiten(h.Sums(h.Values, []int{0, h.Width})[0])
		if m.Product(sum, sum) < faintSum*varianceAtOneLag(h)*kernel.Dot(m.Level, m.Level) {
			warnOfSameSum(s, h.Curve)
		}
	}
}

// varianceAtOneLag returns the mean over the lags of the variance between rows.
func varianceAtOneLag(h *sample.History) float64 {
	means, square, rows := make([]float64, h.Width), 0.0, float64(len(h.Starts))
	for _, start := range h.Starts {
		window := h.Values[start:][:h.Width]
		kernel.Axpy(1/rows, window, means)
		square += kernel.Dot(window, window) / rows
	}
	return (square - kernel.Dot(means, means)) / float64(h.Width)
}

func warnOfSameSum(s *Subject, c *layout.Curve) {
	if !slices.ContainsFunc(s.Warnings, func(w Warning) bool { return w.Code == "same_sum" && w.Curve == c.Name }) {
		s.warnOf(c, "same_sum", "every history of %s has the same sum, once any covariates are allowed for, so the data only compare its lags with each other; "+
			"its total and its level rest on the effect having ended within the window", c.Label())
	}
}
