package posterior

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/internal/kernel"
)

// Mixture gives the posterior of linear functions of the coefficients: the
// slope at a lag, or a sum over lags. It is safe for concurrent use.
type Mixture struct {
	rungs   []*rung
	weights [][]float64
	count   int
	zero    float64 // the probability of no effect
	freedom float64 // of each component's t distribution; infinite for a normal
}

// faint is the probability below which a model is left out of a Mixture.
const faint = 1e-7

// sparse is the share of an effect's probability below which a search's many
// models are sampled, each one drawn standing for that much.
const sparse = 5e-4

// Mixture factors again the rungs that carry weight.
func (p *Posterior) Mixture(ctx context.Context) (*Mixture, error) {
	x := &Mixture{zero: p.Probability[0], freedom: p.problem.Freedom}
	if p.problem.Dispersion > 0 {
		x.freedom = math.Inf(1)
	}
	sample := sampler{least: faint}
	if p.Onsets != nil {
		sample = sampler{least: sparse * floats.Sum(p.rungs), carried: 0.5, systematic: true}
	}
	for i, probability := range p.rungs {
		if sample.skips(probability) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r, logPrior := p.prior.rung(i)
		var weights []float64
		kept := r.candidates[:0]
		for _, c := range r.candidates {
			if weight := sample.weigh(c.score.over(p.scale - logPrior)); weight > 0 {
				kept, weights = append(kept, c), append(weights, weight)
			}
		}
		r.candidates = kept
		x.rungs, x.weights, x.count = append(x.rungs, r), append(x.weights, weights), x.count+len(kept)
	}
	return x, nil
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
	d := x.marginal(a)
	mean, variance, inflation := 0.0, 0.0, 1/(1-2/x.freedom)
	for _, c := range d.parts {
		mean += c.weight * c.centre / d.total
	}
	for _, c := range d.parts {
		variance += c.weight * ((c.centre-mean)*(c.centre-mean) + inflation*c.scale*c.scale)
	}
	if sd = math.Sqrt((variance + d.zero*mean*mean) / d.total); sd == 0 {
		return 0, 0, 0
	}
	return sd, d.quantile((1-level)/2, mean, sd), d.quantile((1+level)/2, mean, sd)
}

func (x *Mixture) marginal(a []float64) marginal {
	d := marginal{make([]part, 0, x.count), x.zero, x.zero, x.freedom}
	u := make([]float64, len(a))
	for i, r := range x.rungs {
		copy(u, a[r.first:])
		r.factor.Forward(u[:r.factor.Order()])
		reached, mean, spread := 0, 0.0, 0.0
		for k, c := range r.candidates {
			for ; reached < c.kept; reached++ {
				mean += u[reached] * r.z[reached]
				spread += u[reached] * u[reached]
			}
			centre, variance := mean, spread
			for e := range c.pieces {
				f, first := r.tail(c.kept, e)
				along := shortDot(f, u[first:])
				centre += along * shortDot(f, r.z[first:])
				variance += along * along
			}
			weight := x.weights[i][k]
			d.total += weight
			if variance == 0 {
				d.zero += weight
			} else {
				d.parts = append(d.parts, part{weight, centre, math.Sqrt(variance * r.problem.noise(c.residual))})
			}
		}
	}
	return d
}
