// Package variance is the one posterior behind every statement of a size: standard errors,
// the covariance, bands, intervals for predictions and draws. Whatever widens it here
// widens them all.
package variance

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"lagcut/engine/internal/ensemble"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/marginal"
	"lagcut/engine/posterior"
)

// Variance is the joint posterior of all terms' coefficients, given that each has an effect.
// It works out what it is first asked for, so it serves one goroutine; the function that
// Sizes returns serves many.
type Variance struct {
	terms   terms
	freedom float64 // of each model's t distribution
	size    int

	// Excess holds the directions of any noise that the model's errors miss: see solve.Solution.
	Excess [][]float64

	sizes            func(a []float64, level float64) marginal.Summary
	mean, covariance []float64 // without the excess
}

// terms is a mixture of t distributions over the coefficients.
type terms interface {
	Components(context.Context) (func(a []float64, visit marginal.Visit), error)
	Moments(ctx context.Context, inflation float64) (mean, covariance []float64, err error)
	Draws(ctx context.Context, count int, seed uint64) ([][]float64, error)
}

// Of returns the variance of a joint problem, given each term's own posterior. One term's is
// exact, and several take a sample of their models.
func Of(ctx context.Context, joint *posterior.Problem, each []ensemble.Term) (*Variance, error) {
	const members, mostCells = 128, 8_000_000
	v := &Variance{freedom: joint.Freedom, size: len(joint.Cross)}
	if joint.Dispersion > 0 {
		v.freedom = math.Inf(1)
	}
	given := make([]ensemble.Term, len(each))
	for i, t := range each {
		models, err := t.Models.GivenEffect(ctx)
		if err != nil {
			return nil, err
		}
		given[i] = ensemble.Term{Posterior: t.Posterior, Models: models}
	}
	if v.terms = (single{given[0].Models}); len(given) > 1 {
		v.terms = ensemble.Of(joint, given, min(members, mostCells/(v.size*v.size)))
	}
	return v, nil
}

// OfSpline returns the variance of a smoothing spline, whose joint problem has a known dispersion.
func OfSpline(joint *posterior.Problem, penalties []posterior.Penalty) (*Variance, error) {
	e, err := ensemble.OfSpline(joint, penalties)
	return &Variance{terms: e, freedom: math.Inf(1), size: len(joint.Cross)}, err
}

// Sizes returns a function that describes the posterior of aᵀb.
func (v *Variance) Sizes(ctx context.Context) (func(a []float64, level float64) marginal.Summary, error) {
	if v.sizes != nil {
		return v.sizes, nil
	}
	components, err := v.terms.Components(ctx)
	if err != nil {
		return nil, err
	}
	shifts, err := v.shifts(ctx)
	if err != nil {
		return nil, err
	}
	family := marginal.NewFamily(v.freedom)
	v.sizes = func(a []float64, level float64) marginal.Summary {
		extra := 0.0
		for _, shift := range shifts {
			along := kernel.Dot(a, shift)
			extra += along * along
		}
		return family.Summarise(func(visit marginal.Visit) { components(a, visit) }, extra, level)
	}
	return v.sizes, nil
}

func (v *Variance) moments(ctx context.Context) (err error) {
	if v.covariance == nil {
		v.mean, v.covariance, err = v.terms.Moments(ctx, 1/(1-2/v.freedom))
	}
	return err
}

// shifts returns how far each direction of the excess moves the coefficients.
func (v *Variance) shifts(ctx context.Context) ([][]float64, error) {
	shifts := make([][]float64, len(v.Excess))
	for i, direction := range v.Excess {
		if err := v.moments(ctx); err != nil {
			return nil, err
		}
		shifts[i] = make([]float64, v.size)
		kernel.MulVec(shifts[i], v.covariance, v.size, direction[:v.size])
	}
	return shifts, nil
}

// Moments returns the mean of the terms' coefficients, and their joint covariance with the
// covariates' coefficients, which come last.
func (v *Variance) Moments(ctx context.Context, c Covariates) (mean, covariance []float64, err error) {
	if err := v.moments(ctx); err != nil {
		return nil, nil, err
	}
	shifts, err := v.shifts(ctx)
	covariance = c.Join(v.covariance)
	for i, shift := range shifts {
		all := c.Follow(shift)
		kernel.Axpy(1, v.Excess[i][v.size:], all[v.size:])
		for k, value := range all {
			kernel.Axpy(value, all, covariance[k*len(all):])
		}
	}
	return v.mean, covariance, err
}

// Draws returns draws of the terms' coefficients.
func (v *Variance) Draws(ctx context.Context, count int, seed uint64) ([][]float64, error) {
	draws, err := v.terms.Draws(ctx, count, seed)
	if err != nil {
		return nil, err
	}
	widen, err := v.Widener(ctx, seed)
	for i := 0; err == nil && i < count; i++ {
		widen(draws[i])
	}
	return draws, err
}

// Widener returns a function that adds a draw of the excess to the coefficients.
func (v *Variance) Widener(ctx context.Context, seed uint64) (func(b []float64), error) {
	shifts, err := v.shifts(ctx)
	random := rand.New(rand.NewPCG(seed, 0x776964656e))
	return func(b []float64) {
		for _, shift := range shifts {
			kernel.Axpy(random.NormFloat64(), shift, b)
		}
	}, err
}

// single is the posterior of the only term.
type single struct{ *posterior.Mixture }

func (s single) Components(context.Context) (func([]float64, marginal.Visit), error) {
	return s.Mixture.Components, nil
}

func (s single) Moments(ctx context.Context, _ float64) (mean, covariance []float64, err error) {
	return s.Mixture.Moments(ctx)
}

func (s single) Draws(ctx context.Context, count int, seed uint64) ([][]float64, error) {
	return Shuffled(s.Mixture, count, count, 0, seed), ctx.Err()
}

// Shuffled returns count draws in a random order: some from the models with an effect, and
// for the rest zeros of a size.
func Shuffled(models *posterior.Mixture, count, withEffect, size int, seed uint64) [][]float64 {
	random, draws := rand.New(rand.NewPCG(seed, 0x6472617773)), make([][]float64, 0, count)
	models.Draw(withEffect, random, func(b []float64) { draws = append(draws, slices.Clone(b)) })
	for len(draws) < count {
		draws = append(draws, make([]float64, size))
	}
	random.Shuffle(count, func(i, j int) { draws[i], draws[j] = draws[j], draws[i] })
	return draws
}
