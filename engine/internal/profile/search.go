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

// space is all the shapes of a curve.
type space struct {
	axis    *Axis
	ladders [len(profiles)]ladder
}

func newSpace(x *Axis, data Data) space {
	s := space{axis: x}
	for i, p := range profiles {
		s.ladders[i] = newLadder(x, p.Profile, data)
	}
	return s
}

// paths returns those of an onset, with nothing weighed.
func (s *space) paths(onset int) []scoredPath {
	paths := make([]scoredPath, 0, 3*len(profiles))
	for i, p := range profiles {
		rungs := s.ladders[i].rungs()
		if onset > s.axis.Size-p.Order {
			rungs = 0
		}
		for pins := range p.Order + 1 {
			paths = append(paths, scoredPath{path: path{p.Profile, onset, pins, p.prior * startPrior(p.Order, pins, onset), s.ladders[i], rungs}})
		}
	}
	return paths
}

// Every returns all the shapes that Search stands for.
func Every(x *Axis, data Data) (shapes []Shape) {
	all := newSpace(x, data)
	for onset := range x.Size {
		for _, p := range all.paths(onset) {
			for rung := range p.rungs {
				shape := p.shape(rung)
				shape.From, shape.To, shape.LogPrior = onset, onset, shape.LogPrior+math.Log(x.onsetPrior(onset))
				shapes = append(shapes, shape)
			}
		}
	}
	return shapes
}

// search sums the evidence over a space. There are far too many shapes to weigh, so it takes
// the strata of a few onsets, each as exactly as its share of the posterior needs, and
// interpolates in between.
type search struct {
	space
	ledger ledger
	strata []*stratum // by onset
	total  float64    // the log posterior mass so far, that of no effect included
}

// Search returns some shapes, with priors under which they stand for all others.
func Search(x *Axis, data Data) []Shape {
	s := &search{space: newSpace(x, data), ledger: ledger{data: data}}
	first := s.open(0)
	first.sweep(first)
	first.widen(deepest - 1)
	s.share()
	for _, onset := range [...]int{1, s.latestOnset(), data.Strongest()} {
		s.visit(onset)
	}
	for s.deepen() || s.fillGap() {
		continue
	}
	for i := range s.ledger.shapes {
		shape := &s.ledger.shapes[i]
		at, _ := s.find(shape.Onset)
		c := s.strata[at]
		shape.From, shape.To, shape.LogPrior = c.from, c.to, shape.LogPrior+c.logPrior+c.lacking
	}
	return s.ledger.shapes
}

func (s *search) find(onset int) (int, bool) {
	return slices.BinarySearchFunc(s.strata, onset, func(c *stratum, onset int) int { return c.onset - onset })
}

// open adds the stratum of a new onset.
func (s *search) open(onset int) *stratum {
	at, _ := s.find(onset)
	s.strata = slices.Insert(s.strata, at, &stratum{onset: onset, paths: s.paths(onset), ledger: &s.ledger, total: math.Inf(-1)})
	return s.strata[at]
}

// latestOnset bisects for the best of the onsets that cost the first lag's best shape nothing.
func (s *search) latestOnset() int {
	const slack = 2
	p := s.strata[0].leader()
	shape := Shape{Profile: p.Profile, Smoothing: p.ladder.smoothing(p.best)}
	best, bestOnset := s.ledger.data.Evidence(shape), 0
	for early, late := 0, s.axis.Size-shape.Order+1; late-early > 1; {
		shape.Onset = (early + late) / 2
		evidence := s.ledger.data.Evidence(shape)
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

// visit sketches the stratum of an onset, if it is new.
func (s *search) visit(onset int) {
	if _, found := s.find(onset); found {
		return
	}
	guide, c := s.guide(onset), s.open(onset)
	if c.sketch(guide); math.IsInf(c.total, -1) {
		c.climb(guide)
	}
	s.share()
}

// guide returns the nearest late stratum that is more than a sketch and not hopeless, or else the first.
func (s *search) guide(onset int) *stratum {
	nearest, distance := s.strata[0], math.MaxInt
	for _, c := range s.strata[1:] {
		if apart := max(c.onset-onset, onset-c.onset); c.effort > sketched && apart < distance && c.mass() > s.total-deepest {
			nearest, distance = c, apart
		}
	}
	return nearest
}

// share hands the prior of each onset without a stratum to the strata on its two
// sides. Its evidence is taken from the line between theirs.
func (s *search) share() {
	priors := make([]float64, len(s.strata))
	for i, c := range s.strata {
		c.from, c.to, priors[i] = c.onset, c.onset, s.axis.onsetPrior(c.onset)
	}
	for i := 1; i+1 < len(s.strata); i++ {
		left, right := s.strata[i], s.strata[i+1]
		rise := max(-700, min(right.evidence()-left.evidence(), 700))
		if math.IsNaN(rise) {
			continue
		}
		for onset := left.onset + 1; onset < right.onset; onset++ {
			along := float64(onset-left.onset) / float64(right.onset-left.onset)
			// In units of the left stratum's evidence.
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
	for i, c := range s.strata {
		c.logPrior = math.Log(priors[i])
		s.total = logSum(s.total, c.mass())
	}
}

// peak returns the late onset with the most evidence, and the log share of the posterior
// that all late onsets have together.
func (s *search) peak() (peak *stratum, logShare float64) {
	peak, mass := s.strata[1], math.Inf(-1)
	for _, c := range s.strata[1:] {
		if mass = logSum(mass, c.mass()); c.evidence() > peak.evidence() {
			peak = c
		}
	}
	return peak, mass - s.total
}

// need is what the posterior so far asks of a late stratum.
type need struct {
	logShare float64 // of the posterior: its own, or for the peak that of all late onsets
	effort   effort
	guide    *stratum
}

const (
	// logMajor is the log share of the posterior for which a sketch is not enough.
	logMajor = -3.5
	// deepest is minus the log share below which shapes are left out.
	deepest = 7
)

func (s *search) needOf(c, peak *stratum, logLate float64) need {
	n := need{c.mass() - s.total, sketched, s.guide(c.onset)}
	if c == peak {
		n.logShare = logLate
	}
	switch major, beatsFirstLag := n.logShare > logMajor, c.evidence() > s.strata[0].total+2; {
	case c == peak && major:
		n.effort = swept
	case major || c == peak && beatsFirstLag:
		n.effort = climbed
	}
	return n
}

// meet weighs more shapes of a stratum that falls short of a need, and reports whether it did.
// The smaller its share, the fewer of its shapes matter.
func (n need) meet(c *stratum) bool {
	const leastDepth, mostSketches = 3, 3
	depth := min(n.logShare+deepest-1, deepest-1)
	switch {
	case c.effort < n.effort && n.effort == swept:
		c.sweep(n.guide)
		c.widen(depth)
	case c.effort < n.effort:
		c.climb(n.guide)
		c.widen(max(depth, leastDepth))
	case c.effort > sketched && depth > c.depth+1: // its share has grown
		c.widen(depth)
	case c.effort == sketched && c.guide != n.guide && n.logShare > -deepest && c.sketches < mostSketches:
		c.sketches++
		c.sketch(n.guide)
	default:
		return false
	}
	return true
}

// deepen meets the first need that is unmet, and reports whether there was one.
func (s *search) deepen() bool {
	peak, logLate := s.peak()
	for _, c := range s.strata[1:] {
		if s.needOf(c, peak, logLate).meet(c) {
			s.share()
			return true
		}
	}
	return false
}

// fillGap visits an onset in the first gap between strata that could hold a material share
// of the posterior, and reports whether there was one.
func (s *search) fillGap() bool {
	peak, _ := s.peak()
	for i := 1; i < len(s.strata) && !s.ledger.full(); i++ {
		if onset, found := s.next(i, peak); found {
			s.visit(onset)
			return true
		}
	}
	return false
}

// next returns an onset to visit between stratum i and the one after it.
func (s *search) next(i int, peak *stratum) (onset int, found bool) {
	left, right := s.strata[i], &stratum{onset: s.axis.Size, total: math.Inf(-1)}
	onset = min(left.onset+max(left.onset, 3), s.axis.Size-1)
	if i+1 < len(s.strata) {
		right = s.strata[i+1]
		onset = (left.onset + right.onset) / 2
	}
	if right.onset-left.onset < 2 {
		return 0, false
	}
	prior := (1 - firstLag) * (Elapsed(s.axis.At(right.onset-1)) - Elapsed(s.axis.At(left.onset))) / Elapsed(s.axis.At(s.axis.Size-1))
	// The share of the posterior that the gap has if it is all as good as its better end.
	share := math.Exp(math.Log(prior) + max(left.evidence(), right.evidence()) - s.total)
	if (left == peak || right == peak) && peak.evidence() > s.strata[0].total+1 {
		share *= 10 // the gap may hold a higher peak
	}
	if math.Abs(left.evidence()-right.evidence()) < 2 {
		return onset, share > 0.07
	}
	return onset, share > 0.02
}
