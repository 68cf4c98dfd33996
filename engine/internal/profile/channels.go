package profile

import "math"

// channelProfiles are those of a bend, which starts at once and ends smoothly or not at
// all. The first is even, but its tail goes on as a fading one's does.
var channelProfiles = [...]struct {
	Profile
	prior float64
}{
	{Profile{Order: 2, Power: 1, Knee: 1e12}, 1.0 / 2},
	{Profile{Order: 2, Power: 4, Knee: 1}, 1.0 / 6},
	{Profile{Order: 2, Power: 4, Knee: 4}, 1.0 / 6},
	{Profile{Order: 2, Power: 4, Knee: 16}, 1.0 / 6},
}

// SearchChannels returns the shapes that matter to a bend. Its prior odds are √2 − 1, so
// that a history with two sides is as likely straight as not.
func SearchChannels(x *Axis, data Data) []Shape {
	const stride = 3
	var shapes []Shape
	top, scores := math.Inf(-1), map[[2]int]float64{}
	var ladders [len(channelProfiles)]ladder
	score := func(i, rung int) float64 {
		if _, known := scores[[2]int{i, rung}]; !known && rung >= 0 && rung < ladders[i].rungs() {
			p := channelProfiles[i]
			shape := Shape{Profile: p.Profile, Smoothing: ladders[i].smoothing(rung), LogPrior: math.Log(p.prior*(math.Sqrt2-1)) + ladders[i].logPrior(rung)}
			shapes, scores[[2]int{i, rung}] = append(shapes, shape), shape.LogPrior+data.Evidence(shape)
			if scores[[2]int{i, rung}] > top {
				top = scores[[2]int{i, rung}]
			}
		} else if !known {
			return math.Inf(-1)
		}
		return scores[[2]int{i, rung}]
	}
	var peaks [len(channelProfiles)]int
	for i, p := range channelProfiles {
		ladders[i] = newLadder(x, p.Profile, data)
		for rung := 0; float64(rung) < ladders[i].length && score(i, rung) > score(i, peaks[i])-3*deepest; rung += stride {
			if score(i, rung) > score(i, peaks[i]) {
				peaks[i] = rung
			}
		}
	}
	for i, peak := range peaks {
		for _, step := range [...]int{1, -1} {
			for at := peak + step; score(i, at) > min(top-deepest, score(i, at-step)); {
				at += step
			}
		}
	}
	return shapes
}

// Few returns at most some knots for increasing lags: each lag while that lasts, and then
// intervals that widen in proportion.
func Few(lags []float64, most int) []float64 {
	for rate := 0.0; ; rate = max(1.05*rate, 0.01) {
		knots, last := []float64{lags[0]}, len(lags)-1
		for at := 0; at < last; {
			at = min(at+max(1, int(rate*float64(at)+0.5)), last)
			if lags[at]-knots[len(knots)-1] >= 1e-3*Step(lags[:min(len(lags), 100)]) || at == last {
				knots = append(knots, lags[at])
			}
		}
		if len(knots) <= most {
			return knots
		}
	}
}

// Interleave returns knots with a further one for each channel after the first.
func Interleave(knots []float64, channels int) []float64 {
	var all []float64
	for k, knot := range knots {
		next := min(k+1, len(knots)-1)
		for c := range channels {
			all = append(all, knot+(knots[next]-knots[next-1])*float64(c)/float64(channels))
		}
	}
	return all
}
