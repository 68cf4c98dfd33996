// Package solve is the third stage of a fit. From the sums it finds each history's
// posterior, under errors and weights that have settled.
package solve

import (
	"context"
	"errors"
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/scratch"
	"lagcut/engine/moments"
	"lagcut/engine/posterior"
)

// Solution is the posterior of every curve, under errors that have settled.
type Solution struct {
	*plan.Plan
	Sums       *rows.Sums
	Errors     rows.Errors
	Response   family.Distribution // at which the rows were weighted
	Settled    bool
	Regression *regression
	Joint      *posterior.Joint
	Curves     []posterior.Curve

	// DesignEffect is the factor by which robust errors raise the effects' variance, or 1.
	DesignEffect float64

	// Excess has a row for each direction of noise that the errors miss, so that the rows' outer
	// products sum to it. A row holds that noise in Joint.Cross, over σ²/n, and then in the
	// intercept and each key's coefficient, given the curves'.
	Excess []float64

	pooled     *pooled // in place of rows
	random     random
	discounted discounted
}

// solve alternates between the posterior and the autoregression of its
// residuals, until that settles. It keeps any selections that it is given.
func solve(ctx context.Context, p rows.Data, sums *rows.Sums, selections []Selection) (*Solution, error) {
	const (
		mostRounds   = 100
		freeRounds   = 20 // after these the order stays, or it might flip for ever
		tolerance    = 1e-4
		mostSearches = 6
		stale        = 0.05 // a change of the errors that calls for a new search
	)
	own := *p.Plan
	own.Spaces = slices.Clone(p.Spaces)
	s := &Solution{Plan: &own, Sums: sums, DesignEffect: 1, Errors: sums.Independent(p, errorRule(&p.Settings))}
	searched := s.Errors
	s.Response = p.Working.Distribution(&p.Settings)
	s.random.components = componentsOf(p.Working)
	for round, searches := 0, 0; ; round++ {
		if round > 0 && searches < mostSearches && s.Errors.Drift(searched) > stale {
			selections = nil
		}
		if selections == nil {
			searched, searches = s.Errors, searches+1
		}
		if err := s.update(ctx, selections); err != nil {
			return nil, err
		}
		selections = s.Selections()
		if s.Settled = p.Settings.AR == 0 || p.Settings.Family != family.Gaussian; s.Settled { // the others' rounds find their filter
			return s, nil
		}
		effects, err := s.pilot(ctx)
		if err != nil {
			return nil, err
		}
		coefficients, intercept := s.Residual(effects)
		next, err := s.Errors.Next(ctx, s.Regression.Moments, coefficients, intercept, round >= freeRounds)
		if err != nil {
			return nil, err
		}
		if s.Settled = next.Distance(s.Errors) < tolerance; s.Settled || round == mostRounds {
			return s, nil
		}
		s.Errors = next
		plan.Progress(p.Run, "autoregression", round+1, 0)
	}
}

func errorRule(s *plan.Settings) rows.ErrorRule {
	if s.AR == option.AutoOrder {
		return rows.ErrorRule{Order: option.HighestAutoOrder, Auto: true, Leaps: s.Leaps()}
	}
	return rows.ErrorRule{Order: int(s.AR), Leaps: s.Leaps()}
}

// Residual returns the error under the features' effects, up to its sign, as
// Σ coefficients[j]·variable j − intercept.
func (s *Solution) Residual(effects []float64) (coefficients []float64, intercept float64) {
	coefficients, intercept = s.Regression.complete(effects)
	return slices.Concat(effects, []float64{-1}, coefficients), -intercept
}

func (s *Solution) update(ctx context.Context, selections []Selection) error {
	n := float64(s.Sums.Lagged.Count())
	if s.Settings.Frequency() {
		n = s.Sums.Weight
	}
	if s.Sums.Lagged.Count() < 2 || n < 1+LeastFreedom && s.Known == nil {
		return ScantError{tooFewRows(s, n, 0), s.Sums.Dropped}
	}
	s.Regression = nil // its matrices can be large
	whole, within, err := s.Errors.Moments(ctx)
	if err != nil {
		return err
	}
	if len(s.Layout.Integrated()) > 0 {
		return s.mix(ctx, whole, n, selections)
	}
	return s.regress(ctx, within, n, selections)
}

// regress finds the posteriors from moments of independent errors.
func (s *Solution) regress(ctx context.Context, m *moments.Moments, n float64, selections []Selection) error {
	r, err := s.regression(ctx, m, n, s.Errors.Intercepts())
	if s.Regression = r; err != nil || s.Known != nil {
		return err
	}
	if err := checkVariation(s); err != nil {
		return ScantError{err, s.Sums.Dropped}
	}
	return s.weigh(ctx, selections)
}

// weighCurves finds each curve's posterior on the knots that it has.
func (s *Solution) weighCurves(ctx context.Context, priors []*profile.Prior) error {
	return s.weighJoint(ctx, s.pooled.addTo(s.jointOf(s.Regression, priors)))
}

// jointOf returns a regression's problem in the terms' coefficients.
func (s *Solution) jointOf(r *regression, priors []*profile.Prior) *posterior.Joint {
	cross := s.Integrals(r.Cross())
	joint := &posterior.Joint{
		Order: s.Settings.PenaltyOrder, Gram: s.gram(r, len(cross)), Cross: cross, Square: r.Square(),
		N: r.N, Freedom: r.Freedom(), Dispersion: s.Settings.Family.Dispersion(), Priors: priors,
	}
	for _, sp := range s.Spaces {
		joint.Bases = append(joint.Bases, sp.Basis)
	}
	return joint
}

func (s *Solution) weighJoint(ctx context.Context, joint *posterior.Joint) (err error) {
	s.Joint = joint
	s.Curves, err = joint.Curves(ctx, s.Ladders())
	if errors.Is(err, posterior.ErrSingular) {
		return ScantError{fault.Input("the curves carry no information that these splines can use; check their scale, or pass a lower penalty_order or fewer intervals"), s.Sums.Dropped}
	}
	return err
}

// gram returns G = DᵀCD, with C the features' partial covariance and D the designs.
func (s *Solution) gram(r *regression, size int) []float64 {
	features := r.Features
	half, turned, gram := scratch.Floats(size*features), scratch.Floats(size*features), make([]float64, size*size)
	defer scratch.PutFloats(half)
	defer scratch.PutFloats(turned)
	clear(half)
	s.IntegrateRows(half, r.products, features+1, features)
	for k := range size {
		for j, v := range half[k*features : (k+1)*features] {
			turned[j*size+k] = v
		}
	}
	s.IntegrateRows(gram, turned, size, size)
	for i := range size {
		for j := range i {
			gram[i*size+j] = gram[j*size+i]
		}
	}
	return gram
}

// pilot returns the features' effects that drive an outer iteration.
func (s *Solution) pilot(ctx context.Context) ([]float64, error) {
	coefficients, err := pilotCoefficients(ctx, s)
	if err != nil {
		return nil, err
	}
	return s.EffectsOf(coefficients), nil
}

// pilotCoefficients returns the posterior means, or the spline if that is the estimate. Where
// terms overlap, their separate means need not add up to a good fit.
func pilotCoefficients(ctx context.Context, s *Solution) ([][]float64, error) {
	if s.Known != nil {
		return s.Known.Terms, nil
	}
	if s.Settings.Method != plan.Spline && !s.Overlaps() {
		return s.means(), nil
	}
	system, positions, err := pilotSystem(ctx, s)
	if err != nil {
		return nil, err
	}
	defer system.Release()
	return s.Split(system.Solve(lists.Pick(s.Joint.Cross, positions)), positions), nil
}

// MeanEffects returns the features' effects under the posterior means.
func (s *Solution) MeanEffects() []float64 { return s.EffectsOf(s.means()) }

func (s *Solution) means() [][]float64 {
	means := make([][]float64, len(s.Curves))
	for i, c := range s.Curves {
		means[i] = c.Mean
	}
	return means
}

// Predictor completes the features' effects to a predictor of rows. It has no absorbed
// intercepts yet: a pass that needs them finds its own.
func (s *Solution) Predictor(effects []float64) rows.Predictor {
	p := rows.Predictor{Keys: s.Sums.Keys, Shape: s.Response.Shape}
	p.Crossed, p.Random = s.levelIntercepts(effects)
	p.Coefficients, p.Intercept = s.Regression.complete(effects)
	if s.Layout.Absorbed() >= 0 {
		p.Sets = &rows.Sets{}
	}
	for _, sp := range s.Spaces {
		p.Effects = append(p.Effects, plan.Through(sp.Mapping, effects[:sp.Features()])...)
		effects = effects[sp.Features():]
	}
	return p
}

// Split returns each curve's coefficients, given those at some positions among all.
func (s *Solution) Split(values []float64, positions []int) [][]float64 {
	all := make([]float64, len(s.Joint.Cross))
	for i, at := range positions {
		all[at] = values[i]
	}
	return s.ByTerm(all)
}

// ByTerm returns views of each term's part of all coefficients.
func (s *Solution) ByTerm(all []float64) [][]float64 {
	parts := make([][]float64, len(s.Curves))
	for i, b := range s.Joint.Bases {
		parts[i], all = all[:b.Size():b.Size()], all[b.Size():]
	}
	return parts
}

// pilotKept keeps every term to the window's end, at the roughness that its posterior picks,
// or at the spline's if that is the estimate.
func (s *Solution) pilotKept(ctx context.Context) ([]posterior.Kept, error) {
	if s.Settings.Method == plan.Spline {
		return s.splinesKept(ctx)
	}
	kept := make([]posterior.Kept, len(s.Curves))
	for i, c := range s.Curves {
		kept[i] = c.Whole(c.Smoothing)
	}
	return kept, nil
}

func pilotSystem(ctx context.Context, s *Solution) (*posterior.System, []int, error) {
	kept, err := s.pilotKept(ctx)
	if err != nil {
		return nil, nil, err
	}
	return s.Joint.System(kept)
}
