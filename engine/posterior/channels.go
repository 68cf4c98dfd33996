package posterior

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/scratch"
)

// channelPosterior weighs slopes that share a shape and a cutoff. Their precision is
// κV ⊗ I, and with the coefficients in order of lag the leading blocks of one factor
// again give every cutoff.
func channelPosterior(ctx context.Context, problem *Problem) (*Posterior, error) {
	s := &channelPrior{Problem: problem, summed: newShapedPrior(summed(problem))}
	search := &channelScales{
		scales: scales{ctx: ctx, rung: s.summed.newRung(), work: make([]float64, len(problem.Cross)), weighed: map[profile.Shape]tally{}},
		prior:  s, own: s.newRung(),
	}
	defer scratch.PutFactor(search.own.factor)
	shapes := problem.Prior.Shapes
	if shapes == nil {
		shapes = search.material(profile.SearchChannels(s.summed.axis, search))
		found := *problem
		found.Prior = &profile.Prior{Step: problem.Prior.Step, Channels: problem.Prior.Channels, Shapes: shapes}
		s.Problem = &found
	}
	tallies, top := make([]tally, len(shapes)), 0
	for i, shape := range shapes {
		search.Evidence(shape)
		if tallies[i] = search.tally(shape); tallies[i].log() > tallies[top].log() {
			top = i
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p := &Posterior{problem: s.Problem, prior: s, Smoothing: 1}
	if len(shapes) == 0 || !p.combine(tallies, 0) {
		return nil, ErrSingular
	}
	var logs, scores []float64
	for i, shape := range shapes {
		if shape.Profile == shapes[top].Profile {
			logs, scores = append(logs, math.Log(shape.Smoothing)), append(scores, max(tallies[i].log(), -math.MaxFloat64))
		}
	}
	s.typical = profile.Shape{Profile: shapes[top].Profile, Smoothing: math.Exp(weightedMean(logs, scores))}
	p.Smoothing, p.Onsets = s.typical.Smoothing, onsets(shapes, tallies, len(problem.Cross))
	return p, nil
}

// summed returns a problem of one slope whose Gram matrix is the sum of the channels' own.
// It sets the scale of their priors.
func summed(p *Problem) *Problem {
	q, size := p.Prior.Channels, len(p.Cross)/p.Prior.Channels
	one := *p
	one.Basis.Knots, one.Cross, one.Gram = make([]float64, size), make([]float64, size), make([]float64, size*size)
	for k := range size {
		one.Basis.Knots[k] = p.Basis.Knots[k*q]
		for j := range size * q {
			one.Gram[k*size+j/q] += p.Gram[(k*q+j%q)*size*q+j]
		}
	}
	return &one
}

type channelPrior struct {
	*Problem
	summed  *shapedPrior
	typical profile.Shape
}

func (s *channelPrior) newRung() *rung {
	size := len(s.Cross)
	return &rung{
		problem: s.Problem, factor: scratch.Factor(size), z: make([]float64, size),
		candidates: make([]candidate, 0, size), each: make([]float64, size), negligible: -18,
	}
}

// band returns κV ⊗ I, and leaves V's rows in rows.
func (s *channelPrior) band(rows *profile.Rows, shape profile.Shape) basis.Band {
	s.summed.fill(rows, shape)
	q, one := s.Prior.Channels, rows.Band(nil)
	all := basis.Band{Width: (one.Width-1)*q + 1}
	all.Upper = make([]float64, len(s.Cross)*all.Width)
	for i := range s.Cross {
		for d := range one.Width {
			all.Upper[i*all.Width+d*q] = one.Upper[i/q*one.Width+d]
		}
	}
	return all
}

// weigh lists the smooth endings of a shape, and the model without a cutoff.
func (s *channelPrior) weigh(r *rung, shape profile.Shape) {
	var rows profile.Rows
	size, q, band := len(s.Cross), s.Prior.Channels, s.band(&rows, shape)
	reach := r.factor.Decompose(s.Gram, size, size, 1, band.Upper, band.Width)
	copy(r.z, s.Cross)
	r.factor.Forward(r.z[:reach])
	r.candidates, r.best, r.bestSmooth = r.candidates[:0], math.Inf(-1), math.Inf(-1)
	lengths, ends := s.summed.lengthsFrom(0), size/q-shape.Order
	occam, residual := product{value: 1}, s.Square
	for i := range reach {
		k := i / q
		occam.times(math.Sqrt(rows.Precision[k]) * rows.Taps[k][0] * r.factor.Reciprocal(i))
		if residual -= r.z[i] * r.z[i]; i%q == q-1 && k < ends {
			r.add(i+1, 0, i+1, product{occam.value * (1 - shape.Beyond()) * (lengths[k+1] - lengths[k]) / lengths[ends], occam.logged}, residual)
		}
	}
	if reach == size {
		occam.times(shape.Beyond())
		r.add(size, 0, size, occam, residual)
	}
	r.score()
}

func (s *channelPrior) weigher() func(int) (*rung, float64) {
	r := s.newRung()
	return func(i int) (*rung, float64) {
		s.weigh(r, s.Prior.Shapes[i])
		return r, s.Prior.Shapes[i].LogPrior
	}
}

func (s *channelPrior) penalty(smoothing float64) Kept {
	band := s.band(&profile.Rows{}, s.typical)
	floats.Scale(1/s.typical.Smoothing, band.Upper)
	return Kept{Size: len(s.Cross), Smoothing: smoothing, Roughness: band}
}

// channelScales takes its signal from the summed problem, and its evidence from the whole.
type channelScales struct {
	scales
	prior *channelPrior
	own   *rung
}

func (s *channelScales) Evidence(shape profile.Shape) float64 {
	key := profile.Shape{Profile: shape.Profile, Smoothing: shape.Smoothing}
	if _, known := s.weighed[key]; !known && s.ctx.Err() == nil {
		s.prior.weigh(s.own, key)
		s.weighed[key] = s.own.tally(s.work)
	}
	return s.tally(key).log()
}
