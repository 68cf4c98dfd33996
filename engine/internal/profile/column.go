package profile

import (
	"cmp"
	"math"
	"slices"
)

// column holds the shapes of one onset that have been weighed. Its scores are
// logs of evidence times every prior but the onset's.
type column struct {
	onset int
	lanes []lane
	total float64
	depth float64 // to which its lanes have been widened

	// A sketch has only the best shapes of a guide, and is taken to lack as large a part
	// of its total as they leave of the guide's. A complete column has no guide.
	guide    *column
	lacking  float64
	sketches int
	swept    bool

	// From the columns beside it: the onsets that it stands for, and their prior.
	from, to int
	logPrior float64
}

// lane holds one profile and start, at the rungs of its ladder.
type lane struct {
	profile, pins int
	scores        []float64 // NaN until weighed; nil until any is
	best          int
}

func newColumn(x *Axis, onset int) *column {
	c := &column{onset: onset, total: math.Inf(-1), from: onset, to: onset, logPrior: math.Log(x.onsetPrior(onset))}
	for i, p := range profiles {
		for pins := range p.Order + 1 {
			c.lanes = append(c.lanes, lane{profile: i, pins: pins})
		}
	}
	return c
}

func (c *column) evidence() float64 { return c.total + c.lacking }

func (c *column) mass() float64 { return c.evidence() + c.logPrior }

func (l *lane) top() float64 {
	if l.scores == nil {
		return math.Inf(-1)
	}
	return l.scores[l.best]
}

// leader returns the position of the best lane.
func (c *column) leader() int {
	best := 0
	for i := range c.lanes {
		if c.lanes[i].top() > c.lanes[best].top() {
			best = i
		}
	}
	return best
}

func (s *search) exists(c *column, l *lane, rung int) bool {
	return rung >= 0 && rung < s.ladders[l.profile].rungs() && c.onset <= s.axis.Size-profiles[l.profile].Order
}

// shape returns a rung of a lane, with every prior but the onset's.
func (s *search) shape(c *column, l *lane, rung int) Shape {
	p, ladder := profiles[l.profile], s.ladders[l.profile]
	return Shape{
		Profile: p.Profile, Onset: c.onset, Pins: l.pins, Smoothing: ladder.smoothing(rung),
		LogPrior: math.Log(p.prior*startPrior(p.Order, l.pins, c.onset)) + ladder.logPrior(rung),
	}
}

// score weighs a rung of a lane, unless that has been done.
func (s *search) score(c *column, l *lane, rung int) float64 {
	if !s.exists(c, l, rung) {
		return math.Inf(-1)
	}
	if l.scores == nil {
		l.scores, l.best = make([]float64, s.ladders[l.profile].rungs()), rung
		for i := range l.scores {
			l.scores[i] = math.NaN()
		}
	}
	if !math.IsNaN(l.scores[rung]) {
		return l.scores[rung]
	}
	l.scores[rung] = math.Inf(-1)
	if len(s.shapes) == mostShapes {
		return l.scores[rung]
	}
	shape := s.shape(c, l, rung)
	s.shapes = append(s.shapes, shape)
	if score := shape.LogPrior + s.data.Evidence(shape); !math.IsNaN(score) {
		l.scores[rung], c.total = score, logSum(c.total, score)
	}
	if l.scores[rung] > l.top() {
		l.best = rung
	}
	return l.scores[rung]
}

// climb moves to the nearest peak of a lane.
func (s *search) climb(c *column, l *lane) {
	for _, direction := range [...]int{1, -1} {
		for at := -1; at != l.best; {
			at = l.best
			s.score(c, l, at+direction)
		}
	}
}

// widen weighs the neighbours of every rung within depth of the column's total.
func (s *search) widen(c *column, depth float64) {
	c.depth = depth
	for i := range c.lanes {
		l := &c.lanes[i]
		for rung, score := range l.scores {
			if score > c.total-depth {
				s.score(c, l, rung+1)
				for at := rung - 1; s.score(c, l, at) > c.total-depth; {
					at--
				}
			}
		}
	}
}

// sweep strides over every profile's ladder. A lane can have two peaks, one for a
// rough slope and one for a line that ends abruptly.
func (s *search) sweep(c *column) {
	const stride = 4
	c.swept = true
	for i := range c.lanes {
		if l := &c.lanes[i]; l.pins == 0 {
			for rung := 1; float64(rung) < s.ladders[l.profile].length; rung += stride {
				s.score(c, l, rung)
			}
		}
	}
}

// sketch weighs the few lanes that do best in a complete column, at their best rungs.
func (s *search) sketch(c, guide *column) {
	const lanes = 4
	// The first lag has its own odds of a gentle start.
	adjust := func(l *lane) float64 {
		order := profiles[l.profile].Order
		return math.Log(startPrior(order, l.pins, c.onset) / startPrior(order, l.pins, guide.onset))
	}
	ranked := make([]int, len(c.lanes))
	for i := range ranked {
		ranked[i] = i
	}
	slices.SortStableFunc(ranked, func(a, b int) int {
		return cmp.Compare(guide.lanes[b].top()+adjust(&c.lanes[b]), guide.lanes[a].top()+adjust(&c.lanes[a]))
	})
	for _, i := range ranked[:lanes] {
		s.score(c, &c.lanes[i], guide.lanes[i].best)
	}
	whole, part := math.Inf(-1), math.Inf(-1)
	for i := range guide.lanes {
		l := &c.lanes[i]
		for rung, score := range guide.lanes[i].scores {
			if math.IsNaN(score) {
				continue
			}
			if whole = logSum(whole, score+adjust(l)); l.scores != nil && !math.IsNaN(l.scores[rung]) {
				part = logSum(part, score+adjust(l))
			}
		}
	}
	if c.guide, c.lacking = guide, 0; !math.IsInf(part, -1) {
		c.lacking = whole - part
	}
}

// complete finds the peak of every lane that could matter, from the best rungs of a
// guide. A pinned start begins at the peak of the jump, which it cannot beat by much.
func (s *search) complete(c, guide *column) {
	const hopeless, promising = 12, 4
	c.guide, c.lacking = nil, 0
	for i := range c.lanes {
		l, g := &c.lanes[i], &guide.lanes[i]
		for rung, score := range g.scores {
			if score > guide.total-promising || rung == g.best && l.pins == 0 {
				s.score(c, l, rung)
			}
		}
		if l.pins == 0 {
			s.climb(c, l)
		}
	}
	for i := range c.lanes {
		l := &c.lanes[i]
		if l.pins > 0 && c.lanes[i-1].top() > c.total-hopeless && s.score(c, l, c.lanes[i-1].best) > c.total-hopeless/2 {
			s.climb(c, l)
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
