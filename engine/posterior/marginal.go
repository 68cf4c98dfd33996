package posterior

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// marginal is a mixture of t distributions and a point mass at zero.
type marginal struct {
	parts                []part
	zero, total, freedom float64
}

type part struct{ weight, centre, scale float64 }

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
