package engine

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/rows"
	"lagcut/engine/posterior"
	"lagcut/engine/truncate"
)

// Model is a fit. It holds moments and results, not rows; it is immutable and
// safe for concurrent use.
type Model struct{ state modelState }

// modelState is the saved form of a Model: renaming a field here, or in a type
// that it holds, changes the format. See docs/saved-format.md.
type modelState struct {
	Settings  settings
	Layout    rows.Layout
	Predictor rows.Predictor
	Terms     []term
	Round     *round // nil unless the fit needs another pass over the rows

	// StandardErrors is for the intercept and then each key, at unit noise variance.
	StandardErrors []float64
	AR             []float64
	Gaps           int // across which the errors are correlated

	Observations float64
	Dropped      rows.Dropped
	DF           float64 // of the curves and the covariates, without the intercept
	Sigma        float64
	Deviance     float64
	LogLik, BIC  float64
	RSquared     float64
	Converged    bool
	Warnings     []warning
}

// term is the result for one curve.
type term struct {
	Basis                basis.Spline
	Coefficients         []float64
	Cutoff               float64
	Truncated            bool // the slope drops to zero just past the cutoff
	Smoothing, Shrinkage float64

	Distribution posterior.Distribution
	Onsets       profile.Onsets    // nil under one smoothness
	Problem      posterior.Problem // from which bands and the tuning table are computed again
	Path         []truncate.Candidate

	Replicates       []float64 // the bootstrap's coefficients, a row each
	ReplicateCutoffs []float64 // where it is truncated
}

func (m *Model) pending() bool { return m.state.Round != nil }

func (s *modelState) residualFreedom() float64 { return max(s.Observations-1-s.DF, 1) }

// model assembles the results of a Gaussian or working problem.
func (f *fitted) model(ctx context.Context) (*Model, error) {
	r := f.regression
	residual := r.residual(f.effects)
	s := modelState{
		Settings: f.settings, Layout: *f.layout, Predictor: f.predictor(f.effects), Terms: f.terms,
		AR: f.errors.Coefficients(), Gaps: f.errors.Gaps(), Observations: r.n, Dropped: f.sums.Dropped,
		DF: f.df + float64(len(r.kept)), Deviance: r.n * residual, Converged: f.converged && f.settled,
	}
	for i := range s.Terms {
		s.Terms[i].Coefficients = f.coefficients[i]
	}
	s.Sigma = math.Sqrt(s.Deviance / s.residualFreedom())
	s.BIC = r.n*math.Log(residual) + math.Log(r.n)*s.DF
	s.RSquared = 1 - s.Deviance/r.moments.Cross[r.features*(len(r.moments.Mean)+1)]
	s.LogLik = -r.n/2*(math.Log(2*math.Pi*residual)+1) + f.errors.LogDet()
	if !f.settings.frequency() {
		s.LogLik += f.sums.LogWeights / 2
	}
	var err error
	if s.StandardErrors, err = f.standardErrors(ctx); err != nil {
		return nil, err
	}
	s.warnOfEstimates(f.curves)
	for i, c := range f.curves {
		if coarse := f.tooCoarse(i); coarse != nil {
			s.warnOfCoarseKnots(&s.Layout.Curves[i], c.Knots[slices.Min(coarse)], c.Knots[slices.Max(coarse)+1])
		} else if from, to, found := c.Leftover(); found {
			s.warnOfLeftover(&s.Layout.Curves[i], from, to)
		}
	}
	adjacent, acrossGaps := f.errors.Ignored(f.residual(f.effects))
	s.warnOfAutocorrelation(adjacent.Correlation, adjacent.Pairs)
	s.warnOfCorrelationAcrossGaps(acrossGaps.Correlation, acrossGaps.Pairs)
	return &Model{s}, nil
}

// standardErrors treats each curve as a penalised covariate that reaches to the
// upper end of its interval, so that they allow for an uncertain cutoff.
func (f *fitted) standardErrors(ctx context.Context) ([]float64, error) {
	kept := make([]posterior.Kept, len(f.curves))
	for i, c := range f.curves {
		if kept[i] = c.Kept(0.975); f.settings.Method == methodSpline {
			kept[i].Size, kept[i].Smoothing = len(c.Mean), f.terms[i].Smoothing
		}
	}
	system, positions, err := f.joint.System(kept)
	if err != nil {
		return nil, err
	}
	defer system.Release()
	return f.regression.standardErrors(ctx, func(weights []float64) float64 {
		if len(positions) == 0 {
			return 0
		}
		u := pick(f.integrals(weights), positions)
		system.Factor().Forward(u)
		return kernel.Dot(u, u) / f.regression.n
	})
}
