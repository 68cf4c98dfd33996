package engine

import (
	"context"
	"errors"

	"lagcut/engine/frame"
	"lagcut/engine/internal/checks"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/solve"
)

// Fit estimates the slope and the cutoff of each curve. A Gaussian fit of
// curves reads each batch once and releases it, so its memory does not grow
// with the rows.
func Fit(ctx context.Context, source frame.Source, options Options) (*Model, error) {
	p, reader, err := rows.Start(ctx, source, &options)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	reader.Keep = p.Settings.Rereads()

	r, err := converge(ctx, p, reader)
	if err == nil {
		r, err = straighten(ctx, r, reader)
	}
	if err == nil {
		r, err = lookCloser(ctx, r, reader)
	}
	if err == nil && p.Settings.Bootstrap > 0 {
		err = r.estimate.Bootstrap(ctx, reader, r.working, r.state.Sigma)
	}
	if err == nil {
		err = r.state.Check(ctx, checks.Subject{Rows: &checks.Rows{
			Estimate: r.estimate, Reader: reader, Final: &r.state.Predictor, Working: r.working, Streamed: options.Streaming, Refit: refit,
		}})
	}
	if err != nil {
		return nil, err
	}
	for curve, c := range r.state.Layout.Curves {
		if c.Range != nil { // an effect that bends is an effect
			c.Range.Probability = min(c.Range.Probability, r.state.Terms[curve].Distribution.Effect())
		}
	}
	return &Model{*r.state}, nil
}

// result is a complete model, with the estimate behind it.
type result struct {
	state    *model.Model
	estimate *estimate.Estimate
	working  *rows.Predictor // at which the rows were weighted for the estimate
}

// converge goes over the rows until the model is complete.
func converge(ctx context.Context, p *plan.Plan, reader *rows.Reader) (*result, error) {
	r := &result{}
	for r.state == nil || r.state.Round != nil {
		read, err := model.Read(ctx, p, reader, r.state)
		if err != nil {
			return nil, err
		}
		var e *estimate.Estimate
		if r.state, e, err = advance(ctx, p, read); err != nil {
			return nil, err
		}
		if e != nil {
			if r.estimate = e; read.Current != nil {
				r.working = &read.Current.Predictor
			}
		}
	}
	return r, nil
}

func refit(ctx context.Context, p *plan.Plan, reader *rows.Reader) (*estimate.Estimate, error) {
	r, err := converge(ctx, p, reader)
	if err != nil {
		return nil, err
	}
	return r.estimate, nil
}

// straighten fits again without the bends of any curve that probably has none.
func straighten(ctx context.Context, r *result, reader *rows.Reader) (*result, error) {
	e, straight := r.estimate, map[int]bool{}
	for curve, c := range e.Layout.Curves {
		if !e.Layout.Bending(curve) {
			continue
		}
		var err error
		if c.Range.Probability, err = estimate.BendProbability(ctx, e.Solution, curve); err != nil {
			return nil, err
		}
		if min(c.Range.Probability, e.Terms[curve].Distribution.Effect()) < 0.5 {
			straight[curve] = true
		}
	}
	if len(straight) == 0 {
		return r, nil
	}
	rows.Straighten(reader, func(curve int) bool { return straight[curve] })
	p, err := plan.New(e.Settings, e.Layout, e.Run)
	if err != nil {
		return nil, err
	}
	return converge(ctx, p, reader)
}

// lookCloser fits again while a long window hides a sharp effect between its knots.
// Where the rows are gone, or more knots would break a limit, the fit keeps its warning.
func lookCloser(ctx context.Context, r *result, reader *rows.Reader) (*result, error) {
	const mostLooks = 4
	for range mostLooks {
		settings, found := r.estimate.Closer()
		if !found || !reader.Whole() {
			break
		}
		p, err := plan.New(settings, r.estimate.Layout, r.estimate.Run)
		closer := r
		if err == nil {
			closer, err = converge(ctx, p, reader)
		}
		if refused := new(InputError); errors.As(err, &refused) {
			break
		} else if err != nil {
			return nil, err
		}
		r = closer
	}
	return r, nil
}

// advance turns moments into a model: solve, estimate, check. A response that is not
// Gaussian takes several rounds, of which one makes the estimate and the last tallies it.
func advance(ctx context.Context, p *plan.Plan, read *model.Moments) (*model.Model, *estimate.Estimate, error) {
	var current *solve.Pending
	if last := read.Current; last != nil && last.Round.Final {
		state := last.Finish(read.Tally)
		return state, nil, state.Check(ctx, checks.Subject{Outcomes: &checks.Outcomes{Tally: read.Tally, Freedom: state.ResidualFreedom(), Separated: last.Round.Separated}})
	} else if last != nil {
		current = &last.Pending
	}
	solution, next, err := solve.Advance(ctx, p, &read.Sums, read.Tally, current)
	if err != nil || solution == nil {
		return &model.Model{Settings: p.Settings, Layout: *p.Layout, Pending: next}, nil, err
	}
	e, err := estimate.Of(ctx, solution)
	if err != nil {
		return nil, nil, err
	}
	state := model.Of(e)
	state.Round = next.Round
	return state, e, state.Check(ctx, checks.Subject{Estimate: e})
}
