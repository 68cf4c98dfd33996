package profile

import "math"

// bendProfiles are those of a bend, which starts at once and ends smoothly or not at
// all. The first is even, but its tail goes on as a fading one's does.
var bendProfiles = [...]struct {
	Profile
	prior float64
}{
	{Profile{Order: 2, Power: 1, Knee: 1e12}, 1.0 / 2},
	{Profile{Order: 2, Power: 4, Knee: 1}, 1.0 / 6},
	{Profile{Order: 2, Power: 4, Knee: 4}, 1.0 / 6},
	{Profile{Order: 2, Power: 4, Knee: 16}, 1.0 / 6},
}

// SearchBend returns the shapes that matter to a bend. Its prior odds are √2 − 1, so
// that a history with two sides is as likely straight as not.
func SearchBend(x *Axis, data Data) []Shape {
	const stride = 3
	s := stratum{paths: make([]scoredPath, len(bendProfiles)), ledger: &ledger{data: data}, total: math.Inf(-1)}
	for i, b := range bendProfiles {
		p, l := &s.paths[i], newLadder(x, b.Profile, data)
		p.path = path{Profile: b.Profile, prior: b.prior * (math.Sqrt2 - 1), ladder: l, rungs: l.rungs()}
		for rung := 0; float64(rung) < l.length && s.score(p, rung) > p.top()-3*deepest; {
			rung += stride
		}
	}
	// From each path's peak, go both ways while the scores rise or still matter.
	for i := range s.paths {
		p, peak := &s.paths[i], s.paths[i].best
		for _, step := range [...]int{1, -1} {
			for at := peak + step; s.score(p, at) > min(s.leader().top()-deepest, s.score(p, at-step)); {
				at += step
			}
		}
	}
	return s.ledger.shapes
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

// Interleave returns knots with a further one for each slope after the first.
func Interleave(knots []float64, slopes int) []float64 {
	var all []float64
	for k, knot := range knots {
		next := min(k+1, len(knots)-1)
		for c := range slopes {
			all = append(all, knot+(knots[next]-knots[next-1])*float64(c)/float64(slopes))
		}
	}
	return all
}
