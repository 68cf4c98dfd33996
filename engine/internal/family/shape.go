package family

import "math"

// byShape returns the part of a negative binomial's log likelihood that depends on its shape.
func byShape(y, mean, shape float64) float64 {
	const large = 100 // from here Stirling's series is the more exact
	rising := 0.0     // log Γ(y + θ)/(Γ(θ)·θ^y)
	if y > 0 && shape < large {
		upper, _ := math.Lgamma(y + shape)
		lower, _ := math.Lgamma(shape)
		rising = upper - lower - y*math.Log(shape)
	} else if y > 0 {
		rising = (y+shape-0.5)*math.Log1p(y/shape) - y - y/(12*shape*(y+shape))
	}
	return rising - (y+shape)*math.Log1p(mean/shape)
}

// ShapeProbe holds what a step down and a step up in log θ add to the log likelihood, and to the
// log of the rows' weights.
type ShapeProbe struct{ Down, Up, WeightsDown, WeightsUp float64 }

const shapeStep = 0.02

var shapeRatio = math.Exp(shapeStep)

func (p *ShapeProbe) add(d Distribution, y, weight, mean float64) {
	here, down, up := byShape(y, mean, d.Shape), d.Shape/shapeRatio, d.Shape*shapeRatio
	p.merge(ShapeProbe{
		weight * (byShape(y, mean, down) - here), weight * (byShape(y, mean, up) - here),
		math.Log1p((mean/d.Shape - mean/down) / (1 + mean/down)), math.Log1p((mean/d.Shape - mean/up) / (1 + mean/up)),
	})
}

func (p *ShapeProbe) merge(other ShapeProbe) {
	*p = ShapeProbe{p.Down + other.Down, p.Up + other.Up, p.WeightsDown + other.WeightsDown, p.WeightsUp + other.WeightsUp}
}

// FirstShape starts the search.
const FirstShape = 1

// Past mostShape the counts are as good as Poisson.
const mostShape = 1e8

// NextShape takes Newton's step from the shape at which the rows were tallied, given any before it, or returns that if
// it would gain next to nothing. Many absorbed intercepts would make the counts look too regular,
// so the likelihood loses their information, as Cox and Reid's does.
func (t *Tally) NextShape(before, shape float64, intercepts int) float64 {
	const least, longest, leap, large, slight = 1e-4, 1.5, 3, 20, 1e-6
	lost := float64(intercepts-1) / float64(2*max(t.Rows, 1))
	down, up := t.Probe.Down-lost*t.Probe.WeightsDown, t.Probe.Up-lost*t.Probe.WeightsUp
	slope, curvature := (up-down)/(2*shapeStep), (up+down)/(shapeStep*shapeStep)
	step := slope / max(-curvature, math.Abs(slope)/longest, 1e-300)
	if shape > large && math.Abs(curvature+slope) < slope/10 { // it rises as 1/θ falls, with no end in sight
		step = leap
	}
	if last := math.Log(shape / before); before > 0 && last*step < 0 { // the best lies between the last two
		step = math.Copysign(min(math.Abs(step), 0.7*math.Abs(last)), step)
	}
	if !(slope*step > slight) {
		return shape
	}
	return max(least, min(shape*math.Exp(step), mostShape))
}
