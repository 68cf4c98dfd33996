package leap

import (
	"math"

	"lagcut/engine/series"
)

// Pairs sums up residuals that lie about the same number of steps apart.
type Pairs struct {
	Count                  int
	Steps                  float64
	Midpoints, Differences float64 // Σ m², Σ d²
}

// Correlation returns the correlation of all pairs together, and their number.
func Correlation(pairs []Pairs) (correlation float64, count int) {
	sums, differences := 0.0, 0.0
	for _, p := range pairs {
		count, sums, differences = count+p.Count, sums+4*p.Midpoints, differences+p.Differences
	}
	if sums+differences == 0 {
		return 0, count
	}
	return (sums - differences) / (sums + differences), count
}

// Decay fits errors whose correlation is ρ^Δ, with ρ ≥ 0, by maximum likelihood
// over the adjacent rows and the leaps together. It reports whether BIC prefers
// them to independent errors.
func Decay(products []series.Products, leaps []Pairs) (rho float64, needed bool) {
	l := newLikelihood(products, leaps)
	count, logSteps := 0.0, 0.0
	for _, p := range l.pairs {
		count, logSteps = count+float64(p.Count), logSteps+float64(p.Count)*math.Log(p.Steps)
	}
	if count == 0 || !(l.squares > 0) {
		return 0, false
	}
	// The slowest rate leaves a typical pair the correlation 0.9999, which keeps
	// a random walk just stationary. The fastest leaves the nearest pair none.
	rate := l.bestRate(max(1e-4/math.Exp(logSteps/count), 1e-12), 16/l.pairs[0].Steps)
	deviance, _ := l.at(rate)
	if !(deviance < 0) {
		return 0, false
	}
	return math.Exp(-rate), count >= 4 && deviance+math.Log(max(count, 8)) < 0
}

// likelihood is that of residuals with the correlation exp(−rate·Δ), with their
// variance profiled out.
type likelihood struct {
	rows, squares float64
	pairs         []Pairs // nearest first
}

func newLikelihood(products []series.Products, leaps []Pairs) likelihood {
	l, adjacent := likelihood{}, Pairs{Steps: 1}
	for depth, p := range products {
		if p.Count == 0 {
			continue
		}
		if l.rows, l.squares = l.rows+float64(p.Count), l.squares+p.Sums[0]; depth > 0 {
			both, cross := p.Sums[0]+p.Sums[depth+2], 2*p.Sums[1]
			adjacent.Count += p.Count
			adjacent.Midpoints += (both + cross) / 4
			adjacent.Differences += max(both-cross, 0)
		}
	}
	if adjacent.Count > 0 {
		l.pairs = []Pairs{adjacent}
	}
	l.pairs = append(l.pairs, leaps...)
	return l
}

// at returns −2 log likelihood, less that of independent errors, and its
// derivative by the rate.
func (l likelihood) at(rate float64) (deviance, slope float64) {
	var added, addedSlope, logDet, logDetSlope float64
	for _, p := range l.pairs {
		a, count := math.Exp(-rate*p.Steps), float64(p.Count)
		ofMid, ofDiff := weights(a)
		added += ofMid*p.Midpoints + ofDiff*p.Differences
		addedSlope += p.Steps * a * (2*p.Midpoints/((1+a)*(1+a)) - p.Differences/(2*(1-a)*(1-a)))
		logDet += count * math.Log1p(-a*a)
		logDetSlope += count * p.Steps * 2 * a * a / ((1 - a) * (1 + a))
	}
	return l.rows*math.Log1p(added/l.squares) + logDet, l.rows*addedSlope/(l.squares+added) + logDetSlope
}

// bestRate scans a geometric grid, since leaps of unlike lengths can give the
// likelihood several peaks, and then bisects the slope around the best point.
func (l likelihood) bestRate(slowest, fastest float64) float64 {
	const ratio = 1.25
	best, least := slowest, math.Inf(1)
	for rate := slowest; rate < fastest; rate *= ratio {
		if deviance, _ := l.at(rate); deviance < least {
			best, least = rate, deviance
		}
	}
	low, high := max(best/ratio, slowest), best*ratio
	for range 50 {
		middle := (low + high) / 2
		if _, slope := l.at(middle); slope < 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
