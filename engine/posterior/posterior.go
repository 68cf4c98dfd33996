package posterior

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/scratch"
)

// Spline is a by-product of the posterior: the smoothing spline at one κ. Its
// last two fields are NaN where G + κV is singular.
type Spline struct {
	Smoothing float64
	Residual  float64 // mean square
	LogDet    float64 // log |G + κV|
}

// Posterior is the mixture of all models.
type Posterior struct {
	Distribution
	Mean      []float64 // of the coefficients: m
	Smoothing float64   // κ̄, the geometric mean of κ among smooth endings
	Noise     float64   // σ̂²/n
	LogOdds   float64   // of an effect
	Splines   []Spline  // one for each κ of the ladder, where the smoothness is even

	// Onsets is the distribution of the first knot with an effect, given that there
	// is one. It is nil where the smoothness is even.
	Onsets profile.Onsets

	problem *Problem
	prior   prior
	shapes  []profile.Shape
	rungs   []float64 // the probability of each shape, with an effect
	scale   float64   // a candidate's probability is its score over exp(scale)
	typical Kept      // the roughness that stands for all shapes, over the whole window
}

// Of returns the posterior. Under one smoothness κ is uniform on a ladder of positive
// values, or on the problem's own if ladder is nil. Gram and Square must not be zero.
func Of(ctx context.Context, problem *Problem, ladder []float64) (*Posterior, error) {
	p := &Posterior{problem: problem, prior: priorOf(problem, ladder)}
	e := newEvidence(ctx, p.prior)
	defer scratch.PutFactor(e.rung.factor)
	if problem.Prior != nil {
		p.shapes = problem.Prior.Shapes
	}
	if p.shapes == nil {
		p.shapes = p.prior.search(e)
		p.problem = problem.withShapes(p.shapes)
	}
	tallies := e.tallies(p.shapes)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if p.combine(tallies); len(tallies) == 0 || !(p.Noise > 0) {
		return nil, ErrSingular
	}
	if p.prior.describe(p, tallies); !(p.Smoothing > 0) {
		return nil, ErrSingular
	}
	return p, nil
}

// Roughness returns V, which starts at the onset.
func (p *Posterior) Roughness() basis.Band { return p.Whole(p.Smoothing).Roughness }

// Whole keeps a curve from its onset to the window's end, at a κ.
func (p *Posterior) Whole(smoothing float64) Kept {
	whole := p.typical
	whole.Smoothing, whole.Roughness.Upper = smoothing, slices.Clone(whole.Roughness.Upper)
	return whole
}

// Problem returns the problem that p belongs to, with any shapes that were found.
func (p *Posterior) Problem() *Problem { return p.problem }

// End returns the cell that best stands for the cutoff: the median's. An effect that
// fades has a median that moves with the window, so it ends sooner, where the rest of
// the posterior mean is lost in the noise.
func (p *Posterior) End() int {
	const lost = 0.1 // χ²
	median := p.Cell(0.5)
	if p.Onsets == nil || median == 0 {
		return median
	}
	size, end, rest := len(p.Mean), len(p.Mean), 0.0
	for earliest := max(p.Cell(0.1), p.Onsets.Knot(0.5)+1); end > earliest; end-- {
		k := end - 1
		row := p.problem.Gram[k*size+k : (k+1)*size]
		if rest += p.Mean[k] * (2*kernel.Dot(row, p.Mean[k:]) - row[0]*p.Mean[k]); rest > lost*p.Noise {
			break
		}
	}
	return min(median, end)
}

// combine mixes the rungs with the model of no effect, which has as much prior
// weight as all of them together.
func (p *Posterior) combine(tallies []tally) {
	s, top, effect := p.problem, math.Inf(-1), 0.0
	for _, t := range tallies {
		top = max(top, t.top)
	}
	for _, t := range tallies {
		effect += t.total * math.Exp(t.top-top)
	}
	p.LogOdds = top + math.Log(effect)
	p.scale = max(p.LogOdds, 0) + math.Log1p(math.Exp(-math.Abs(p.LogOdds)))

	p.Distribution = Distribution{s.Basis.Knots, make([]float64, s.Basis.Intervals()+2)}
	p.Probability[0] = math.Exp(-p.scale)
	p.Noise = p.Probability[0] * s.noise(s.Square)
	p.Mean, p.rungs = make([]float64, len(s.Cross)), make([]float64, len(tallies))
	// Scores grow with n, so the weights come from their differences alone.
	unit := 1 / (1 + math.Exp(-p.LogOdds)) / effect
	for i, t := range tallies {
		weight := unit * math.Exp(t.top-top)
		p.rungs[i] = weight * t.total
		p.Noise += weight * t.noise
		kernel.Axpy(weight, t.cells, p.Probability)
		kernel.Axpy(weight, t.mean, p.Mean)
	}
}
