// Package profile describes the slopes that profile="auto" considers: where an
// effect starts, how its smoothness grows with the lag, and on which knots. It
// also searches them. Package posterior weighs each one against the data.
package profile

import "math"

// Profile is a roughness penalty ∫w(β⁽ᵐ⁾)², with w = (1 + u/Knee)^Power and u the
// number of steps since the onset.
type Profile struct {
	Order int // m: 1 or 2
	Power int // 0 for even smoothness, else a power of two
	Knee  float64
}

// Fades reports whether the smoothness grows with the lag.
func (p Profile) Fades() bool { return p.Power > 0 }

func (p Profile) weight(u float64) float64 {
	if !p.Fades() || u <= 0 {
		return 1
	}
	w := 1 + u/p.Knee
	for power := 1; power < p.Power; power *= 2 {
		w *= w
	}
	return w
}

// Beyond returns the prior probability that an effect has no cutoff.
func (p Profile) Beyond() float64 {
	if p.Fades() {
		return 0.5
	}
	return 0.1
}

// profiles lists every profile with its prior.
var profiles = [...]struct {
	Profile
	prior float64
}{
	{Profile{Order: 2}, 0.5},
	{Profile{Order: 1}, 0.1},                     // plateaus
	{Profile{Order: 2, Power: 4, Knee: 1}, 0.1},  // a spike and a long tail
	{Profile{Order: 2, Power: 4, Knee: 4}, 0.1},  //
	{Profile{Order: 2, Power: 8, Knee: 16}, 0.1}, // near-exponential decay
	{Profile{Order: 1, Power: 4, Knee: 4}, 0.1},
}

// firstLag is the prior probability that an effect starts at the first lag.
const firstLag = 0.8

// startPrior returns the probability of a start with some pins. A late start is
// as likely to be a jump as a kink or smooth; at the first lag a jump is usual.
func startPrior(order, pins, onset int) float64 {
	switch {
	case onset > 0:
		return 1 / float64(order+1)
	case pins == 0:
		return 0.8
	}
	return 0.2 / float64(order)
}

// Shape is a prior for the slope, but for where it ends.
type Shape struct {
	Profile
	Onset     int     // the first knot at which the slope is not zero
	Pins      int     // 0 for a jump at the onset, 1 for a kink, 2 for a smooth start
	Smoothing float64 // κ, with lags counted in steps

	// A shape stands for the onsets From … To, and has their prior together.
	From, To int
	LogPrior float64
}

// Prior is the prior of one curve. A model saves it, so that its bands do not
// depend on how a later release searches.
type Prior struct {
	Step float64 // the usual distance between lags
	// Channels, if not 0, is the number of slopes that share a shape. Their coefficients
	// alternate, and the basis has a knot for each: the slopes' own knots, and others between.
	Channels int
	Shapes   []Shape // nil until they have been searched
}

// Valid reports whether a prior that was loaded suits a number of knots.
func (p *Prior) Valid(knots int) bool {
	if p.Channels < 0 || p.Channels > 0 && (knots%p.Channels != 0 || knots < 2*p.Channels) {
		return false
	}
	for _, s := range p.Shapes {
		if p.Channels > 0 && (s.Onset > 0 || s.Pins > 0) {
			return false
		}
		if s.Order < 1 || s.Order > 2 || s.Pins < 0 || s.Pins > s.Order || s.Power < 0 || s.Power > 16 ||
			s.From < 0 || s.From > s.Onset || s.Onset > s.To || s.To >= knots || s.Onset > knots-s.Order ||
			!(s.Smoothing > 0) || math.IsNaN(s.LogPrior) {
			return false
		}
	}
	return p.Step > 0 && len(p.Shapes) > 0 && len(p.Shapes) <= mostShapes
}

// Onsets holds, for each knot, the probability that an effect starts there.
type Onsets []float64

// Knot returns the knot that holds a quantile.
func (o Onsets) Knot(probability float64) int {
	last := 0
	for knot, mass := range o {
		if mass > 0 {
			last = knot
		}
		if probability -= mass; probability <= 0 && mass > 0 {
			break
		}
	}
	return last
}
