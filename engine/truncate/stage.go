package truncate

import "lagcut/engine/internal/kernel"

// stage is the estimate at one cutoff, as a linear function of Xᵀy/n. Its
// shapes are nested: a fit with q components uses the first q.
type stage struct {
	quadrature []float64   // on the lags up to the cutoff
	shapes     [][]float64 // the slope is Σ b_j·shapes[j]
	weights    [][]float64 // shapes times quadrature
	// b_j is loadings[j]·Xᵀy/n. The loadings' scores are uncorrelated with unit
	// variance, so the b_j are uncorrelated with variance σ²/n.
	loadings [][]float64
	gram     [][]float64 // lower triangle of the covariance of the weights' scores; nil for the identity
}

// last returns the cutoff's index among the lags.
func (s *stage) last() int { return len(s.quadrature) - 1 }

func (s *stage) coefficients(cross []float64, size int) []float64 {
	b := make([]float64, min(size, len(s.loadings)))
	for j := range b {
		b[j] = kernel.Dot(s.loadings[j], cross)
	}
	return b
}

// residual returns RSS/n, kept above the rounding error of its terms.
func (s *stage) residual(b, cross []float64, variance float64) float64 {
	residual := variance
	if s.gram == nil {
		residual -= kernel.Dot(b, b)
	} else {
		for j, v := range b {
			residual += v * (v*s.gram[j][j] + 2*kernel.Dot(b[:j], s.gram[j]) - 2*kernel.Dot(s.weights[j], cross))
		}
	}
	return max(residual, 1e-13*variance)
}

// expand returns the slope and its prediction weights on all the lags.
func (s *stage) expand(b []float64, lags int) (slope, weights []float64) {
	slope, weights = make([]float64, lags), make([]float64, lags)
	for j, v := range b {
		kernel.Axpy(v, s.shapes[j], slope)
		kernel.Axpy(v, s.weights[j], weights)
	}
	return slope, weights
}

// variances returns those of the fitted values (their mean) and of the slope
// (its integral), in units of σ²/n.
func (s *stage) variances(size int) (response, slope float64) {
	for j := range size {
		if s.gram == nil {
			response++
		} else {
			response += s.gram[j][j]
		}
		slope += kernel.Dot(s.shapes[j], s.weights[j])
	}
	return response, slope
}
