package engine

import (
	"context"
	"errors"

	"lagcut/engine/frame"
	"lagcut/engine/internal/checks"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/solve"
)

// Fit estimates the slope and the cutoff of each curve. A Gaussian fit of
// curves holds only the first batches, so its memory does not grow with the rows.
func Fit(ctx context.Context, source frame.Source, options Options) (*Model, error) {
	if options.Part > 0 || options.Until != "" || options.Predict != nil {
		return nil, fault.Input("part, until and predict apply only to moments")
	}
	data, reader, err := rows.Start(ctx, source, &options)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	reader.Keep = data.Settings.Rereads()
	r, err := fit(ctx, data, options.Streaming)
	if err == nil && data.Settings.Bootstrap > 0 {
		err = r.estimate.Bootstrap(ctx, reader, r.data.Working, r.state.Sigma)
	}
	if err != nil {
		return nil, err
	}
	return &Model{*r.state}, nil
}

// result is a complete model, with the estimate behind it.
type result struct {
	state    *model.Model
	estimate *estimate.Estimate
	data     rows.Data     // as they were weighted for the estimate
	last     solve.Pending // as the rounds left it with the estimate

	unshared []layout.Covariate // errors that rows seem to share, but which the fit cannot allow for
	judged   bool               // widenErrors has seen it
	rows     *checks.Rows
}

// subject returns the fit as the checks see it. They keep their sample there.
func (r *result) subject() *checks.Rows {
	if r.rows == nil {
		r.rows = &checks.Rows{Estimate: r.estimate, Data: r.data, Final: &r.state.Predictor, Refit: refit}
	}
	return r.rows
}

// fit is the whole method. It sees the rows only through passes, so they may lie anywhere.
func fit(ctx context.Context, data rows.Data, streamed bool) (*result, error) {
	if data.Layout.By != "" {
		state, err := fitLevels(ctx, data)
		return &result{state: state}, err
	}
	r, err := run(ctx, data, shareErrors, straighten, widenErrors, straightenAgain, lookCloser, widenErrors, findIntercepts)
	if err != nil {
		return nil, err
	}
	if held, whole := data.Reach(); !whole {
		r.state.Checked = held
	}
	r.subject().Streamed = streamed
	return check(ctx, r)
}

// step keeps a fit, or replaces it by a better one.
type step func(context.Context, *result) (*result, error)

// run makes the first estimate, and takes some steps from it.
func run(ctx context.Context, data rows.Data, steps ...step) (*result, error) {
	data, err := data.Measure(ctx)
	if err != nil {
		return nil, err
	}
	r, err := begin(ctx, data)
	for i := 0; err == nil && i < len(steps); i++ {
		r, err = steps[i](ctx, r)
	}
	return r, err
}

// check adds the warnings that need rows.
func check(ctx context.Context, r *result) (*result, error) {
	r.subject().Unshared = r.unshared
	return r, r.state.Check(ctx, checks.Subject{Rows: r.subject()})
}

// converge goes over the rows until the model is complete.
func converge(ctx context.Context, data rows.Data) (*result, error) {
	r, pending := &result{}, solve.Pending{}
	keep, err := data.Loop(&pending)
	if pending.Round != nil {
		r.state = &model.Model{Settings: data.Settings, Pending: pending}
	}
	for err == nil && (r.state == nil || r.state.Round != nil) {
		read, err := model.Read(ctx, data, r.state)
		if err != nil {
			return nil, err
		}
		if r.state != nil {
			data = r.state.Weighs(data)
		}
		var e *estimate.Estimate
		if r.state, e, err = advance(ctx, data, read); e != nil {
			r.estimate, r.data, r.last = e, data, solve.Pending{Round: r.state.Round}
		} else if err == nil && r.state.Round != nil {
			pending = r.state.Pending
			err = keep()
		}
		if err != nil {
			return nil, err
		}
	}
	return r, err
}

// again fits the same rows under another plan. It returns nil if that is refused.
func again(ctx context.Context, r *result, s plan.Settings, l *layout.Layout) (other *result, err error) {
	p, err := plan.New(s, l, r.data.Run)
	if err == nil {
		other, err = converge(ctx, r.data.Under(p))
	}
	if refused := new(InputError); errors.As(err, &refused) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	other.unshared = r.unshared
	return other, nil
}

func refit(ctx context.Context, data rows.Data) (*estimate.Estimate, error) {
	r, err := converge(ctx, data)
	if err == nil && data.Settings.Robust {
		r, err = widenErrors(ctx, r)
	}
	if err != nil {
		return nil, err
	}
	return r.estimate, nil
}

// lookCloser fits again while a long window hides a sharp effect between its knots.
// Where the rows are gone, or more knots would break a limit, the fit keeps its warning.
func lookCloser(ctx context.Context, r *result) (*result, error) {
	const mostRefits = 4
	for range mostRefits {
		settings, found := r.estimate.Closer()
		if _, whole := r.data.Reach(); !found || !whole {
			break
		}
		closer, err := again(ctx, r, settings, r.estimate.Layout)
		if closer == nil {
			return r, err
		}
		r = closer
	}
	return r, nil
}

// findIntercepts gives the model those of any absorbed sets.
func findIntercepts(ctx context.Context, r *result) (_ *result, err error) {
	if e := r.estimate; e.Layout.Absorbed() >= 0 {
		coefficients, intercept := e.Residual(e.Effects)
		r.state.Predictor.Sets, err = e.Errors.Sets(ctx, coefficients, intercept)
	}
	return r, err
}

// advance turns moments into a model: solve, estimate, check. A response that is not
// Gaussian takes several rounds, of which one makes the estimate and the last tallies it.
func advance(ctx context.Context, data rows.Data, read *model.Moments) (*model.Model, *estimate.Estimate, error) {
	var current *solve.Pending
	if last := read.Current; last != nil && last.Round.Final {
		state := last.Finish(read.Tally)
		return state, nil, state.Check(ctx, checks.Subject{Outcomes: &checks.Outcomes{Tally: read.Tally, Freedom: state.ResidualFreedom(), Separated: last.Round.Separated}})
	} else if last != nil {
		current = &last.Pending
	}
	solution, next, err := solve.Advance(ctx, data, &read.Sums, read.Tally, current)
	if err != nil || solution == nil {
		return &model.Model{Settings: data.Settings, Layout: *data.Layout, Pending: next}, nil, err
	}
	return conclude(ctx, solution, next)
}

// conclude makes the estimate of a solution, and its model.
func conclude(ctx context.Context, solution *solve.Solution, next solve.Pending) (*model.Model, *estimate.Estimate, error) {
	e, err := estimate.Of(ctx, solution)
	if err != nil {
		return nil, nil, err
	}
	state := model.Of(e)
	state.Round = next.Round
	return state, e, state.Check(ctx, checks.Subject{Estimate: e})
}
