package checks

import "lagcut/engine/internal/kernel"

// sameSum looks for histories that differ in when the exposure came, but not in how much came:
// one dose each, shares of a whole, or curves centred on their own means. Such rows compare
// lags with each other, and say nothing of a constant added to the effect at every lag.
func sameSum(s *Subject, curve int) {
	const faint = 0.01 // of the variance at one lag
	e, c, start := s.Estimate, &s.Layout.Curves[curve], s.Estimate.FirstFeature(curve)
	for _, weights := range e.Spaces[curve].Sums() {
		sum, each := 0.0, 0.0
		for j, w := range weights {
			row := e.Regression.Row(start + j)[start:]
			sum, each = sum+w*kernel.Dot(weights, row), each+w*w*row[j]/float64(len(weights))
		}
		if sum < faint*each {
			s.warnOf(c, "same_sum", "every history of %s has the same sum, once any covariates are allowed for, so the data only compare its lags with each other; "+
				"its total and its level rest on the effect having ended within the window", c.Label())
			return
		}
	}
}
