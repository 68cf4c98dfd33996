// Package family describes the distributions of a response, each with the identity, the
// logit or the log as its link.
package family

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Family is a distribution of the response.
type Family string

// The families.
const (
	Gaussian         Family = "gaussian"
	Binomial         Family = "binomial"
	Poisson          Family = "poisson"
	QuasiPoisson     Family = "quasipoisson"
	NegativeBinomial Family = "negative_binomial"
)

// Distribution is a family with its shape θ, if it is the negative binomial.
type Distribution struct {
	Family
	Shape float64
}

// Damping returns a Poisson's variance over this one's, or 1. A negative binomial row scores as a
// Poisson one of so much less weight.
func (d Distribution) Damping(mean float64) float64 {
	if d.Family != NegativeBinomial {
		return 1
	}
	return d.Shape / (d.Shape + mean)
}

// Dispersion returns 1 where the mean fixes the variance, and otherwise 0.
func (f Family) Dispersion() float64 {
	if f == Binomial || f == Poisson || f == NegativeBinomial {
		return 1
	}
	return 0
}

// Range describes the values of the response, and reports whether y is one.
func (f Family) Range(y float64) (string, bool) {
	if f == Binomial {
		return "from 0 to 1", y >= 0 && y <= 1
	}
	return "0 or more", y >= 0
}

// Mean is the inverse of the link.
func (f Family) Mean(link float64) float64 {
	switch f {
	case Gaussian:
		return link
	case Binomial:
		return 1 / (1 + math.Exp(-link))
	default:
		return math.Exp(link)
	}
}

// Within keeps a forecast in the range of a response, by a tenth of the way from its mean.
func (f Family) Within(forecast, mean float64) float64 {
	if f == Binomial {
		forecast = min(forecast, 1-(1-mean)/10)
	}
	if f == Gaussian {
		return forecast
	}
	return max(forecast, mean/10)
}

// Start returns a link near the response, to begin iterating from.
func (f Family) Start(y, weight float64) float64 {
	if f == Binomial {
		return math.Log((weight*y + 0.5) / (weight*(1-y) + 0.5))
	}
	return math.Log(y + 0.1)
}

// Moments returns the mean at a link, and its derivative, which but for any Damping is
// also its variance function. They stay clear of 0, 1 and overflow.
func (f Family) Moments(link float64) (mean, variance float64) {
	if f == Binomial {
		link = max(-30, min(link, 30))
		return f.Mean(link), f.Mean(link) * f.Mean(-link)
	}
	mean = f.Mean(max(-60, min(link, 200)))
	return mean, mean
}

func xLogRatio(x, of float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(x/of)
}

// Deviance returns one row's deviance, at unit weight.
func (d Distribution) Deviance(y, mean float64) float64 {
	if d.Family == NegativeBinomial {
		return 2 * (xLogRatio(y, mean) - (y+d.Shape)*math.Log1p((y-mean)/(mean+d.Shape)))
	}
	if d.Family == Binomial {
		return 2 * (xLogRatio(y, mean) + xLogRatio(1-y, 1-mean))
	}
	return 2 * (xLogRatio(y, mean) - (y - mean))
}

func logFactorial(x float64) float64 {
	if x == 0 || x == 1 {
		return 0
	}
	value, _ := math.Lgamma(x + 1)
	return value
}

// Saturated returns a row's log likelihood when its mean equals its response.
// A binomial response is the share of successes among trials.
func (d Distribution) Saturated(y, trials float64) float64 {
	if d.Family == NegativeBinomial {
		return trials * (xLogRatio(y, 1) - logFactorial(y) + byShape(y, y, d.Shape))
	}
	if d.Family == Binomial {
		return logFactorial(trials) - logFactorial(trials*y) - logFactorial(trials*(1-y)) + trials*(xLogRatio(y, 1)+xLogRatio(1-y, 1))
	}
	if whole := int(min(y, 1e3)); whole < len(saturatedCounts) && float64(whole) == y {
		return trials * saturatedCounts[whole]
	}
	return trials * saturatedCount(y)
}

func saturatedCount(y float64) float64 { return xLogRatio(y, 1) - y - logFactorial(y) }

var saturatedCounts = func() (table [256]float64) {
	for y := range table {
		table[y] = saturatedCount(float64(y))
	}
	return table
}()

// Draw simulates the response of a row of a given weight. Where the family has
// no distribution with that mean and variance, a beta or a gamma stands in.
func (d Distribution) Draw(source *rand.Rand, mean, weight, dispersion float64) float64 {
	switch f := d.Family; {
	case f == NegativeBinomial:
		rate := distuv.Gamma{Alpha: d.Shape * weight, Beta: d.Shape * weight / mean, Src: source}.Rand()
		return Distribution{Family: Poisson}.Draw(source, rate, weight, 1)
	case f == Binomial && weight > 1 && weight == math.Round(weight):
		return distuv.Binomial{N: weight, P: mean, Src: source}.Rand() / weight
	case f == Binomial && weight > 1:
		share := distuv.Beta{Alpha: mean * (weight - 1), Beta: (1 - mean) * (weight - 1), Src: source}.Rand()
		if math.IsNaN(share) { // both gamma draws underflowed
			return d.Draw(source, mean, 1, 1)
		}
		return share
	case f == Binomial:
		outcome := 0.0
		if source.Float64() < mean {
			outcome = 1
		}
		return mean + (outcome-mean)/math.Sqrt(weight)
	case f == Poisson && mean*weight < 1e12:
		return distuv.Poisson{Lambda: mean * weight, Src: source}.Rand() / weight
	}
	return distuv.Gamma{Alpha: mean * weight / dispersion, Beta: weight / dispersion, Src: source}.Rand()
}
