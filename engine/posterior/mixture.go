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

// sampler drops the weights below the least, or gathers them up to it.
type sampler struct {
	least      float64
	systematic bool
	carried    float64 // in units of the least
}

// skips reports whether nothing would be kept of some weights, given their sum.
func (s *sampler) skips(sum float64) bool {
	if !s.systematic {
		return sum < s.least
	}
	if s.carried+sum/s.least >= 1 {
		return false
	}
	s.carried += sum / s.least
	return true
}

func (s *sampler) weigh(weight float64) float64 {
	switch {
	case weight >= s.least:
		return weight
	case s.skips(weight):
		return 0
	}
	s.carried += weight/s.least - 1
	return s.least
}

// Draw visits draws of the coefficients, given that there is an effect. The models
// take turns in proportion to their probability. A visit must not keep its draw.
func (x *Mixture) Draw(count int, random *rand.Rand, visit func(b []float64)) {
	total := 0.0
	for _, weights := range x.weights {
		total += floats.Sum(weights)
	}
	reached, drawn := 0.0, 0
	for i, r := range x.rungs {
		b := make([]float64, len(r.problem.Cross))
		for k, c := range r.candidates {
			for reached += x.weights[i][k]; drawn < count && (float64(drawn)+0.5)*total < reached*float64(count); drawn++ {
				r.draw(b, c, x.freedom, random)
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

// marginal is a mixture of t distributions and a point mass at zero.
type marginal struct {
	parts                []part
	zero, total, freedom float64
}

type part struct{ weight, centre, scale float64 }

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

// below returns the weight of the continuous parts below a value.
func (d marginal) below(value float64) float64 {
	sum := 0.0
	for _, c := range d.parts {
		sum += c.weight * studentCDF((value-c.centre)/c.scale, d.freedom)
	}
	return sum
}

// studentCDF uses Hill's normalising transformation from ten degrees of freedom
// on, where it is good to about 1e-6 and ten times cheaper.
func studentCDF(t, freedom float64) float64 {
	if freedom < 10 {
		return distuv.StudentsT{Sigma: 1, Nu: freedom}.CDF(t)
	}
	if !math.IsInf(freedom, 1) {
		a := freedom - 0.5
		square := a * math.Log1p(t*t/freedom)
		t = math.Copysign(math.Sqrt(square)*(1+(square+3)/(48*a*a)), t)
	}
	return math.Erfc(-t/math.Sqrt2) / 2
}

// quantile solves on the probit scale, where the distribution is nearly a
// line, by secant steps kept inside a bracket.
func (d marginal) quantile(probability, mean, sd float64) float64 {
	// Cantelli's inequality brackets the quantile of any distribution.
	low := mean - 1.01*sd*math.Sqrt((1-probability)/probability)
	high := mean + 1.01*sd*math.Sqrt(probability/(1-probability))
	target := probability * d.total
	if d.zero > 0 {
		switch negative := d.below(0); {
		case target < negative:
			high = min(high, 0)
		case target <= negative+d.zero:
			return 0
		default:
			low, target = max(low, 0), target-d.zero
		}
	}
	probit := func(weight float64) float64 {
		return distuv.UnitNormal.Quantile(max(1e-300, min(weight/(d.total-d.zero), 1-1e-16)))
	}
	goal := probit(target)
	bracketed := func(x float64) float64 {
		if x > low && x < high {
			return x
		}
		return (low + high) / 2
	}
	at, slope := bracketed(mean+sd*goal), 1/sd
	var before, missedBefore float64
	for step := range 100 {
		missed := probit(d.below(at)) - goal
		if math.Abs(missed) < 1e-9 || high-low < 1e-12*sd {
			break
		}
		if missed < 0 {
			low = at
		} else {
			high = at
		}
		if step > 0 {
			slope = (missed - missedBefore) / (at - before)
		}
		before, missedBefore, at = at, missed, bracketed(at-missed/slope)
	}
	return at
}
