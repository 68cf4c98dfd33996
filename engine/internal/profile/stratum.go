package profile

import (
	"cmp"
	"math"
	"slices"
)

// effort says how thoroughly a stratum has been searched.
type effort int

const (
	sketched effort = iota // at the few shapes that do best in another stratum, its guide
	climbed                // up to the nearest peak of every path that could matter
	swept                  // and along the whole of each ladder too
)

// stratum is the shapes of one onset, and sums those that have been weighed.
type stratum struct {
	onset  int
	paths  []scoredPath // by profile, then by pins
	ledger *ledger

	total  float64 // the log of the sum of the scores
	effort effort
	depth  float64 // to which the paths have been widened

	// A sketch is taken to lack as large a part of its total as its shapes leave of its guide's.
	guide    *stratum
	lacking  float64
	sketches int // after the first

	// The onsets that it stands for, and their prior. Its neighbours decide those.
	from, to int
	logPrior float64
}

// evidence returns the log evidence of the onset.
func (s *stratum) evidence() float64 { return s.total + s.lacking }

// mass returns the log posterior mass of the onsets that it stands for.
func (s *stratum) mass() float64 { return s.evidence() + s.logPrior }

// leader returns the best path.
func (s *stratum) leader() *scoredPath {
	best := &s.paths[0]
	for i := range s.paths {
		if s.paths[i].top() > best.top() {
			best = &s.paths[i]
		}
	}
	return best
}

// score weighs a rung of a path, unless that has been done.
func (s *stratum) score(p *scoredPath, rung int) float64 {
	if rung < 0 || rung >= p.rungs {
		return math.Inf(-1)
	}
	if !p.weighed(rung) {
		p.record(rung, s.ledger.weigh(p.shape(rung)))
		s.total = logSum(s.total, p.scores[rung])
	}
	return p.scores[rung]
}

// sketch weighs the few paths that do best in a guide, at their best rungs.
func (s *stratum) sketch(guide *stratum) {
	const few = 4
	// The first lag has its own odds of a gentle start.
	adjust, ranked := make([]float64, len(s.paths)), make([]int, len(s.paths))
	for i := range s.paths {
		p := &s.paths[i]
		adjust[i], ranked[i] = math.Log(startPrior(p.Order, p.pins, s.onset)/startPrior(p.Order, p.pins, guide.onset)), i
	}
	slices.SortStableFunc(ranked, func(a, b int) int {
		return cmp.Compare(guide.paths[b].top()+adjust[b], guide.paths[a].top()+adjust[a])
	})
	for _, i := range ranked[:few] {
		s.score(&s.paths[i], guide.paths[i].best)
	}
	whole, part := math.Inf(-1), math.Inf(-1)
	for i := range guide.paths {
		for rung, score := range guide.paths[i].scores {
			if math.IsNaN(score) {
				continue
			}
			if whole = logSum(whole, score+adjust[i]); s.paths[i].weighed(rung) {
				part = logSum(part, score+adjust[i])
			}
		}
	}
	if s.guide, s.lacking = guide, 0; !math.IsInf(part, -1) {
		s.lacking = whole - part
	}
}

// climb finds the peak of every path that could matter, from the best rungs of a
// guide. A pinned start begins at the peak of the jump, which it cannot beat by much.
func (s *stratum) climb(guide *stratum) {
	const hopeless, promising = 12, 4
	s.effort, s.guide, s.lacking = max(s.effort, climbed), nil, 0
	for i := range s.paths {
		p, g := &s.paths[i], &guide.paths[i]
		for rung, score := range g.scores {
			if score > guide.total-promising || rung == g.best && p.pins == 0 {
				s.score(p, rung)
			}
		}
		if p.pins == 0 {
			s.climbPath(p)
		}
	}
	for i := 1; i < len(s.paths); i++ {
		p, fewerPins := &s.paths[i], &s.paths[i-1]
		if p.pins > 0 && fewerPins.top() > s.total-hopeless && s.score(p, fewerPins.best) > s.total-hopeless/2 {
			s.climbPath(p)
		}
	}
}

// climbPath moves to the nearest peak of a path.
func (s *stratum) climbPath(p *scoredPath) {
	for _, direction := range [...]int{1, -1} {
		for at := -1; at != p.best; {
			at = p.best
			s.score(p, at+direction)
		}
	}
}

// sweep strides over every profile's ladder before it climbs. A path can have two peaks,
// one for a rough slope and one for a line that ends abruptly.
func (s *stratum) sweep(guide *stratum) {
	const stride = 4
	for i := range s.paths {
		if p := &s.paths[i]; p.pins == 0 {
			for rung := 1; float64(rung) < p.ladder.length; rung += stride {
				s.score(p, rung)
			}
		}
	}
	s.effort = swept
	s.climb(guide)
}

// widen weighs the neighbours of every rung within depth of the total.
func (s *stratum) widen(depth float64) {
	s.depth = depth
	for i := range s.paths {
		p := &s.paths[i]
		for rung, score := range p.scores {
			if score > s.total-depth {
				s.score(p, rung+1)
				for at := rung - 1; s.score(p, at) > s.total-depth; {
					at--
				}
			}
		}
	}
}

func logSum(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if math.IsInf(b, -1) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}
