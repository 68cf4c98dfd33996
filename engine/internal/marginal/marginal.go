// Package marginal is the posterior of one number: a mixture of t distributions and a
// point mass at zero.
package marginal

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"
)

// Summary describes a posterior by its moments and its equal-tailed interval.
type Summary struct{ Mean, SD, Lower, Upper float64 }

// Visit takes one component: its weight, its centre and its squared scale. A component
// without a scale is a point mass at zero.
type Visit = func(weight, centre, variance float64)

// Family summarises mixtures whose components share their degrees of freedom. It is safe
// for concurrent use.
type Family struct {
	inflation float64 // of a squared scale, to a variance
	student   func() *student
	room      sync.Pool // of *[]part
}

// NewFamily takes more than two degrees of freedom: infinitely many for normal components.
func NewFamily(freedom float64) *Family {
	return &Family{
		inflation: 1 / (1 - 2/freedom), student: sync.OnceValue(func() *student { return newStudent(freedom) }),
		room: sync.Pool{New: func() any { return new([]part) }},
	}
}

// Summarise describes the mixture of some components, with extra added to the variance of each.
func (f *Family) Summarise(components func(Visit), extra, level float64) Summary {
	room := f.room.Get().(*[]part)
	defer f.room.Put(room)
	d, mean, within := marginal{parts: (*room)[:0]}, 0.0, 0.0
	components(func(weight, centre, variance float64) {
		d.total += weight
		if variance += extra / f.inflation; variance == 0 {
			d.zero += weight
			return
		}
		d.parts = append(d.parts, part{weight, centre, 1 / math.Sqrt(variance)})
		mean, within = mean+weight*centre, within+weight*variance
	})
	if *room = d.parts; within == 0 {
		return Summary{}
	}
	mean /= d.total
	between := d.zero * mean * mean
	for _, c := range d.parts {
		between += c.weight * (c.centre - mean) * (c.centre - mean)
	}
	sd := math.Sqrt((between + within*f.inflation) / d.total)
	d.student = f.student()
	return Summary{mean, sd, d.quantile((1-level)/2, mean, sd), d.quantile((1+level)/2, mean, sd)}
}

// marginal is one mixture.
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
