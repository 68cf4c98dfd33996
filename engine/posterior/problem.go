// Package posterior computes the distribution of the cutoff. Every possible
// cutoff is a Bayesian model, weighted by its evidence; docs/method.md gives
// the models and their priors.
package posterior

import (
	"math"

	"lagcut/engine/basis"
	"lagcut/engine/internal/profile"
)

// Problem is a penalised least-squares problem in Gram form, after the
// intercept and any covariates have been removed.
type Problem struct {
	Basis basis.Spline
	Order int // of the derivative that is penalised: m

	Gram    []float64 // UᵀU/n, row-major
	Cross   []float64 // Uᵀy/n
	Square  float64   // yᵀy/n
	N       float64
	Freedom float64 // ν: n less the columns removed

	// Dispersion is the noise variance where it is known, and 0 otherwise.
	Dispersion float64

	// Prior lets the effect start late and fade, on a basis of degree 1. Where it is
	// nil, one smoothness serves the whole window.
	Prior *profile.Prior
}

// From returns the problem of the coefficients from the first given on.
func (p *Problem) From(first int) *Problem {
	if first == 0 {
		return p
	}
	rest, size := *p, len(p.Cross)
	rest.Cross, rest.Gram = p.Cross[first:], make([]float64, 0, (size-first)*(size-first))
	for k := first; k < size; k++ {
		rest.Gram = append(rest.Gram, p.Gram[k*size+first:(k+1)*size]...)
	}
	return &rest
}

// withShapes returns the problem whose prior has the shapes that a search found. Under
// one smoothness there is no search.
func (p *Problem) withShapes(shapes []profile.Shape) *Problem {
	if p.Prior == nil {
		return p
	}
	found, prior := *p, *p.Prior
	found.Prior, prior.Shapes = &prior, shapes
	return &found
}

// Ladder returns the values of κ that the data choose from:
// κ₀·10^(−3, −2.5, …, 9), with κ₀ = tr G / tr V.
func (p *Problem) Ladder(roughness basis.Band) []float64 {
	unit := p.meanDiagonal() * float64(len(p.Cross)) / roughness.Trace()
	ladder := make([]float64, 25)
	for i := range ladder {
		ladder[i] = unit * math.Pow(10, -3+float64(i)/2)
	}
	return ladder
}

// shift returns how many knots a coefficient lies past the one that it acts at.
func (p *Problem) shift() int { return max(p.Basis.Degree-1, 0) / 2 }

func (p *Problem) meanDiagonal() float64 {
	size, sum := len(p.Cross), 0.0
	for i := range size {
		sum += p.Gram[i*size+i]
	}
	return sum / float64(size)
}

// Floor keeps a mean squared residual above the rounding error of Square, so
// that an exact fit has a finite logarithm.
func (p *Problem) Floor(residual float64) float64 { return max(residual, 1e-14*p.Square) }

// Misfit returns −2 log likelihood, up to a constant, at a mean squared residual.
func (p *Problem) Misfit(residual float64) float64 {
	if p.Dispersion > 0 {
		return p.N * residual / p.Dispersion
	}
	return p.N * math.Log(p.Floor(residual))
}

// BIC returns the paper's criterion.
func (p *Problem) BIC(residual, df float64) float64 { return p.Misfit(residual) + math.Log(p.N)*df }

// noise returns σ̂²/n under a model with the given penalised residual.
func (p *Problem) noise(residual float64) float64 {
	if p.Dispersion > 0 {
		return p.Dispersion / p.N
	}
	return residual / p.Freedom
}
