package posterior

import (
	"context"
	"math"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/scratch"
)

// Distribution is the distribution of the cutoff over M + 2 cells: no effect,
// then (t_{j−1}, t_j] for j = 1 … M, then no cutoff within the window.
type Distribution struct {
	Knots       []float64
	Probability []float64
}

// Effect returns the probability of any effect.
func (d Distribution) Effect() float64 { return 1 - d.Probability[0] }

// Beyond returns the probability that the effect outlasts the window.
func (d Distribution) Beyond() float64 { return d.Probability[len(d.Knots)] }

// Cell returns the cell that holds a quantile.
func (d Distribution) Cell(probability float64) int {
	for cell, mass := range d.Probability {
		if probability -= mass; probability <= 0 && mass > 0 {
			return cell
		}
	}
	return len(d.Knots)
}

// Cutoff returns the right edge of a cell: 0 where there is no effect.
func (d Distribution) Cutoff(cell int) float64 {
	if cell == 0 {
		return 0
	}
	return d.Knots[min(cell, len(d.Knots)-1)]
}

// Median returns the median cutoff.
func (d Distribution) Median() float64 { return d.Cutoff(d.Cell(0.5)) }

// Interval runs from the left edge of the lower quantile's cell to the right
// edge of the upper quantile's.
func (d Distribution) Interval(level float64) (lower, upper float64) {
	if cell := d.Cell((1 - level) / 2); cell > 0 {
		lower = d.Knots[cell-1]
	}
	return lower, d.Cutoff(d.Cell((1 + level) / 2))
}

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
	Splines   []Spline  // one for each κ of the ladder

	models *models
	rungs  []float64 // the probability of each κ, with an effect
	scale  float64   // a candidate's probability is its score over exp(scale)
}

// Roughness returns V.
func (p *Posterior) Roughness() basis.Band { return p.models.roughness }

// Problem returns the problem that p belongs to.
func (p *Posterior) Problem() *Problem { return p.models.Problem }

// tally is the mixture within one rung, in units of exp(top).
type tally struct {
	top, total, noise float64
	cells, mean       []float64
	smooth            float64 // the log of the smooth endings' total
}

// Of returns the posterior with κ uniform on a ladder of positive values, or
// on the problem's own if ladder is nil. Gram and Square must not be zero.
func Of(ctx context.Context, problem *Problem, ladder []float64) (*Posterior, error) {
	s := newModels(problem)
	if ladder == nil {
		ladder = problem.Ladder(s.roughness)
	}
	p := &Posterior{models: s}
	r, work := s.newRung(), make([]float64, len(problem.Cross))
	defer scratch.PutFactor(r.factor)
	tallies := make([]tally, len(ladder))
	p.Splines = make([]Spline, len(ladder))
	for turn := range ladder {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// From the middle outwards, since a good model found early rules out others.
		i := (len(ladder)-1)/2 + (turn+1)/2*(turn%2*2-1)
		r.decompose(ladder[i])
		p.Splines[i] = r.spline(work)
		r.weigh()
		tallies[i] = r.tally(work)
	}
	if !p.combine(tallies) {
		return nil, ErrSingular
	}
	return p, nil
}

// tally sums the candidates. Padded with zeros, every candidate's mean is R⁻¹
// times a vector, so one back-substitution serves them all.
func (r *rung) tally(kept []float64) tally {
	t := tally{top: r.best, cells: make([]float64, r.Basis.Intervals()+2), mean: make([]float64, len(r.z))}
	smoothTotal, smoothUnit := 0.0, math.Exp(r.best-r.bestSmooth)
	clear(kept)
	for _, c := range r.candidates {
		weight := c.score.over(t.top)
		if c.smooth() && smoothUnit < 1e100 {
			smoothTotal += weight * smoothUnit
		} else if c.smooth() {
			smoothTotal += c.score.over(r.bestSmooth)
		}
		t.total += weight
		t.noise += weight * r.noise(c.residual)
		t.cells[c.cell] += weight
		kept[c.kept-1] += weight
		for e := range c.pieces {
			f, first := r.tail(c.kept, e)
			step := weight * shortDot(f, r.z[first:])
			for i, v := range f {
				t.mean[first+i] += step * v
			}
		}
	}
	t.smooth = r.bestSmooth + math.Log(smoothTotal)
	reaching := 0.0
	for k := r.factor.Order() - 1; k >= 0; k-- {
		reaching += kept[k]
		t.mean[k] += reaching * r.z[k]
	}
	r.factor.Backward(t.mean[:r.factor.Order()])
	return t
}

// combine mixes the rungs with the model of no effect, which has as much prior
// weight as all of them together.
func (p *Posterior) combine(tallies []tally) bool {
	s := p.models
	top, smoothTop := math.Inf(-1), math.Inf(-1)
	for _, t := range tallies {
		top, smoothTop = max(top, t.top), max(smoothTop, t.smooth)
	}
	effect, smooth, logSmoothing := 0.0, 0.0, 0.0
	for i, t := range tallies {
		effect += t.total * math.Exp(t.top-top)
		weight := math.Exp(t.smooth - smoothTop)
		smooth += weight
		logSmoothing += weight * math.Log(p.Splines[i].Smoothing)
	}
	logRungs := math.Log(float64(len(tallies)))
	p.Smoothing = math.Exp(logSmoothing / smooth)
	p.LogOdds = top + math.Log(effect) - logRungs
	logTotal := max(p.LogOdds, 0) + math.Log1p(math.Exp(-math.Abs(p.LogOdds)))
	p.scale = logTotal + logRungs

	p.Distribution = Distribution{s.Basis.Knots, make([]float64, s.Basis.Intervals()+2)}
	p.Probability[0] = math.Exp(-logTotal)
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
	return p.Noise > 0 && p.Smoothing > 0
}
