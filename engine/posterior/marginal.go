package posterior

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// marginal is a mixture of t distributions and a point mass at zero.
type marginal struct {
	parts       []part
	zero, total float64
	student     *student
}

// part is one t distribution. Its sharpness is the reciprocal of its scale.
type part struct{ weight, centre, sharpness float64 }

// quantile solves on the probit scale, where the distribution is nearly a
// line, by Newton's steps kept inside a bracket.
func (d marginal) quantile(probability, mean, sd float64) float64 {
	// Cantelli's inequality brackets the quantile of any distribution.
	low := mean - 1.01*sd*math.Sqrt((1-probability)/probability)
	high := mean + 1.01*sd*math.Sqrt(probability/(1-probability))
	target := probability * d.total
	if d.zero > 0 {
		switch negative, _ := d.student.below(d.parts, 0); {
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
	at, missedBefore := bracketed(mean+sd*goal), math.Inf(1)
	for range 100 {
		weight, density := d.student.below(d.parts, at)
		reached := probit(weight)
		missed := reached - goal
		if math.Abs(missed) < 1e-9 || high-low < 1e-12*sd {
			break
		}
		if missed < 0 {
			low = at
		} else {
			high = at
		}
		next := at - missed*distuv.UnitNormal.Prob(reached)*(d.total-d.zero)/density
		if math.Abs(missed) > math.Abs(missedBefore)/2 { // between two modes the steps can go to and fro
			at, missedBefore = (low+high)/2, math.Inf(1)
			continue
		}
		if at, missedBefore = bracketed(next), missed; at == next && math.Abs(missed) < 1e-5 { // the step squares the error
			break
		}
	}
	return at
}
