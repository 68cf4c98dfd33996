package engine

import (
	"context"
	"errors"
	"slices"
	"strings"

	"lagcut/engine/basis"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/scratch"
	"lagcut/engine/internal/text"
	"lagcut/engine/posterior"
)

// solution is the posterior of every curve, under errors that have settled.
type solution struct {
	*plan
	sums       *rows.Sums
	errors     rows.Errors
	settled    bool
	regression *regression
	joint      *posterior.Joint
	curves     []posterior.Curve
}

// solve alternates between the posterior and the autoregression of its
// residuals, until that settles.
// It keeps any looks that it is given.
func (p *plan) solve(ctx context.Context, sums *rows.Sums, looks []look) (*solution, error) {
	const (
		mostRounds   = 100
		freeRounds   = 20 // after these the order stays, or it might flip for ever
		tolerance    = 1e-4
		mostSearches = 6
		stale        = 0.05 // a change of the errors that calls for a new search
	)
	own := *p
	own.spaces = slices.Clone(p.spaces)
	s := &solution{plan: &own, sums: sums, errors: sums.Independent(p.settings.errorRule())}
	searched := s.errors
	for round, searches := 0, 0; ; round++ {
		if round > 0 && searches < mostSearches && s.errors.Drift(searched) > stale {
			looks = nil
		}
		if looks == nil {
			searched, searches = s.errors, searches+1
		}
		if err := s.update(ctx, looks); err != nil {
			return nil, err
		}
		looks = s.looks()
		if s.settled = p.settings.AR == 0; s.settled {
			return s, nil
		}
		effects, err := s.pilot(ctx)
		if err != nil {
			return nil, err
		}
		coefficients, intercept := s.residual(effects)
		next := s.errors.Next(coefficients, intercept, round >= freeRounds)
		if s.settled = next.Distance(s.errors) < tolerance; s.settled || round == mostRounds {
			return s, nil
		}
		s.errors = next
		p.run.report("autoregression", round+1, 0)
	}
}

// leaps reports whether autoregressive errors stay correlated across gaps.
func (s *settings) leaps() bool { return s.shaped() }

func (s *settings) errorRule() rows.ErrorRule {
	if s.AR == AutoOrder {
		return rows.ErrorRule{Order: highestAutoOrder, Auto: true, Leaps: s.leaps()}
	}
	return rows.ErrorRule{Order: int(s.AR), Leaps: s.leaps()}
}

// residual returns the error under the features' effects, up to its sign, as
// Σ coefficients[j]·variable j − intercept.
func (s *solution) residual(effects []float64) (coefficients []float64, intercept float64) {
	coefficients, intercept = s.regression.complete(effects)
	return slices.Concat(effects, []float64{-1}, coefficients), -intercept
}

func (s *solution) update(ctx context.Context, looks []look) error {
	n := float64(s.sums.Lagged.Count())
	if s.settings.frequency() {
		n = s.sums.Weight
	}
	if s.sums.Lagged.Count() < 2 || n < 1+leastFreedom {
		return s.tooFewRows(n, 0)
	}
	m, err := s.errors.Moments(ctx)
	if err != nil {
		return err
	}
	r, err := newRegression(ctx, m, s.layout, s.sums.Keys, n)
	if err != nil {
		return err
	}
	s.regression = r
	if err := s.checkVariation(); err != nil {
		return err
	}
	return s.weigh(ctx, looks)
}

// weighCurves finds each curve's posterior on the knots that it has.
func (s *solution) weighCurves(ctx context.Context, priors []*profile.Prior) (err error) {
	r := s.regression
	cross := s.integrals(r.cross())
	s.joint = &posterior.Joint{
		Order: s.settings.PenaltyOrder, Gram: s.gram(len(cross)), Cross: cross, Square: r.square(),
		N: r.n, Freedom: r.freedom(), Dispersion: s.settings.Family.Dispersion(), Priors: priors,
	}
	for _, sp := range s.spaces {
		s.joint.Bases = append(s.joint.Bases, sp.basis)
	}
	s.curves, err = s.joint.Curves(ctx, s.settings.ladders())
	if errors.Is(err, posterior.ErrSingular) {
		return fault.Input("the curves carry no information that these splines can use; check their scale, or pass a lower penalty_order or fewer intervals")
	}
	return err
}

// ladders returns each curve's values of κ for the posterior, nil for its own.
// Only the posterior mean follows the user's; intervals otherwise do not
// depend on how the estimate was tuned.
func (s *settings) ladders() [][]float64 {
	ladders := make([][]float64, len(s.Curves))
	for i := 0; s.Method == methodAverage && i < len(ladders); i++ {
		ladders[i] = s.Curves[i].Smoothing
	}
	return ladders
}

// leastFreedom gives every posterior a finite variance.
const leastFreedom = 3

func (s *solution) tooFewRows(n float64, covariates int) error {
	message := "the fit needs at least " + text.Count(1+covariates+leastFreedom, "row")
	if covariates > 0 {
		message += " with " + text.Count(covariates, "covariate column")
	}
	message += " but has " + text.Number(n)
	if dropped := s.sums.Dropped; dropped.Total() > 0 {
		message += " after dropping " + strings.Join(dropped.Reasons(), ", ")
		if dropped.Empty != "" && n == 0 {
			return fault.Input("%s; check %s for empty values", message, dropped.Empty)
		}
		if dropped.Window > 0 {
			message += "; pass a shorter max_lag"
		}
		if dropped.Window > 0 && s.layout.Time != "" {
			message += ", or check for skipped times: the step is " + s.layout.Clock.String() + ", and without time rows are steps in order"
		}
	}
	return fault.Input("%s", message)
}

func (s *solution) checkVariation() error {
	r, response := s.regression, rows.Label("y", s.layout.Response)
	m, size := r.moments, len(r.moments.Mean)
	total := m.Cross[r.features*(size+1)] / r.n
	switch {
	case !varies(m, r.features) && s.layout.Offset != "":
		return fault.Input("%s less the offset must vary, but is %s in every row", response, text.Number(m.Mean[r.features]))
	case !varies(m, r.features):
		return fault.Input("%s must vary, but is %s in every row", response, text.Number(m.Mean[r.features]))
	case r.freedom() < leastFreedom:
		return s.tooFewRows(r.n, len(r.kept))
	case r.explained && s.settings.Family == family.Gaussian: // for the others that is separation
		return fault.Input("the covariates explain %s exactly, which leaves nothing for the curves", response)
	case total < 1e-100 || total > 1e100:
		return fault.Input("the variance of %s must be from 1e-100 to 1e100, not %s; rescale it", response, text.Digits(total, 3))
	}
	start := 0
	for i, sp := range s.spaces {
		whole, left, label := 0.0, 0.0, s.layout.Curves[i].Label()
		for j := start; j < start+sp.features(); j++ {
			if varies(m, j) {
				whole, left = whole+m.Cross[j*(size+1)]/r.n, left+r.row(j)[j]
			}
		}
		switch start += sp.features(); {
		case whole == 0:
			return fault.Input("%s must vary between rows, but is the same in every row", label)
		case left < aliased*whole:
			return fault.Input("the covariates explain %s exactly, so its effect cannot be told from theirs", label)
		case whole < 1e-100 || whole > 1e100:
			return fault.Input("the variance of %s must be from 1e-100 to 1e100, not %s; rescale it", label, text.Digits(whole, 3))
		}
	}
	return nil
}

// integrals takes a vector over all features to one over all coefficients.
func (p *plan) integrals(features []float64) []float64 {
	var all []float64
	for _, sp := range p.spaces {
		own := features[:sp.features()]
		if features = features[sp.features():]; sp.design != nil {
			mapped := make([]float64, sp.design.Size())
			sp.design.Apply(mapped, own)
			own = mapped
		}
		all = append(all, own...)
	}
	return all
}

// effectsOf is the transpose of integrals: the features' effects under each
// curve's coefficients.
func (p *plan) effectsOf(coefficients [][]float64) []float64 {
	var all []float64
	for i, sp := range p.spaces {
		all = append(all, through(sp.design, coefficients[i])...)
	}
	return all
}

// gram returns G = DᵀCD, with C the features' partial covariance and D the designs.
func (s *solution) gram(size int) []float64 {
	features := s.regression.features
	half, turned, gram := scratch.Floats(size*features), scratch.Floats(size*features), make([]float64, size*size)
	defer scratch.PutFloats(half)
	defer scratch.PutFloats(turned)
	clear(half)
	s.integrateRows(half, s.regression.partial, features+1, features)
	for k := range size {
		for j, v := range half[k*features : (k+1)*features] {
			turned[j*size+k] = v
		}
	}
	s.integrateRows(gram, turned, size, size)
	for i := range size {
		for j := range i {
			gram[i*size+j] = gram[j*size+i]
		}
	}
	return gram
}

// integrateRows adds DᵀA to dst, for a matrix A with a row for each feature.
func (p *plan) integrateRows(dst, a []float64, stride, width int) {
	for _, sp := range p.spaces {
		for k := range sp.basis.Size() {
			from, weights := designRow(sp.design, k)
			for j, w := range weights {
				kernel.Axpy(w, a[(from+j)*stride:][:width], dst)
			}
			dst = dst[width:]
		}
		a = a[sp.features()*stride:]
	}
}

func designRow(d *basis.Design, k int) (from int, weights []float64) {
	if d == nil {
		return k, []float64{1}
	}
	return d.From[k], d.Weights[k]
}

// pilot returns the features' effects that drive an outer iteration: those of
// the posterior mean, or of the spline if that is the estimate.
func (s *solution) pilot(ctx context.Context) ([]float64, error) {
	if s.settings.Method == methodSpline {
		e, err := s.spline(ctx)
		if err != nil {
			return nil, err
		}
		return s.effectsOf(e.coefficients), nil
	}
	return s.effectsOf(s.means()), nil
}

func (s *solution) means() [][]float64 {
	means := make([][]float64, len(s.curves))
	for i, c := range s.curves {
		means[i] = c.Mean
	}
	return means
}

// predictor completes the features' effects to a predictor of rows.
func (s *solution) predictor(effects []float64) rows.Predictor {
	p := rows.Predictor{Keys: s.sums.Keys}
	p.Coefficients, p.Intercept = s.regression.complete(effects)
	for _, sp := range s.spaces {
		p.Effects = append(p.Effects, through(sp.mapping, effects[:sp.features()])...)
		effects = effects[sp.features():]
	}
	return p
}
