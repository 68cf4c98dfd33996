package solve

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/plan"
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

	Selections []Selection `saved:"Looks"` // once the steps are short

	Chosen bool         // whether the errors need a filter has been decided
	Filter *rows.Filter // for the next pass; nil for none

	DesignEffect float64 // never set, but part of the saved format
}

// Pending is a fit between two passes over the rows.
type Pending struct {
	Predictor rows.Predictor
	Round     *round // nil unless the fit needs another pass
}

// Weighs returns some rows as the pass that a pending fit asks for is to weigh them.
func (p *Pending) Weighs(d rows.Data) rows.Data {
	d.Working, d.Filter = &p.Predictor, p.Round.Filter
	return d
}

// Advance solves the problem that the sums hold. For a Gaussian response that is the
// whole fit. For the others it is one round, which gives a solution only once it stays put.
func Advance(ctx context.Context, p rows.Data, sums *rows.Sums, tally family.Tally, current *Pending) (s *Solution, next Pending, err error) {
	if p.Settings.Family == family.Gaussian {
		s, err = solve(ctx, p, sums, nil)
	} else {
		s, next, err = reweigh(ctx, p, sums, tally, current)
	}
	if err == nil && s != nil && p.Layout.Random() != nil {
		err = s.doubtEffects(ctx)
	}
	return s, next, err
}

// Glance solves a working problem once, and returns its pilot estimate too.
func Glance(ctx context.Context, p rows.Data, sums *rows.Sums) (*Solution, rows.Predictor, error) {
	s, target, err := solveWorking(ctx, p, sums, &round{})
	return s, target.Predictor, err
}

// reweigh takes one step of Fisher's scoring, from the current predictor towards the pilot
// estimate of its working problem.
func reweigh(ctx context.Context, p rows.Data, sums *rows.Sums, tally family.Tally, current *Pending) (*Solution, Pending, error) {
	if tally.Rows > 1 && tally.Least == tally.Most {
		return nil, Pending{}, ScantError{fault.Input("%s must vary, but is %s in every row", layout.Label("y", p.Layout.Response), text.Number(tally.Least)), sums.Dropped}
	}
	r := round{Number: 1, Damping: 1, Step: math.Inf(1), OriginDeviance: math.Inf(1)}
	if current != nil {
		r = *current.Round
		if r.Number++; r.overshot(tally.Deviance) {
			return nil, r.at(iterate{r.Origin, r.OriginEffects}.towards(current.iterate(), 0.5)), nil
		}
	}
	plan.Progress(p.Run, "rounds", r.Number, 0)
	s, target, err := solveWorking(ctx, p, sums, &r)
	if err != nil || current == nil {
		return nil, r.at(target), err
	}
	from := current.iterate()
	if len(target.Keys) != len(from.Keys) || len(target.effects) != len(from.effects) {
		return nil, Pending{}, fault.Input("these moments cover other rows or options than the round before")
	}
	if r.Separated = s.losesEvidence(from.effects, target.effects, tally); r.Separated {
		s.Settled = true
		return s, r.last(), nil
	}
	step := s.distance(from, target)
	if p.Settings.Family == family.QuasiPoisson {
		step /= max(tally.Pearson/s.Regression.N, 1e-12)
	}
	if p.Settings.Family == family.NegativeBinomial && p.Settings.Shape == 0 {
		target.Shape = tally.NextShape(r.Origin.Shape, from.Shape, s.Regression.Intercepts)
	}
	r.adapt(s, step, target.Shape <= 1.5*from.Shape && from.Shape <= 1.5*target.Shape || from.Shape > 1e4)
	if err := r.refilter(ctx, p, sums); err != nil {
		return nil, Pending{}, err
	}
	if r.stopped() && (target.Shape == from.Shape || r.Number >= mostRounds) {
		s.Settled = step < 1e-2
		return s, r.last(), nil
	}
	r.Origin, r.OriginEffects, r.OriginDeviance = from.Predictor, from.effects, tally.Deviance
	if target.Shape != from.Shape { // the next round's deviance and step are on another scale
		r.OriginDeviance, r.Step = math.Inf(1), math.Inf(1)
	}
	return nil, r.at(from.towards(target, r.Damping)), nil
}

// solveWorking solves a round's working problem, and returns its pilot estimate too.
func solveWorking(ctx context.Context, p rows.Data, sums *rows.Sums, r *round) (*Solution, iterate, error) {
	if !suits(p.Plan, r.Selections) {
		r.Selections = nil
	}
	s, err := solve(ctx, p, sums, r.Selections)
	if err != nil {
		return nil, iterate{}, err
	}
	effects, err := s.pilot(ctx)
	if err != nil {
		return nil, iterate{}, err
	}
	return s, iterate{s.Predictor(effects), effects}, nil
}

const mostRounds = 60

// overshot reports that the last step raised the deviance by far, and should be halved.
func (r *round) overshot(deviance float64) bool {
	return deviance > 2*r.OriginDeviance+10 && r.Number < mostRounds
}

// adapt notes the length of a full step. The evidence moves with the weights, so steps can
// circle. The search therefore stops once they are short and any shape is steady, and steps that do not shrink are damped.
func (r *round) adapt(s *Solution, step float64, steady bool) {
	const undamped = 3
	if step > 0.9*r.Step && r.Number > undamped {
		r.Damping /= 2
	}
	if r.Step = step; r.Selections == nil && r.close() && steady {
		r.Selections = s.Selections()
	}
}

// close reports that the steps are short, or have had their time to become so.
func (r *round) close() bool {
	const short, mostSearches = 10, 8
	return r.Step < short || r.Number > mostSearches
}

// refilter gives the next pass the autoregression of this one's Pearson residuals, as generalised
// estimating equations do. The order is chosen once, when
// the residuals are those of a fit, and the search for shapes then starts again.
func (r *round) refilter(ctx context.Context, p rows.Data, sums *rows.Sums) error {
	if p.Settings.AR == 0 || r.Filter == nil && (r.Chosen || !r.close()) {
		return nil
	}
	next, err := sums.NextFilter(ctx, errorRule(&p.Settings), r.Filter)
	if r.Chosen = true; err != nil || next == r.Filter {
		return err
	}
	if r.Filter == nil {
		r.Selections, r.Damping = nil, 1
	}
	r.Filter, r.Step = next, math.Inf(1)
	return nil
}

func (r *round) stopped() bool { return r.Step*r.Damping*r.Damping < 1e-10 || r.Number >= mostRounds }

// at asks for a pass at an iterate.
func (r *round) at(next iterate) Pending {
	r.Effects = next.effects
	return Pending{next.Predictor, r}
}

// last asks for the pass that tallies the estimate.
func (r *round) last() Pending {
	return Pending{Round: &round{Number: r.Number, Final: true, Separated: r.Separated}}
}

// iterate is a linear predictor, with the features' effects behind it.
type iterate struct {
	rows.Predictor
	effects []float64
}

func (p *Pending) iterate() iterate { return iterate{p.Predictor, p.Round.Effects} }

// towards goes a share of the way to another.
func (from iterate) towards(to iterate, share float64) iterate {
	to.Intercept, to.effects = (1-share)*from.Intercept+share*to.Intercept, blend(from.effects, to.effects, share)
	to.Effects, to.Coefficients = blend(from.Effects, to.Effects, share), blend(from.Coefficients, to.Coefficients, share)
	to.Crossed, to.Random = blendLevels(from.Crossed, to.Crossed, share), blendLevels(from.Random, to.Random, share)
	return to
}

func blendLevels(from, to []rows.Sets, share float64) []rows.Sets {
	to = slices.Clone(to)
	for i, own := range from {
		to[i].Intercepts = blend(own.Intercepts, to[i].Intercepts, share)
	}
	return to
}

func blend(from, to []float64, share float64) []float64 {
	mixed := make([]float64, len(from))
	kernel.Axpy(1-share, from, mixed)
	kernel.Axpy(share, to, mixed)
	return mixed
}

// distance returns Σ w·(difference of two linear predictors)², from the moments.
func (s *Solution) distance(from, to iterate) float64 {
	m, size := s.Regression.Moments, len(s.Regression.Moments.Mean)
	change := slices.Concat(to.effects, []float64{0}, to.Coefficients)
	kernel.Axpy(-1, slices.Concat(from.effects, []float64{0}, from.Coefficients), change)
	image := make([]float64, size)
	kernel.MulVec(image, m.Cross, size, change)
	level := to.Intercept - from.Intercept + kernel.Dot(change, m.Mean)
	if to.Sets != nil { // their intercepts follow from the rest
		level = 0
	}
	square := kernel.Dot(change, image) + m.Weight*level*level
	before := slices.Concat(from.Crossed, from.Random)
	for i, own := range slices.Concat(to.Crossed, to.Random) {
		for j, intercept := range own.Intercepts {
			move := intercept - before[i].Intercepts[j]
			square += move * move / own.Variances[j]
		}
	}
	return square
}

// losesEvidence forestalls Hauck and Donner's effect. As a fit comes to separate
// the outcomes its weights vanish, and the working problem sees ever less
// evidence, until it finds no effect at all. So the rounds stop while Wald's
// statistic is still decisive. A spline at the user's κ needs no evidence, and
// goes on to its optimum.
func (s *Solution) losesEvidence(current, next []float64, t family.Tally) bool {
	const decisive = 60
	r := s.Regression
	fixed := s.Settings.Method == plan.Spline && lists.All(s.Settings.Curves, func(c plan.CurveSettings) bool { return len(c.Smoothing) == 1 })
	return !fixed && s.Known == nil && t.Separating() &&
		r.N*min(kernel.Dot(current, r.Image(current)), kernel.Dot(next, r.Image(next))) < decisive
}
