package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
)

// shapedPrior is the prior whose smoothness may grow with the lag, after a delay.
type shapedPrior struct {
	*Problem
	axis *profile.Axis

	// By onset, and worked out when first needed.
	energies [][]energy
	elapsed  [][]float64
}

func newShapedPrior(p *Problem) *shapedPrior {
	size := len(p.Cross)
	return &shapedPrior{
		Problem: p, axis: profile.NewAxis(p.Basis.Knots, p.Prior.Step, p.meanDiagonal()),
		energies: make([][]energy, size), elapsed: make([][]float64, size),
	}
}

func (s *shapedPrior) search(e *evidence) []profile.Shape {
	return e.material(profile.Search(s.axis, searched{s, e}))
}

// shapedNegligible is enough for a sum that a search has already cut short.
const shapedNegligible = -18

func (s *shapedPrior) newRung() *rung {
	r := newRung(s.Problem, endings{pieces: 2, width: tailRows, negligible: shapedNegligible})
	r.borders = make([][2]border, len(s.Cross))
	return r
}

// weigh lists a shape's models. One that keeps J coefficients from the onset on has the
// first J rows of the penalty, and ends smoothly, in a kink or in a jump.
func (s *shapedPrior) weigh(r *rung, shape profile.Shape) {
	s.fill(&r.rows, shape)
	penalty := r.rows.Band(r.band)
	r.band = penalty.Upper
	reach := r.decompose(shape.Onset, 1, penalty)
	nested := r.nest(r.rows.Pivots(r.work[:reach]))

	cutoffs := s.cutoffPrior(shape, shape.Order+1)
	r.addEndings(nested[:min(reach, cutoffs.count)], cutoffs, shape.Order, s.energiesFrom(shape.Onset))
	if shape.Onset+reach == len(s.Cross) {
		beyond := shape.Beyond()
		if cutoffs.count == 0 {
			beyond = 1
		}
		r.add(reach, 0, len(s.Cross), nested[reach-1].times(beyond))
	}
	if shape.Pins > 0 {
		s.pin(r, shape.Order)
	}
	r.scoreAlone()
}

func (s *shapedPrior) describe(p *Posterior, tallies []tally) {
	p.Onsets = onsets(p.shapes, tallies, len(s.Cross))
	t := typicalOf(p, tallies)
	// A shape's κ is for lags counted in steps.
	p.Smoothing = t.Smoothing * math.Pow(s.Prior.Step, float64(2*t.Order-1))

	var rows profile.Rows
	s.fill(&rows, t.Shape)
	t.release(&rows, s.energiesFrom(t.Onset))
	p.typical = Kept{Size: len(rows.Taps), Roughness: rows.Band(nil), First: t.Onset}
	floats.Scale(1/p.Smoothing, p.typical.Roughness.Upper)
}

// onsets shares the probability of each shape among the onsets that it stands for.
func onsets(shapes []profile.Shape, tallies []tally, size int) profile.Onsets {
	top, masses := math.Inf(-1), make([]float64, size)
	for _, t := range tallies {
		top = max(top, t.top)
	}
	for i, s := range shapes {
		floats.AddConst(tallies[i].total*math.Exp(tallies[i].top-top)/float64(s.To-s.From+1), masses[s.From:s.To+1])
	}
	floats.Scale(1/floats.Sum(masses), masses)
	return masses
}

// energy holds wᵀGw/n, the unit-information precision, of two slopes w that run from
// the onset to some knot: a constant, and a line that is zero at the next knot.
type energy [2]struct{ precision, root float64 }

// The slopes of an energy, by their degree.
const constant, line = 0, 1

// energiesFrom returns the energies from an onset to each knot.
func (s *shapedPrior) energiesFrom(onset int) []energy {
	if s.energies[onset] != nil {
		return s.energies[onset]
	}
	size := len(s.Cross)
	all, ones, at := make([]energy, size-onset), slices.Repeat([]float64{1}, size-onset), make([]float64, size-onset)
	for k := range at {
		at[k] = s.axis.At(onset+k) - s.axis.At(onset)
	}
	var level, mixed, trend float64 // the energies of 1 and x, and their product
	for k, x := range at {
		row := s.Gram[(onset+k)*size+onset:][:k+1]
		byOne, byX := kernel.Dot(row, ones)-row[k]/2, kernel.Dot(row, at)-row[k]*x/2
		level, mixed, trend = level+2*byOne, mixed+byX+byOne*x, trend+2*byX*x
		end := s.axis.At(min(onset+k+1, size-1)) - s.axis.At(onset)
		ofConstant, ofLine := level/s.N, (end*end*level-2*end*mixed+trend)/s.N
		all[k] = energy{{ofConstant, math.Sqrt(ofConstant)}, {ofLine, math.Sqrt(ofLine)}}
	}
	s.energies[onset] = all
	return all
}

// cutoffPrior is the prior of a shape's models that have a cutoff.
type cutoffPrior struct {
	count   int       // of the cutoffs
	elapsed []float64 // their running mass, from the onset on
	unit    float64   // takes that mass to the probability of one ending
}

// at returns the probability of one ending after k + 1 knots.
func (c cutoffPrior) at(k int) float64 { return c.unit * (c.elapsed[k+1] - c.elapsed[k]) }

// cutoffPrior shares each cutoff's probability equally among some endings.
func (s *shapedPrior) cutoffPrior(shape profile.Shape, endings int) cutoffPrior {
	elapsed := &s.elapsed[shape.Onset]
	for k := shape.Onset + len(*elapsed); k < len(s.Cross); k++ {
		*elapsed = append(*elapsed, profile.Elapsed(s.axis.At(k)-s.axis.At(shape.Onset)))
	}
	count := len(*elapsed) - shape.Order
	return cutoffPrior{count, *elapsed, (1 - shape.Beyond()) / float64(endings) / (*elapsed)[count]}
}

// fill sets rows to those of a shape.
func (s *shapedPrior) fill(rows *profile.Rows, shape profile.Shape) {
	all := s.energiesFrom(shape.Onset)
	// A polynomial that no curve sees keeps a vague, but proper, prior.
	whole, least := all[len(all)-1], 1e-6*s.axis.Scale/s.N
	s.axis.Fill(rows, shape, max(whole[line].precision, least), max(whole[constant].precision, least))
}

// searched is what a search asks of a curve: scales from a prior, and the evidence.
type searched struct {
	scales   *shapedPrior
	evidence *evidence
}

func (s searched) Rows() float64 { return s.scales.N }

func (s searched) Evidence(shape profile.Shape) float64 { return s.evidence.of(shape).log() }

func (s searched) Signal(shape profile.Shape) float64 {
	rows, sum := &s.evidence.rung.rows, 0.0
	s.scales.fill(rows, shape)
	for k, e := range s.scales.energiesFrom(shape.Onset)[:len(rows.Taps)-shape.Order+1] {
		sum += s.scales.N * e[shape.Order-1].precision / rows.Precision[k]
	}
	return sum
}

func (s searched) Strongest() int {
	_, start, _, _ := s.scales.strongestRun(0, s.scales.Cross)
	return start
}
