package model

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gonum.org/v1/gonum/stat"

	"lagcut/engine/internal/ensemble"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/model/variance"
	"lagcut/engine/internal/plan"
)

// timingDraws is how many draws stand for a posterior in questions of when and where.
const timingDraws = 2000

// TimingDraws returns draws of a curve's terms for questions of when and where the effect
// acts. These weigh the models by their evidence alone. With givenEffect none is zero.
func (s *Inference) TimingDraws(ctx context.Context, curve int, givenEffect bool) ([][]float64, error) {
	seed, several := uint64(s.Settings.Seed), !s.Layout.Terms()[curve].Alone
	draws, known := s.draws[curve]
	var err error
	switch {
	case several && known:
	case s.Normal:
		draws, err = s.Draws(ctx, curve, timingDraws, seed)
		s.draws[curve] = draws
	case several || !givenEffect:
		if draws, err = s.drawsOrNone(ctx, curve, timingDraws, seed); err == nil {
			err = s.widen(ctx, curve, draws)
		}
		s.draws[curve] = draws
	default:
		var own []ensemble.Term
		if own, err = s.posteriors(ctx, curve, curve+1); err != nil {
			return nil, err
		}
		draws = nil
		own[0].Models.Draw(timingDraws, rand.New(rand.NewPCG(seed, 0x74696d696e67)), func(b []float64) { draws = append(draws, slices.Clone(b)) })
		err = s.widen(ctx, curve, draws)
	}
	return draws, err
}

// widen adds the noise that the errors miss to each draw with an effect.
func (s *Inference) widen(ctx context.Context, curve int, draws [][]float64) error {
	if s.Joint == nil || len(s.Joint.Excess) == 0 {
		return nil
	}
	v, err := s.whole(ctx)
	if err != nil {
		return err
	}
	widen, err := v.Widener(ctx, uint64(s.Settings.Seed))
	for _, b := range draws {
		if err == nil && floats.Norm(b, 1) > 0 {
			all := s.amongAll(curve, b)
			widen(all)
			copy(b, s.ofCurve(curve, all))
		}
	}
	return err
}

// drawsOrNone returns draws of a curve's terms, among which no effect has its share.
func (s *Inference) drawsOrNone(ctx context.Context, curve, count int, seed uint64) ([][]float64, error) {
	several, from, to := !s.Layout.Terms()[curve].Alone, curve, curve+1
	if several {
		from, to = 0, len(s.Terms)
	} else if s.Settings.Method != plan.Spline {
		own, err := s.posteriors(ctx, from, to)
		if err != nil {
			return nil, err
		}
		return variance.Shuffled(own[0].Models, count, int(math.Round(s.Terms[curve].Distribution.Effect()*float64(count))), len(own[0].Mean), seed), nil
	}
	e, err := s.ensembleOrNone(ctx, from, to)
	if err != nil {
		return nil, err
	}
	draws, err := e.Draws(ctx, count, seed)
	for i := 0; err == nil && several && i < count; i++ {
		draws[i] = s.ofCurve(curve, draws[i])
	}
	return draws, err
}

// ensembleOrNone returns the joint posterior of one term or of all, each of which may have no effect.
func (s *Inference) ensembleOrNone(ctx context.Context, from, to int) (*ensemble.Ensemble, error) {
	const members = 128
	terms := s.Terms[from:to]
	if s.Settings.Method == plan.Spline {
		return ensemble.OfSpline(s.problem(terms), penalties(terms))
	}
	each, err := s.posteriors(ctx, from, to)
	if err != nil {
		return nil, err
	}
	return ensemble.Of(s.problem(terms), each, members), nil
}

// Quantile interpolates between order statistics, as R and NumPy do by default.
func Quantile(sorted []float64, p float64) float64 {
	position := p * float64(len(sorted)-1)
	below := min(int(position), len(sorted)-2)
	return sorted[below] + (position-float64(below))*(sorted[below+1]-sorted[below])
}

// Spread returns the standard deviation of some draws, which it sorts, and their interval.
func Spread(values []float64, level float64) (sd, lower, upper float64) {
	slices.Sort(values)
	return stat.StdDev(values, nil), Quantile(values, (1-level)/2), Quantile(values, (1+level)/2)
}

// Applied returns a linear function of each draw.
func Applied(weights []float64, draws [][]float64) []float64 {
	values := make([]float64, len(draws))
	for i, b := range draws {
		values[i] = kernel.Dot(weights, b)
	}
	return values
}
