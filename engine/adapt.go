package engine

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/checks"
	"lagcut/engine/internal/model"
)

// shareErrors fits again with a random intercept for the rows that share a history, or a panel's
// time, and keeps those that the evidence supports.
func shareErrors(ctx context.Context, r *result) (*result, error) {
	const convincing = 3 // twice the log evidence, which sound errors pass once in 25 times
	if !r.data.Settings.Adapts() {
		return r, nil
	}
	factors, err := checks.Shared(ctx, r.subject())
	for given := len(r.data.Layout.Random()); err == nil && len(factors) > 0; {
		var mixed *result
		if _, whole := r.data.Reach(); whole {
			mixed, err = again(ctx, r, r.data.Settings, r.data.Layout.Sharing(factors...))
		}
		if mixed == nil {
			r.unshared = factors
			break
		}
		support := make([]float64, len(factors))
		for i := 0; err == nil && i < len(factors); i++ {
			support[i], err = mixed.estimate.Support(ctx, given+i)
		}
		weakest := floats.MinIdx(support)
		if support[weakest] > convincing {
			return mixed, err
		}
		factors = slices.Delete(factors, weakest, weakest+1)
	}
	return r, err
}

// widenErrors makes the errors robust, if that is asked for or plain ones would give intervals that
// are too narrow. The solution stays, and only the evidence for an effect can change the estimate.
func widenErrors(ctx context.Context, r *result) (*result, error) {
	if _, whole := r.data.Reach(); !whole || r.judged || !r.data.Settings.Robust && !r.data.Settings.Adapts() {
		return r, nil
	}
	if r.judged = true; !r.data.Settings.Robust {
		if needed, err := checks.Overconfident(ctx, r.subject()); err != nil || !needed {
			return r, err
		}
	}
	solution, err := r.estimate.Widened(ctx)
	if err != nil {
		return nil, err
	}
	wide := &result{data: r.data, unshared: r.unshared, judged: true}
	p := *r.data.Plan
	p.Settings, wide.data.Plan = solution.Settings, &p
	if wide.state, wide.estimate, err = conclude(ctx, solution, r.last); err != nil || r.last.Round == nil {
		return wide, err
	}
	read, err := model.Read(ctx, wide.data, wide.state)
	if err == nil {
		wide.state, _, err = advance(ctx, wide.data, read)
	}
	return wide, err
}
