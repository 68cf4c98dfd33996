package engine

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/bridge"
	"lagcut/engine/posterior"
	"lagcut/engine/truncate"
)

// estimate is what a method makes of a solution.
type estimate struct {
	coefficients [][]float64
	terms        []term
	effects      []float64 // of the features; from the coefficients if nil
	df           float64
	converged    bool

	// prepare returns a maker of functions that fit another response at the
	// same tuning values. Each such function serves one goroutine.
	prepare func(context.Context) (func() refit, error)
}

// refit takes the features' products with a response, and its mean square.
type refit func(ctx context.Context, cross []float64, square float64) (replicate, error)

type replicate struct {
	coefficients [][]float64
	cutoff       float64 // for the truncation methods
}

// fitted is a solution with its estimate.
type fitted struct {
	*solution
	*estimate
}

func (s *solution) fit(ctx context.Context) (*fitted, error) {
	method := map[string]func(context.Context) (*estimate, error){
		methodBridge: s.bridge, methodAverage: s.average, methodSpline: s.spline, methodA: s.truncate, methodB: s.truncate,
	}[s.settings.Method]
	e, err := method(ctx)
	if err != nil {
		return nil, err
	}
	if e.effects == nil {
		e.effects = s.effectsOf(e.coefficients)
	}
	return &fitted{s, e}, nil
}

func (s *solution) newEstimate() *estimate {
	e := &estimate{converged: true}
	for _, c := range s.curves {
		e.coefficients = append(e.coefficients, make([]float64, len(c.Mean)))
		e.terms = append(e.terms, term{Basis: c.Reduction.Problem.Basis, Smoothing: c.Smoothing, Problem: *c.Reduction.Problem, Distribution: c.Distribution, Onsets: c.Onsets})
	}
	return e
}

// split returns each curve's coefficients, given those at some positions among all.
func (s *solution) split(values []float64, positions []int) [][]float64 {
	all := make([]float64, len(s.joint.Cross))
	for i, at := range positions {
		all[at] = values[i]
	}
	parts := make([][]float64, len(s.curves))
	for i, b := range s.joint.Bases {
		parts[i], all = all[:b.Size():b.Size()], all[b.Size():]
	}
	return parts
}

func pick(values []float64, positions []int) []float64 {
	picked := make([]float64, len(positions))
	for i, at := range positions {
		picked[i] = values[at]
	}
	return picked
}

// tuneSpline returns the spline at each κ tried, and the position of the best.
func tuneSpline(ctx context.Context, post *posterior.Posterior, smoothing []float64) ([]bridge.Fit, int, error) {
	p := post.Problem()
	if smoothing == nil {
		smoothing = p.Ladder(post.Roughness())
	}
	var fits []bridge.Fit
	for _, value := range smoothing {
		splines, err := bridge.NewSplines(ctx, p, post.Roughness(), []float64{value})
		if err != nil {
			return nil, 0, err
		}
		fits = append(fits, splines.Fits(p.Cross, p.Square)...)
		splines.Release()
	}
	return fits, bridge.LeastBIC(p, fits), nil
}

func (s *solution) splineSmoothing(ctx context.Context, curve int) (float64, error) {
	given := s.settings.Curves[curve].Smoothing
	if len(given) == 1 {
		return given[0], nil
	}
	if given == nil {
		initial, err := bridge.Initial(ctx, s.curves[curve].Posterior)
		return initial.Smoothing, err
	}
	fits, best, err := tuneSpline(ctx, s.curves[curve].Posterior, given)
	if err != nil {
		return 0, err
	}
	return fits[best].Smoothing, nil
}

func (s *solution) spline(ctx context.Context) (*estimate, error) {
	e, kept := s.newEstimate(), make([]posterior.Kept, len(s.curves))
	for i, c := range s.curves {
		smoothing, err := s.splineSmoothing(ctx, i)
		if err != nil {
			return nil, err
		}
		e.terms[i].Smoothing, e.terms[i].Cutoff = smoothing, slices.Max(c.Knots)
		kept[i] = posterior.Kept{Size: len(c.Mean), Smoothing: smoothing, Roughness: c.Roughness()}
	}
	system, positions, err := s.joint.System(kept)
	if err != nil {
		return nil, err
	}
	e.coefficients, e.df = s.split(system.Solve(s.joint.Cross), positions), system.DF(nil)
	e.prepare = shared(func(_ context.Context, cross []float64, _ float64) (replicate, error) {
		return replicate{coefficients: s.split(system.Solve(s.integrals(cross)), positions)}, nil
	})
	return e, nil
}

// shared prepares a refit that is safe for concurrent use.
func shared(r refit) func(context.Context) (func() refit, error) {
	return func(context.Context) (func() refit, error) { return func() refit { return r }, nil }
}

// means returns the posterior means. Among several curves, one that probably
// has no effect is left out of the model altogether.
func means(curves []posterior.Curve) [][]float64 {
	all := make([][]float64, len(curves))
	for i, c := range curves {
		if all[i] = c.Mean; len(curves) > 1 && c.Effect() < 0.5 {
			all[i] = make([]float64, len(c.Mean))
		}
	}
	return all
}

func (s *solution) average(context.Context) (*estimate, error) {
	e, kept := s.newEstimate(), make([]posterior.Kept, len(s.curves))
	e.coefficients = means(s.curves)
	for i, c := range s.curves {
		e.terms[i].Cutoff, kept[i] = c.Cutoff(c.End()), c.Kept(0.5)
	}
	system, _, err := s.joint.System(kept)
	if err != nil {
		return nil, err
	}
	e.df = system.DF(nil)
	e.prepare = shared(func(ctx context.Context, cross []float64, square float64) (replicate, error) {
		joint := *s.joint
		joint.Cross, joint.Square = s.integrals(cross), square
		for i, l := range s.looks() {
			joint.Priors = append(joint.Priors[:i:i], &l.Prior)
		}
		curves, err := joint.Curves(ctx, s.settings.ladders())
		if err != nil {
			return replicate{}, err
		}
		return replicate{coefficients: means(curves)}, nil
	})
	return e, nil
}

func (s *solution) truncate(ctx context.Context) (*estimate, error) {
	r, sp := s.regression, &s.spaces[0]
	order, lags := basis.Ascending(sp.grid)
	problem := truncate.Problem{
		Lags: lags, Cross: pick(r.cross(), order), Variance: r.square(), N: r.n, Freedom: r.freedom(),
		Rule: sp.rule, Shrinkage: s.settings.Curves[0].Shrinkage,
	}
	for _, i := range order {
		problem.Covariance = append(problem.Covariance, pick(r.row(i), order)...)
	}
	method := truncate.MethodA
	if s.settings.Method == methodB {
		method = truncate.MethodB
	}
	result, err := method(ctx, problem, s.run.Threads)
	if err != nil {
		return nil, err
	}
	e := s.newEstimate()
	e.coefficients, e.df, e.effects = [][]float64{result.Slope}, result.DF, make([]float64, len(order))
	for i, at := range order {
		e.effects[at] = result.Weights[i]
	}
	t := &e.terms[0]
	t.Basis, t.Cutoff, t.Truncated = basis.Spline{Degree: 1, Knots: lags}, result.Cutoff, true
	t.Smoothing, t.Shrinkage, t.Path = math.NaN(), result.Shrinkage, result.Path
	e.prepare = shared(func(_ context.Context, cross []float64, square float64) (replicate, error) {
		again := result.Refit(pick(cross, order), square)
		return replicate{[][]float64{again.Slope}, again.Cutoff}, nil
	})
	return e, nil
}
