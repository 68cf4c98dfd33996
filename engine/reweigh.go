package engine

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// round is the state of iteratively reweighted least squares between two passes
// over the rows. It travels in a pending model, so that the passes can run
// anywhere.
type round struct {
	Number int
	// Final marks a model that is complete but for its deviance.
	Final bool

	Effects []float64 // of the features, in the pending predictor
	Step    float64   // the squared length of the last full step, in standard errors
	Damping float64   // the share of a step that is taken

	// Where the last step came from, to go back to if it overshot.
	Origin         rows.Predictor
	OriginEffects  []float64
	OriginDeviance float64

	Separated bool

	Looks []look // once the steps are short
}

const (
	mostRounds       = 60
	mostSearchRounds = 8
)

// eachResidual passes on the residuals of neighbouring usable rows. The function
// gets each row with the root of its weight.
func eachResidual(b *rows.Block, serial *family.Serial, residual func(row int, root float64) float64) {
	before := 0.0
	for row := range b.Rows {
		if !b.Usable(row) {
			continue
		}
		now := residual(row, math.Sqrt(weightOf(b, row)))
		if row > 0 && b.Usable(row-1) && b.Counted(row) {
			serial.Add(before, now)
		}
		before = now
	}
}

func weightOf(b *rows.Block, row int) float64 {
	if b.Weights == nil {
		return 1
	}
	return b.Weights[row]
}

// target returns a block's response less its offset; or, for the other
// families, the working response and weights at the current model.
func (p *plan) target(ctx context.Context, b *rows.Block, current *modelState, tally *family.Tally) (rows.Target, error) {
	t := rows.Target{Response: b.Y, Weights: b.Weights}
	if p.settings.Family != family.Gaussian {
		links, err := p.links(ctx, b, current)
		if err != nil {
			return t, err
		}
		t = p.working(b, links, tally)
	} else if b.Offset != nil {
		t.Response = slices.Clone(b.Y)
	}
	kernel.Axpy(-1, b.Offset, t.Response)
	return t, nil
}

func (p *plan) links(ctx context.Context, b *rows.Block, current *modelState) ([]float64, error) {
	if current != nil {
		return current.Predictor.Apply(ctx, b, p.run.Threads)
	}
	if err := b.Screen(ctx); err != nil {
		return nil, err
	}
	f, links := p.settings.Family, make([]float64, b.Rows)
	for row, y := range b.Y {
		if rule, ok := f.Range(y); !ok && !math.IsNaN(y) {
			return nil, fault.Input("%s must be %s for family=%q, but row %d holds %s", rows.Label("y", p.layout.Response), rule, f, b.Number(row), text.Number(y))
		}
		if links[row] = f.Start(y, weightOf(b, row)); p.settings.frequency() {
			links[row] = f.Start(y, 1)
		}
	}
	return links, nil
}

func (p *plan) working(b *rows.Block, links []float64, tally *family.Tally) rows.Target {
	f, t := p.settings.Family, rows.Target{Response: links, Weights: make([]float64, b.Rows)}
	eachResidual(b, &tally.Serial, func(row int, root float64) float64 {
		y, weight := b.Y[row], weightOf(b, row)
		mean, variance := f.Moments(links[row])
		if b.Counted(row) {
			tally.Add(f, y, weight, p.settings.frequency(), mean, variance)
		}
		t.Response[row], t.Weights[row] = links[row]+(y-mean)/variance, weight*variance
		return (y - mean) * root / math.Sqrt(variance)
	})
	return t
}

// reweigh takes one round: it moves to the pilot estimate of the working
// problem, and once that stays put, makes the real estimate from it.
func (p *plan) reweigh(ctx context.Context, read *reading) (*Model, *fitted, error) {
	current, tally := read.Current, read.Tally
	if tally.Rows > 1 && tally.Least == tally.Most {
		return nil, nil, fault.Input("%s must vary, but is %s in every row", rows.Label("y", p.layout.Response), text.Number(tally.Least))
	}
	next := round{Number: 1, Damping: 1, Step: math.Inf(1), OriginDeviance: math.Inf(1)}
	if current != nil {
		if next = *current.Round; next.Final {
			return current.finish(tally), nil, nil
		}
		next.Number++
		if tally.Deviance > 2*next.OriginDeviance+10 && next.Number < mostRounds {
			next.Effects = blend(next.OriginEffects, next.Effects, 0.5)
			return p.pendingModel(blendPredictors(next.Origin, current.Predictor, 0.5), next), nil, nil
		}
	}
	p.run.report("rounds", next.Number, 0)
	if !p.suits(next.Looks) {
		next.Looks = nil
	}
	s, err := p.solve(ctx, &read.Sums, next.Looks)
	if err != nil {
		return nil, nil, err
	}
	effects, err := s.pilot(ctx)
	if err != nil {
		return nil, nil, err
	}
	predictor := s.predictor(effects)
	if current == nil {
		next.Effects = effects
		return p.pendingModel(predictor, next), nil, nil
	}
	if len(predictor.Keys) != len(current.Predictor.Keys) || len(effects) != len(next.Effects) {
		return nil, nil, fault.Input("these moments cover other rows or options than the round before")
	}
	if next.Separated = s.losesEvidence(next.Effects, effects, tally); next.Separated {
		return s.conclude(ctx, next, true)
	}
	step := s.distance(effects, predictor, next.Effects, current.Predictor)
	if p.settings.Family == family.QuasiPoisson {
		step /= max(tally.Pearson/s.regression.n, 1e-12)
	}
	if next.Looks == nil && (step < 10 || next.Number > mostSearchRounds) {
		next.Looks = s.looks()
	}
	if step > 0.9*next.Step && next.Number > 3 {
		next.Damping /= 2 // the evidence moves with the weights, so steps can circle
	}
	if step*next.Damping*next.Damping < 1e-10 || next.Number >= mostRounds {
		return s.conclude(ctx, next, step < 1e-2)
	}
	next.Origin, next.OriginEffects, next.OriginDeviance = current.Predictor, next.Effects, tally.Deviance
	next.Effects, next.Step = blend(next.Effects, effects, next.Damping), step
	return p.pendingModel(blendPredictors(current.Predictor, predictor, next.Damping), next), nil, nil
}

// losesEvidence forestalls Hauck and Donner's effect. As a fit comes to separate
// the outcomes its weights vanish, and the working problem sees ever less
// evidence, until it finds no effect at all. So the rounds stop while Wald's
// statistic is still decisive. A spline at the user's κ needs no evidence, and
// goes on to its optimum.
func (s *solution) losesEvidence(current, next []float64, t family.Tally) bool {
	const decisive = 60
	r := s.regression
	fixed := s.settings.Method == methodSpline && all(s.settings.Curves, func(c curveSettings) bool { return len(c.Smoothing) == 1 })
	return !fixed && t.Separating() &&
		r.n*min(kernel.Dot(current, r.image(current)), kernel.Dot(next, r.image(next))) < decisive
}

func (s *solution) conclude(ctx context.Context, last round, converged bool) (*Model, *fitted, error) {
	s.settled = converged
	f, err := s.fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	model, err := f.model(ctx)
	if err != nil {
		return nil, nil, err
	}
	model.state.Round = &round{Number: last.Number, Final: true, Separated: last.Separated}
	return model, f, nil
}

func (p *plan) pendingModel(predictor rows.Predictor, next round) *Model {
	return &Model{modelState{Settings: p.settings, Layout: *p.layout, Predictor: predictor, Round: &next}}
}

func blend(from, to []float64, share float64) []float64 {
	mixed := make([]float64, len(from))
	kernel.Axpy(1-share, from, mixed)
	kernel.Axpy(share, to, mixed)
	return mixed
}

func blendPredictors(from, to rows.Predictor, share float64) rows.Predictor {
	to.Intercept = (1-share)*from.Intercept + share*to.Intercept
	to.Effects, to.Coefficients = blend(from.Effects, to.Effects, share), blend(from.Coefficients, to.Coefficients, share)
	return to
}

// distance returns Σ w·(difference of two linear predictors)², from the moments.
func (s *solution) distance(effects []float64, to rows.Predictor, fromEffects []float64, from rows.Predictor) float64 {
	m, size := s.regression.moments, len(s.regression.moments.Mean)
	change := slices.Concat(effects, []float64{0}, to.Coefficients)
	kernel.Axpy(-1, slices.Concat(fromEffects, []float64{0}, from.Coefficients), change)
	image := make([]float64, size)
	kernel.MulVec(image, m.Cross, size, change)
	level := to.Intercept - from.Intercept + kernel.Dot(change, m.Mean)
	return kernel.Dot(change, image) + m.Weight*level*level
}

// finish replaces the working problem's measures of fit by the family's own.
func (s modelState) finish(t family.Tally) *Model {
	f, separated := s.Settings.Family, s.Round.Separated
	dispersion := t.Pearson / s.residualFreedom()
	s.Round, s.Deviance, s.RSquared, s.Sigma = nil, t.Deviance, math.NaN(), 1
	s.LogLik, s.BIC = t.Saturated-t.Deviance/2, t.Deviance+math.Log(s.Observations)*s.DF
	if f == family.QuasiPoisson {
		s.Sigma, s.LogLik, s.BIC = math.Sqrt(dispersion), math.NaN(), t.Deviance/dispersion+math.Log(s.Observations)*s.DF
	}
	switch {
	case f == family.Binomial && (separated || t.Separating() || t.Extreme > 0):
		s.warn("separation", "separation: some responses are predicted perfectly, so the size of the effects and their intervals cannot be trusted; add rows, or merge or drop the covariate levels with one outcome")
	case t.Extreme > 0:
		s.warn("separation", "separation: some fitted rates are all but zero, so the coefficients behind them cannot be trusted; merge or drop the covariate levels with no counts")
	}
	if f == family.Poisson && dispersion > 1.1 && (dispersion-1)*math.Sqrt(s.residualFreedom()/2) > 4 {
		s.warn("overdispersion", `the counts are overdispersed (dispersion %s), so intervals are too narrow; pass family="quasipoisson"`, text.Digits(dispersion, 3))
	}
	if t.Fractional > 0 && f == family.Poisson {
		s.warn("fractional", `the response is not a whole number in %s; pass family="quasipoisson", or model counts with an offset`, text.Count(t.Fractional, "row"))
	} else if t.Fractional > 0 && f == family.Binomial {
		s.warn("fractional", "the number of successes is not whole in %s; for proportions, pass the numbers of trials as weights", text.Count(t.Fractional, "row"))
	}
	if s.Layout.HasSeries() {
		s.warnOfAutocorrelation(t.Serial.Correlation(), t.Serial.Pairs)
	}
	return &Model{s}
}
