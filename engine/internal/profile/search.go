package profile

import (
	"math"
	"slices"
)

// Data is what a search needs to know of a curve.
type Data interface {
	// Rows returns n.
	Rows() float64
	// Signal returns the χ² that a shape's prior expects of the slope.
	Signal(Shape) float64
	// Evidence returns a shape's log Bayes factor against no effect.
	Evidence(Shape) float64
	// Strongest returns the first knot of the run of lags that explains most.
	Strongest() int
}

// mostShapes bounds the work of a search.
const mostShapes = 5000

// search sums the evidence over onsets, profiles, starts and κ. There are far too
// many shapes to weigh, so it weighs a column of them at a few onsets, each as
// exactly as its share of the posterior needs, and interpolates in between.
type search struct {
	axis    *Axis
	data    Data
	ladders [len(profiles)]ladder
	columns []*column // by onset
	shapes  []Shape
	total   float64 // the log posterior mass so far, that of no effect included
}

func newSearch(x *Axis, data Data) *search {
	s := &search{axis: x, data: data}
	for i, p := range profiles {
		s.ladders[i] = newLadder(x, p.Profile, data)
	}
	return s
}

// Every returns all the shapes that Search stands for.
func Every(x *Axis, data Data) []Shape {
	s := newSearch(x, data)
	for onset := range x.Size {
		c := newColumn(x, onset)
		for _, l := range c.lanes {
			for rung := 0; s.exists(c, &l, rung); rung++ {
				shape := s.shape(c, &l, rung)
				shape.From, shape.To, shape.LogPrior = onset, onset, shape.LogPrior+c.logPrior
				s.shapes = append(s.shapes, shape)
			}
		}
	}
	return s.shapes
}

// Search returns some shapes, with priors under which they stand for all others.
func Search(x *Axis, data Data) []Shape {
	s := newSearch(x, data)
	first := s.column(0)
	s.sweep(first)
	s.complete(first, first)
	s.widen(first, deepest-1)
	s.share()
	for _, onset := range [...]int{1, s.latestOnset(first), data.Strongest()} {
		s.visit(onset)
	}
	for s.improve() {
		continue
	}
	for i := range s.shapes {
		shape := &s.shapes[i]
		c := s.column(shape.Onset)
		shape.From, shape.To, shape.LogPrior = c.from, c.to, shape.LogPrior+c.logPrior+c.lacking
	}
	return s.shapes
}

func (s *search) find(onset int) (int, bool) {
	return slices.BinarySearchFunc(s.columns, onset, func(c *column, onset int) int { return c.onset - onset })
}

// column returns the column of an onset, which may be new.
func (s *search) column(onset int) *column {
	at, found := s.find(onset)
	if !found {
		s.columns = slices.Insert(s.columns, at, newColumn(s.axis, onset))
	}
	return s.columns[at]
}

// latestOnset bisects for the best of the onsets that cost a shape nothing.
func (s *search) latestOnset(first *column) int {
	const slack = 2
	l := first.lanes[first.leader()]
	shape := Shape{Profile: profiles[l.profile].Profile, Smoothing: s.ladders[l.profile].smoothing(l.best)}
	best, bestOnset := s.data.Evidence(shape), 0
	for early, late := 0, s.axis.Size-shape.Order+1; late-early > 1; {
		shape.Onset = (early + late) / 2
		evidence := s.data.Evidence(shape)
		if evidence > best-slack {
			early = shape.Onset
		} else {
			late = shape.Onset
		}
		if evidence > best {
			best, bestOnset = evidence, shape.Onset
		}
	}
	return bestOnset
}

// visit sketches the column of an onset.
func (s *search) visit(onset int) {
	if _, found := s.find(onset); found {
		return
	}
	guide := s.guide(onset)
	c := s.column(onset)
	if s.sketch(c, guide); math.IsInf(c.total, -1) {
		s.complete(c, guide)
	}
	s.share()
}

// guide returns the nearest complete column, of those that are not hopeless.
func (s *search) guide(onset int) *column {
	nearest, distance := s.columns[0], math.MaxInt
	for _, c := range s.columns[1:] {
		if apart := max(c.onset-onset, onset-c.onset); c.guide == nil && apart < distance && c.mass() > s.total-deepest {
			nearest, distance = c, apart
		}
	}
	return nearest
}

// share hands the prior of each onset without a column to the columns on its two
// sides. Its evidence is taken from the line between theirs.
func (s *search) share() {
	priors := make([]float64, len(s.columns))
	for i, c := range s.columns {
		c.from, c.to, priors[i] = c.onset, c.onset, s.axis.onsetPrior(c.onset)
	}
	for i := 1; i+1 < len(s.columns); i++ {
		left, right := s.columns[i], s.columns[i+1]
		rise := max(-700, min(right.evidence()-left.evidence(), 700))
		if math.IsNaN(rise) {
			continue
		}
		for onset := left.onset + 1; onset < right.onset; onset++ {
			along := float64(onset-left.onset) / float64(right.onset-left.onset)
			// In units of the left column's evidence.
			evidence, rightPart := math.Exp(along*rise), along*math.Exp(rise)
			each := s.axis.onsetPrior(onset) * evidence / (1 - along + rightPart)
			priors[i], priors[i+1] = priors[i]+each*(1-along), priors[i+1]+each*along
			if rightPart < 1-along {
				left.to = onset
			} else {
				right.from = min(right.from, onset)
			}
		}
	}
	s.total = 0
	for i, c := range s.columns {
		c.logPrior = math.Log(priors[i])
		s.total = logSum(s.total, c.mass())
	}
}

// improve does the next thing that could change the posterior, and reports
// whether there was one.
func (s *search) improve() bool {
	peak, late := s.columns[1], math.Inf(-1)
	for _, c := range s.columns[1:] {
		if late = logSum(late, c.mass()); c.evidence() > peak.evidence() {
			peak = c
		}
	}
	if s.strengthen(peak, late-s.total) {
		s.share()
		return true
	}
	for i := 1; i < len(s.columns) && len(s.shapes) < mostShapes; i++ {
		if onset, found := s.next(i, peak); found {
			s.visit(onset)
			return true
		}
	}
	return false
}

const (
	// logMajor is the log share of the posterior from which a column is completed.
	logMajor = -3.5
	// deepest is minus the log share below which shapes are left out.
	deepest = 7
)

// strengthen weighs more shapes in a column that has too few for its share, and
// reports whether there was one. The best late onset counts for all of them.
func (s *search) strengthen(peak *column, late float64) bool {
	for _, c := range s.columns[1:] {
		share := c.mass() - s.total
		if c == peak {
			share = late
		}
		depth := min(share+deepest-1, deepest-1)
		switch guide := s.guide(c.onset); {
		case c == peak && share > logMajor && !c.swept:
			s.sweep(c)
			s.complete(c, guide)
			s.widen(c, depth)
		case c.guide != nil && (share > logMajor || c == peak && c.evidence() > s.columns[0].total+2):
			s.complete(c, guide)
			s.widen(c, max(depth, 3))
		case c.guide == nil && depth > c.depth+1:
			s.widen(c, depth)
		case c.guide != nil && c.guide != guide && share > -deepest && c.sketches < 3:
			c.sketches++
			s.sketch(c, guide)
		default:
			continue
		}
		return true
	}
	return false
}

// next returns an onset to visit between column i and the one after it.
func (s *search) next(i int, peak *column) (onset int, found bool) {
	left, right := s.columns[i], &column{onset: s.axis.Size, total: math.Inf(-1)}
	onset = min(left.onset+max(left.onset, 3), s.axis.Size-1)
	if i+1 < len(s.columns) {
		right = s.columns[i+1]
		onset = (left.onset + right.onset) / 2
	}
	if right.onset-left.onset < 2 {
		return 0, false
	}
	prior := (1 - firstLag) * (Elapsed(s.axis.At(right.onset-1)) - Elapsed(s.axis.At(left.onset))) / Elapsed(s.axis.At(s.axis.Size-1))
	// The share of the posterior that the gap has if it is all as good as its better end.
	share := math.Exp(math.Log(prior) + max(left.evidence(), right.evidence()) - s.total)
	if (left == peak || right == peak) && peak.evidence() > s.columns[0].total+1 {
		share *= 10 // the gap may hold a higher peak
	}
	if math.Abs(left.evidence()-right.evidence()) < 2 {
		return onset, share > 0.07
	}
	return onset, share > 0.02
}
