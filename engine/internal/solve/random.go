package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/solve/mixed"
	"lagcut/engine/moments"
	"lagcut/engine/posterior"
)

// random is the state of a solution's crossed and random intercepts.
type random struct {
	system     *mixed.System
	components []mixed.Component
	logDet     float64 // log |I + ΛZᵀZ|
	taken      []rows.LevelValues
	variances  [][]float64
}

// componentsOf returns those of a working predictor, from which the next round starts.
func componentsOf(p *rows.Predictor) (components []mixed.Component) {
	for i := 0; p != nil && i < len(p.Random); i++ {
		components = append(components, mixed.Component{Ratio: p.Random[i].Ratio, Persistence: p.Random[i].Persistence})
	}
	return components
}

// mix finds the posteriors with the random intercepts integrated out, and their variances by the
// evidence. Residuals could not tell those: where the levels are few, a curve fits their errors
// and leaves none. For that reason too the search starts from the model of no effect.
func (s *Solution) mix(ctx context.Context, whole *moments.Moments, n float64, selections []Selection) error {
	const mostRetunes, slight, large = 12, 2e-5, 1.0
	sums, err := s.Errors.Levels(ctx, whole.Mean)
	if err != nil {
		return err
	}
	own := &s.random
	if own.system, err = mixed.New(whole, sums, s.Layout); err != nil {
		return err
	}
	if s.Layout.Random() == nil {
		m, _ := s.integrate()
		return s.regress(ctx, m, n, selections)
	}
	if own.components == nil {
		own.components, _ = own.system.Search(ctx, own.system.Start(), large, s.criterion(ctx, n, nil))
	}
	search := selections == nil
	for retunes := 0; ; retunes++ {
		var m *moments.Moments
		m, own.logDet = s.integrate()
		if err := s.regress(ctx, m, n, selections); err != nil {
			return err
		}
		kept, err := s.pilotKept(ctx)
		if err != nil {
			return err
		}
		next, fall := own.system.Search(ctx, own.components, slight/10, s.criterion(ctx, n, kept))
		if !(fall > slight) || retunes == mostRetunes {
			return ctx.Err()
		}
		if own.components, selections = next, s.Selections(); search && fall > large && retunes < mostRetunes/2 {
			selections = nil
		}
	}
}

// integrate takes the intercepts from the moments and from the errors, at the latest components.
func (s *Solution) integrate() (m *moments.Moments, logDet float64) {
	own := &s.random
	m, logDet = own.system.Moments(own.components)
	own.taken, own.variances = own.system.Intercepts(m.Mean)
	s.Errors = s.Errors.With(own.taken, own.system.CrossedFreedom())
	return m, logDet
}

// criterion returns minus twice the log evidence for some variance components, up to a constant,
// with the terms kept as given. With none kept, or at negligible smoothing, that is REML's.
func (s *Solution) criterion(ctx context.Context, n float64, kept []posterior.Kept) func([]mixed.Component) float64 {
	return func(components []mixed.Component) float64 {
		m, logDet := s.random.system.Moments(components)
		r, err := s.regression(ctx, m, n, s.Errors.With(nil, s.random.system.CrossedFreedom()).Intercepts())
		if err != nil {
			return math.Inf(1)
		}
		square, freedom := r.Square(), r.Freedom()
		if s.Known != nil {
			square = r.Residual(s.EffectsOf(s.Known.Terms))
		}
		if logDet += r.LogDet(); s.Layout.Fixed() == nil {
			logDet += math.Log(m.Weight)
		}
		if slices.ContainsFunc(kept, func(k posterior.Kept) bool { return k.Size > 0 }) {
			joint := s.jointOf(r, nil)
			system, positions, err := joint.System(kept)
			defer system.Release()
			if err != nil {
				return math.Inf(1)
			}
			explained := lists.Pick(joint.Cross, positions)
			system.Factor().Forward(explained)
			square, logDet = max(square-kernel.Dot(explained, explained), 1e-14*square), logDet+system.Factor().LogDet()
			if s.Settings.Method == plan.Spline { // its κ is no prior, and may be next to nothing
				freedom = max(freedom-system.DF(nil), 1)
			}
		}
		if dispersion := s.Settings.Family.Dispersion(); dispersion > 0 {
			return logDet + n*square/dispersion
		}
		return logDet + freedom*math.Log(square)
	}
}

// doubtEffects lowers each term's odds of an effect by what the model without it gains from
// variances of its own. The posteriors take those of the model with it for both.
func (s *Solution) doubtEffects(ctx context.Context) error {
	const unlikely, certain = -4, 30
	all, err := s.pilotKept(ctx)
	if err != nil {
		return err
	}
	s.discounted.doubts = make([]float64, len(s.Curves))
	for term, c := range s.Curves {
		if kept := slices.Clone(all); c.LogOdds > unlikely {
			kept[term].Size = 0
			_, fall := s.random.system.Search(ctx, s.random.components, max(1e-4, (c.LogOdds-certain)/10), s.criterion(ctx, s.Regression.N, kept))
			s.discounted.doubts[term] = fall / 2
		}
	}
	return ctx.Err()
}

// Support returns twice the log evidence for one random factor, against the others alone.
func (s *Solution) Support(ctx context.Context, factor int) (float64, error) {
	kept, err := s.pilotKept(ctx)
	if err != nil {
		return 0, err
	}
	own, criterion := &s.random, s.criterion(ctx, s.Regression.N, kept)
	without := func(components []mixed.Component) float64 { return criterion(own.system.Without(components, factor)) }
	fall := 0.0
	if len(own.components) > 1 {
		_, fall = own.system.Search(ctx, own.components, 1e-3, without)
	}
	return without(own.components) - fall - criterion(own.components), ctx.Err()
}

// RandomLogDet returns what random intercepts add to minus twice the log likelihood.
func (s *Solution) RandomLogDet() float64 { return s.random.logDet }

// levelIntercepts returns the crossed intercepts, and the best linear predictions of the random
// ones, given the features' effects.
func (s *Solution) levelIntercepts(effects []float64) (crossed, random []rows.Sets) {
	own := &s.random
	if own.system == nil {
		return nil, nil
	}
	residual, _ := s.Residual(effects)
	floats.Scale(-1, residual)
	for i, f := range rows.Combine(own.taken, residual) {
		sets := rows.Sets{Levels: f.Levels, Intercepts: f.Values, Variances: own.variances[i]}
		if i < len(s.Layout.Crossed()) {
			crossed = append(crossed, sets)
			continue
		}
		sets.Ratio, sets.Persistence = own.components[len(random)].Ratio, own.components[len(random)].Persistence
		random = append(random, sets)
	}
	return crossed, random
}
