package engine

import (
	"context"
	"errors"
	"slices"

	"lagcut/engine/internal/checks"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/solve"
	"lagcut/engine/internal/text"
)

// pooling is a fit with by. Each level is fitted alone, the levels' evidence is pooled, and each
// has the rest of its model fitted again, given the curves that it gets from that.
type pooling struct {
	data     rows.Data
	layout   *layout.Layout // of a level, with trends that have no span yet
	levels   []rows.Level
	hearings []hearing
}

// hearing is what a level's fit alone leaves.
type hearing struct {
	solve.Testimony
	DesignEffect float64 // of robust errors, and otherwise 0
	Shared       []layout.Covariate
	Warnings     []checks.Warning
	Refusal      string // why it has no testimony
}

func fitLevels(ctx context.Context, data rows.Data) (_ *model.Model, err error) {
	f := &pooling{layout: data.Layout.OfLevel()}
	if f.data, err = data.Measure(ctx); err != nil {
		return nil, err
	}
	f.levels = f.data.Extent.Roster.Sorted()
	if err := f.data.CheckLevels(len(f.levels), len(f.data.Keys)); err != nil {
		return nil, err
	}
	warnings, err := checks.Order(ctx, f.data)
	if err != nil {
		return nil, err
	}
	pool, err := f.hearStraight(ctx)
	if err != nil {
		return nil, err
	}
	average, levels, err := f.complete(ctx, pool)
	if err == nil && f.small() { // their noise and weights were those of fits that could see little
		if pool, err = f.pool(ctx); err == nil {
			average, levels, err = f.complete(ctx, pool)
		}
	}
	if err != nil {
		return nil, err
	}
	return f.assemble(ctx, pool, average, levels, warnings)
}

// planOf returns that of a level, with the shared errors that its fit alone found.
func (f *pooling) planOf(h *hearing) (*plan.Plan, error) {
	s, l := f.data.Settings, f.layout.OfLevel().Sharing(h.Shared...)
	s.OfLevel, l.Bends = true, f.data.Layout.Bends
	return plan.New(s, l, option.Run{Threads: max(f.data.Run.Threads/len(f.levels), 1)})
}

// hearStraight pools the levels, without the bends that their average does not show.
func (f *pooling) hearStraight(ctx context.Context) (*solve.Pool, error) {
	for judged := f.data.Layout.Bends == nil; ; judged = true {
		if err := f.hear(ctx); err != nil {
			return nil, err
		}
		pool, err := f.pool(ctx)
		if err != nil || judged {
			return pool, err
		}
		average, err := averageOf(ctx, pool)
		if err != nil {
			return nil, err
		}
		if dropped, err := dropIdleBends(ctx, average); err != nil || !dropped {
			return pool, err
		}
		if f.data.Plan, err = plan.New(f.data.Settings, f.data.Layout, f.data.Run); err != nil {
			return nil, err
		}
	}
}

// hear fits each level alone.
func (f *pooling) hear(ctx context.Context) error {
	var state struct{ Hearings []hearing }
	keep, err := f.data.Loop(&state)
	if f.hearings = state.Hearings; err != nil || f.hearings != nil {
		return err
	}
	f.hearings = make([]hearing, len(f.levels))
	err = f.data.EachLevel(ctx, f.levels, func(int) (*plan.Plan, error) { return f.planOf(&hearing{}) }, func(i int, data rows.Data) error {
		r, err := run(ctx, data, shareErrors, widenErrors, findIntercepts, check)
		if scant := (solve.ScantError{}); errors.As(err, &scant) {
			f.hearings[i].Refusal = err.Error()
			return nil
		} else if err != nil {
			return err
		}
		h := hearing{DesignEffect: r.state.DesignEffect, Shared: r.state.Layout.Covariates[len(f.layout.Covariates):], Warnings: r.state.Warnings}
		h.Testimony, err = r.testify(ctx)
		f.hearings[i] = h
		return err
	})
	if state.Hearings = f.hearings; err != nil {
		return err
	}
	if !slices.ContainsFunc(f.hearings, func(h hearing) bool { return h.Refusal == "" }) {
		return fault.Input("no level of %s can be fitted; for %s, %s", text.Quote(f.data.Layout.By), text.Quote(f.levels[0].Label), f.hearings[0].Refusal)
	}
	return keep()
}

func (r *result) testify(ctx context.Context) (solve.Testimony, error) {
	return r.estimate.Testify(ctx, max(r.state.Sigma*r.state.Sigma, 1e-12*r.estimate.Regression.Square()), r.state.ResidualFreedom())
}

// small reports that most levels have few rows.
func (f *pooling) small() bool {
	const few = 100
	small := 0
	for _, h := range f.hearings {
		if h.Rows < few {
			small++
		}
	}
	return 2*small > len(f.hearings)
}

func (f *pooling) testimonies() (all []solve.Testimony) {
	for _, h := range f.hearings {
		all = append(all, h.Testimony)
	}
	return all
}

func (f *pooling) pool(ctx context.Context) (*solve.Pool, error) {
	return solve.NewPool(ctx, f.data.Plan, f.data.Keys, f.testimonies())
}

func averageOf(ctx context.Context, pool *solve.Pool) (*estimate.Estimate, error) {
	s, err := pool.Average(ctx)
	if err != nil {
		return nil, err
	}
	return estimate.Of(ctx, s)
}

// complete gives each level its curves, and fits the rest of its model around them. One whose
// rows can add nothing takes that from the average.
func (f *pooling) complete(ctx context.Context, pool *solve.Pool) (*estimate.Estimate, []model.Level, error) {
	average, err := averageOf(ctx, pool)
	if err != nil {
		return nil, nil, err
	}
	overall, err := model.Rowless(average).AsNormal(ctx)
	if err != nil {
		return nil, nil, err
	}
	posteriorOf, levels, small := pool.Levels(overall), make([]model.Level, len(f.levels)), f.small()
	return average, levels, f.data.EachLevel(ctx, f.levels, func(i int) (*plan.Plan, error) { return f.planOf(&f.hearings[i]) }, func(i int, data rows.Data) error {
		own, h, normal := &levels[i], &f.hearings[i], posteriorOf(i)
		terms, joint, err := estimate.OfLevel(average, normal)
		if err != nil {
			return err
		}
		own.Label, data.Settings.Robust = f.levels[i].Label, false
		data.Known = &plan.Known{Shared: overall.Mean[len(normal.Mean):], DF: normal.DF, Noise: normal.Noise}
		for _, t := range terms {
			data.Known.Terms = append(data.Known.Terms, t.Coefficients)
		}
		r, err := run(ctx, data, findIntercepts)
		if scant := (solve.ScantError{}); errors.As(err, &scant) {
			own.Model, own.Idle, err = *model.Rowless(average), true, nil
			own.Model.Layout.By, own.Model.Dropped, own.Model.Predictor.Effects = "", scant.Dropped, average.Predictor(average.EffectsOf(data.Known.Terms)).Effects
		} else if err == nil {
			own.Model, own.Rows = *r.state, r.estimate.Regression.Rows
			own.Model.ShareCovariates(overall, r.estimate.SharedMeans())
			if own.Model.Settings.Robust, own.Model.DesignEffect = h.DesignEffect > 0, h.DesignEffect; small && h.DesignEffect == 0 && h.Refusal == "" {
				h.Testimony, err = r.testify(ctx)
			}
		}
		if err == nil {
			own.Model.Adopt(terms, joint)
		}
		return err
	})
}

// assemble makes the model of the average, which holds those of the levels.
func (f *pooling) assemble(ctx context.Context, pool *solve.Pool, e *estimate.Estimate, levels []model.Level, warnings []checks.Warning) (*model.Model, error) {
	if !slices.ContainsFunc(levels, func(own model.Level) bool { return !own.Idle }) {
		return nil, fault.Input("no level of %s can be fitted", text.Quote(f.data.Layout.By))
	}
	limitBends(e)
	state := model.Pooled(e, &model.Pool{Levels: levels, Differ: pool.Differ}, pool.Unknown())
	state.Dropped.Unplaced, state.Warnings = f.data.Extent.Roster.Unplaced, warnings
	subject := checks.Subject{Estimate: e, Levels: &checks.Levels{Differ: pool.Differ}}
	for i, h := range f.hearings {
		usable := f.levels[i].Rows - levels[i].Model.Dropped.Total()
		subject.Levels.Each = append(subject.Levels.Each, checks.Level{Label: levels[i].Label, Rows: usable, Warnings: h.Warnings, Refusal: h.Refusal})
	}
	return state, state.Check(ctx, subject)
}
