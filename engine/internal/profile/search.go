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

// Search returns some shapes, with priors under which they stand for all others.
func Search(x *Axis, data Data) []Shape {
	s := &search{axis: x, data: data}
	for i, p := range profiles {
		s.ladders[i] = newLadder(x, p.Profile, data)
	}
	first := s.column(0)
	s.sweep(first)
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
		shape.From, shape.To, shape.LogPrior = c.from, c.to, shape.LogPrior+c.logPrior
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

// visit sketches the column of an onset from the better of its neighbours.
func (s *search) visit(onset int) {
	at, found := s.find(onset)
	if found {
		return
	}
	guide := s.guide(at-1, at)
	c := s.column(onset)
	if s.sketch(c, guide); math.IsInf(c.total, -1) {
		s.complete(c, guide)
	}
	s.share()
}

func (s *search) guide(before, after int) *column {
	if after < len(s.columns) && s.columns[after].total > s.columns[before].total {
		return s.columns[after]
	}
	return s.columns[before]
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
		rise := max(-700, min(right.total-left.total, 700))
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
	peak := s.columns[min(1, len(s.columns)-1)]
	for _, c := range s.columns[1:] {
		if c.total > peak.total {
			peak = c
		}
	}
	for i, c := range s.columns {
		share := c.mass() - s.total
		if !c.thorough && (share > logMajor || c == peak && c.total > s.columns[0].total+1) {
			s.complete(c, s.guide(i-1, i+1))
			s.share()
			return true
		}
		if depth := min(share+deepest, deepest-1); depth > max(c.depth+1, 2) {
			s.widen(c, depth)
			s.share()
			return true
		}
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
	logMajor = -3
	// deepest is minus the log share below which shapes are left out.
	deepest = 7
)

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
	share := math.Exp(math.Log(prior) + max(left.total, right.total) - s.total)
	if (left == peak || right == peak) && peak.total > s.columns[0].total+1 {
		share *= 10 // the gap may hold a higher peak
	}
	if math.Abs(left.total-right.total) < 2 {
		return onset, share > 0.1
	}
	return onset, share > 0.02
}
