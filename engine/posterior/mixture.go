package posterior

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/marginal"
)

// Mixture gives the posterior of linear functions of the coefficients: the
// slope at a lag, or a sum over lags. It is safe for concurrent use.
type Mixture struct {
	of      *Posterior
	rungs   []*rung
	weights [][]float64
	noises  [][]float64 // σ̂²/n of each model
	total   float64
	zero    float64 // the probability of no effect
	freedom float64 // of each component's t distribution; infinite for a normal
	family  *marginal.Family
}

// faint is the probability below which a model is left out of a Mixture.
const faint = 1e-7

// sparse is the share of an effect's probability below which a search's many
// models are sampled, each one drawn standing for that much.
const sparse = 5e-4

// Mixture factors again the rungs that carry weight.
func (p *Posterior) Mixture(ctx context.Context) (*Mixture, error) { return p.mixture(ctx, faint) }

// mixture leaves out the models below a probability, unless a search found them.
func (p *Posterior) mixture(ctx context.Context, least float64) (*Mixture, error) {
	x := &Mixture{of: p, zero: p.Probability[0], total: p.Probability[0], freedom: p.problem.Freedom}
	if p.problem.Dispersion > 0 {
		x.freedom = math.Inf(1)
	}
	x.family = marginal.NewFamily(x.freedom)
	sample := sampler{least: least}
	if p.Onsets != nil {
		sample = sampler{least: sparse * floats.Sum(p.rungs), carried: 0.5, systematic: true}
	}
	r := p.prior.newRung()
	for i, probability := range p.rungs {
		if sample.skips(probability) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p.prior.weigh(r, p.shapes[i])
		var weights, noises []float64
		kept := r.candidates[:0]
		for k, weight := range r.weights(p.scale - p.shapes[i].LogPrior) {
			if weight = sample.weigh(weight); weight > 0 {
				c := r.candidates[k]
				kept, weights, noises = append(kept, c), append(weights, weight), append(noises, p.problem.noise(c.residual))
			}
		}
		if len(kept) > 0 {
			x.rungs, x.weights, x.noises = append(x.rungs, r.only(kept)), append(x.weights, weights), append(x.noises, noises)
			x.total += floats.Sum(weights)
		}
	}
	return x, nil
}

// only returns a copy of a rung with some of its candidates, as far as they reach.
func (r *rung) only(candidates []candidate) *rung {
	own, end := *r, candidates[len(candidates)-1].kept
	own.candidates, own.z, own.each = slices.Clone(candidates), slices.Clone(r.z[:end]), nil
	own.tails = slices.Clone(r.tails[:min(end*r.pieces*r.width, len(r.tails))])
	own.factor = kernel.NewFactor(end)
	own.factor.CopyFrom(r.factor, end)
	return &own
}

// Draw visits draws of the coefficients, given that there is an effect. The models
// take turns in proportion to their probability. A visit must not keep its draw.
func (x *Mixture) Draw(count int, random *rand.Rand, visit func(b []float64)) {
	total := 0.0
	for _, weights := range x.weights {
		total += floats.Sum(weights)
	}
	// How many values a draw takes depends on its model, so each has its own generator.
	var source rand.PCG
	own, reached, drawn := rand.New(&source), 0.0, 0
	for i, r := range x.rungs {
		b := make([]float64, len(r.problem.Cross))
		for k, c := range r.candidates {
			for reached += x.weights[i][k]; drawn < count && (float64(drawn)+0.5)*total < reached*float64(count); drawn++ {
				source.Seed(random.Uint64(), random.Uint64())
				r.draw(b, c, x.freedom, own)
				visit(b)
			}
		}
	}
}

// draw sets b to a draw from one model's posterior.
func (r *rung) draw(b []float64, c candidate, freedom float64, random *rand.Rand) {
	variance := r.problem.noise(c.residual)
	if !math.IsInf(freedom, 1) {
		variance *= freedom / distuv.ChiSquared{K: freedom, Src: random}.Rand()
	}
	clear(b)
	own, sd := b[r.first:r.first+c.kept], math.Sqrt(variance)
	for k := range own {
		own[k] = r.z[k] + sd*random.NormFloat64()
	}
	for e := range c.pieces {
		f, first := r.tail(c.kept, e)
		kernel.Axpy(shortDot(f, r.z[first:])+sd*random.NormFloat64(), f, own[first:])
	}
	r.factor.Backward(own)
}

// Band returns the standard deviation of aᵀb and its equal-tailed interval.
func (x *Mixture) Band(a []float64, level float64) (sd, lower, upper float64) {
	s := x.family.Summarise(func(visit marginal.Visit) { x.Components(a, visit) }, 0, level)
	return s.SD, s.Lower, s.Upper
}

// Components visits the t distribution of aᵀb under each model: its weight, its centre
// and its squared scale. Both are zero for a model that does not reach a.
func (x *Mixture) Components(a []float64, visit func(weight, centre, variance float64)) {
	visit(x.zero, 0, 0)
	u, start := make([]float64, len(a)), max(slices.IndexFunc(a, func(v float64) bool { return v != 0 }), 0)
	for i, r := range x.rungs {
		reached, u := max(start-r.first, 0), u[:r.factor.Order()]
		copy(u, a[r.first:])
		r.factor.ForwardFrom(reached, u)
		level, squares := 0.0, 0.0
		for k, weight := range x.weights[i] {
			c := &r.candidates[k]
			if r.first+c.kept <= start {
				visit(weight, 0, 0)
				continue
			}
			for ; reached < c.kept; reached++ {
				level += u[reached] * r.z[reached]
				squares += u[reached] * u[reached]
			}
			centre, variance := level, squares
			for e := range c.pieces {
				f, first := r.tail(c.kept, e)
				along := shortDot(f, u[first:])
				centre, variance = centre+along*shortDot(f, r.z[first:]), variance+along*along
			}
			visit(weight, centre, variance*x.noises[i][k])
		}
	}
}
