package profile

import (
	"math"
	"slices"
)

// path is the shapes that differ in κ alone: one profile and start at one onset, on
// each rung of a ladder.
type path struct {
	Profile
	onset, pins int
	prior       float64 // of the profile and the start
	ladder      ladder
	rungs       int // 0 where the onset leaves the profile no room
}

// shape returns a rung, with every prior but the onset's.
func (p *path) shape(rung int) Shape {
	return Shape{
		Profile: p.Profile, Onset: p.onset, Pins: p.pins, Smoothing: p.ladder.smoothing(rung),
		LogPrior: math.Log(p.prior) + p.ladder.logPrior(rung),
	}
}

// scoredPath is a path with the scores known so far: logs of evidence times prior.
type scoredPath struct {
	path
	scores []float64 // NaN until weighed; nil until any is
	best   int
}

func (p *scoredPath) weighed(rung int) bool { return p.scores != nil && !math.IsNaN(p.scores[rung]) }

func (p *scoredPath) top() float64 {
	if p.scores == nil {
		return math.Inf(-1)
	}
	return p.scores[p.best]
}

// record keeps the score of a rung. Where the prior is so stiff that κ no longer matters,
// rungs differ by rounding alone. That must not steer a search, so the earlier stays best.
func (p *scoredPath) record(rung int, score float64) {
	if p.scores == nil {
		p.scores, p.best = slices.Repeat([]float64{math.NaN()}, p.rungs), rung
	}
	if p.scores[rung] = score; score > p.top() && score > p.top()+p.ladder.rounding(min(rung, p.best), score) {
		p.best = rung
	}
}

// mostShapes bounds the work of a search.
const mostShapes = 5000

// ledger lists the shapes that a search has weighed, in order.
type ledger struct {
	data   Data
	shapes []Shape
}

func (l *ledger) full() bool { return len(l.shapes) == mostShapes }

// weigh returns a shape's score: −∞ if it has none, or if there is no room for it.
func (l *ledger) weigh(shape Shape) float64 {
	if l.full() {
		return math.Inf(-1)
	}
	l.shapes = append(l.shapes, shape)
	if score := shape.LogPrior + l.data.Evidence(shape); !math.IsNaN(score) {
		return score
	}
	return math.Inf(-1)
}
