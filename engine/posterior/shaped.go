package posterior

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/scratch"
)

// usualShapes is about as many as a search weighs.
const usualShapes = 200

// shapedPosterior weighs the shapes of the problem's prior, once it has searched for
// them if there are none.
func shapedPosterior(ctx context.Context, problem *Problem) (*Posterior, error) {
	s, shapes := newShapedPrior(problem), problem.Prior.Shapes
	scales := &scales{ctx, s.newRung(), make([]float64, len(problem.Cross)), make(map[profile.Shape]tally, usualShapes)}
	defer scratch.PutFactor(scales.rung.factor)
	if shapes == nil {
		shapes = scales.material(profile.Search(s.axis, scales))
		found := *problem
		found.Prior = &profile.Prior{Step: problem.Prior.Step, Shapes: shapes}
		s.Problem = &found
	}
	tallies := make([]tally, len(shapes))
	for i, shape := range shapes {
		tallies[i] = scales.tally(shape)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p := &Posterior{problem: s.Problem, prior: s, Smoothing: 1}
	if !p.combine(tallies, 0) {
		return nil, ErrSingular
	}
	p.Onsets = onsets(shapes, tallies, len(problem.Cross))
	s.typical = p.typical(tallies)
	p.Smoothing = s.typical.Smoothing * s.unit(s.typical.Shape)
	return p, nil
}

// shapedPrior is the prior whose smoothness may grow with the lag, after a delay.
type shapedPrior struct {
	*Problem
	axis     *profile.Axis
	energies [][]energy // by onset, then by last coefficient; nil until needed
	elapsed  [][]float64
	typical  typical
}

func newShapedPrior(p *Problem) *shapedPrior {
	size := len(p.Cross)
	return &shapedPrior{
		Problem: p, axis: profile.NewAxis(p.Basis.Knots, p.Prior.Step, p.meanDiagonal()),
		energies: make([][]energy, size), elapsed: make([][]float64, size),
	}
}

// unit takes a shape's κ from steps to the lags' own unit.
func (s *shapedPrior) unit(shape profile.Shape) float64 {
	return math.Pow(s.Prior.Step, float64(2*shape.Order-1))
}

func (s *shapedPrior) weigher() func(int) (*rung, float64) {
	r := s.newRung()
	return func(i int) (*rung, float64) {
		r.weigh(s.Prior.Shapes[i])
		return &r.rung, s.Prior.Shapes[i].LogPrior
	}
}

func (s *shapedPrior) penalty(smoothing float64) Kept {
	var rows profile.Rows
	s.fill(&rows, s.typical.Shape)
	s.typical.release(&rows, s.energiesFrom(s.typical.Onset))
	band := rows.Band(nil)
	floats.Scale(1/(s.typical.Smoothing*s.unit(s.typical.Shape)), band.Upper)
	return Kept{Size: len(rows.Taps), Smoothing: smoothing, Roughness: band, First: s.typical.Onset}
}

// energy holds wᵀGw/n, the unit-information precision, of two slopes w that run from
// the onset to some knot: a constant, and a line that is zero at the next knot.
type energy struct{ constant, line, rootConstant, rootLine float64 }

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
		constant, line := level/s.N, (end*end*level-2*end*mixed+trend)/s.N
		all[k] = energy{constant, line, math.Sqrt(constant), math.Sqrt(line)}
	}
	s.energies[onset] = all
	return all
}

// lengthsFrom returns the running prior mass of the cutoffs after an onset.
func (s *shapedPrior) lengthsFrom(onset int) []float64 {
	if s.elapsed[onset] == nil {
		for k := onset; k < len(s.Cross); k++ {
			s.elapsed[onset] = append(s.elapsed[onset], profile.Elapsed(s.axis.At(k)-s.axis.At(onset)))
		}
	}
	return s.elapsed[onset]
}

// fill sets rows to those of a shape.
func (s *shapedPrior) fill(rows *profile.Rows, shape profile.Shape) {
	all := s.energiesFrom(shape.Onset)
	// A polynomial that no curve sees keeps a vague, but proper, prior.
	whole, least := all[len(all)-1], 1e-6*s.axis.Scale/s.N
	s.axis.Fill(rows, shape, max(whole.line, least), max(whole.constant, least))
}

// scales weighs shapes for a search, and remembers them.
type scales struct {
	ctx     context.Context
	rung    *shapedRung
	work    []float64
	weighed map[profile.Shape]tally
}

func (s *scales) tally(shape profile.Shape) tally {
	key := profile.Shape{Profile: shape.Profile, Onset: shape.Onset, Pins: shape.Pins, Smoothing: shape.Smoothing}
	t, known := s.weighed[key]
	if !known && s.ctx.Err() == nil {
		s.rung.weigh(key)
		t = s.rung.tally(s.work)
		s.weighed[key] = t
	}
	if t.total == 0 {
		return tally{top: math.Inf(-1), smooth: math.Inf(-1)}
	}
	t.top, t.smooth = t.top+shape.LogPrior, t.smooth+shape.LogPrior
	return t
}

func (t tally) log() float64 { return t.top + math.Log(t.total) }

// material drops the shapes that have next to none of an effect's probability.
func (s *scales) material(shapes []profile.Shape) []profile.Shape {
	const faintest = -12
	top, smoothTop := math.Inf(-1), math.Inf(-1)
	for _, shape := range shapes {
		t := s.tally(shape)
		top, smoothTop = max(top, t.log()), max(smoothTop, t.smooth)
	}
	return slices.DeleteFunc(shapes, func(shape profile.Shape) bool {
		t := s.tally(shape)
		return !(t.log() > top+faintest || t.smooth > smoothTop+faintest/3)
	})
}

func (s *scales) Rows() float64 { return s.rung.N }

func (s *scales) Evidence(shape profile.Shape) float64 {
	shape.LogPrior = 0
	return s.tally(shape).log()
}

func (s *scales) Signal(shape profile.Shape) float64 {
	r, sum := s.rung, 0.0
	r.fill(&r.rows, shape)
	for k, e := range r.energiesFrom(shape.Onset)[:len(r.rows.Taps)-shape.Order+1] {
		sum += r.N * []float64{e.constant, e.line}[shape.Order-1] / r.rows.Precision[k]
	}
	return sum
}

func (s *scales) Strongest() int {
	_, start, _, _ := s.rung.strongestRun(0, s.rung.Cross)
	return start
}
