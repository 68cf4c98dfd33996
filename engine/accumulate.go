package engine

import (
	"cmp"
	"context"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
)

// Moments is all that a fit needs of some rows. Moments of parts of the data
// add up to those of the whole. It is immutable.
type Moments struct{ reading model.Moments }

// Accumulate reads the rows once. Current is nil, or the pending model of the
// pass before where the fit takes several.
func Accumulate(ctx context.Context, source frame.Source, options Options, current *Model) (*Moments, error) {
	if err := cmp.Or(request.Check(options), refuseBootstrap(&options)); err != nil {
		return nil, err
	}
	var before *model.Model
	if current != nil {
		if before = &current.state; before.Complete() == nil && options.Predict == nil {
			return nil, fault.Input("the model given with these rows is complete, and needs no more moments")
		}
		if before.Next == nil && options.Profile == "" && before.Settings.Profile != "auto" {
			options.Profile = "even" // as the rounds began
		}
		if before.Next == nil && options.AR == nil && options.Predict == nil && before.Settings.AR == 0 {
			options.AR = &before.Settings.AR
		}
	}
	if options.Part > 0 || options.Predict != nil || plan.NeedsPasses(&options) != "" || before != nil && before.Next != nil {
		return wrapMoments(answerPart(ctx, source, &options, before))
	}
	data, reader, err := rows.Start(ctx, source, &options)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	return wrapMoments(plainMoments(ctx, data, before))
}

// plainMoments is the one pass of sums that is a Gaussian fit, or one round of another.
func plainMoments(ctx context.Context, data rows.Data, current *model.Model) (*model.Moments, error) {
	if current != nil {
		if err := plan.SameLayout(&current.Layout, data.Layout); err != nil {
			return nil, err
		}
	}
	return model.Read(ctx, data, current)
}

func wrapMoments(read *model.Moments, err error) (*Moments, error) {
	if err != nil {
		return nil, err
	}
	return &Moments{*read}, nil
}

func refuseBootstrap(o *Options) error {
	if o.Bootstrap > 0 {
		return fault.Input("bootstrap needs the rows, since it draws each error from all the residuals, and moments do not keep them; fit the data in memory, or use the posterior band")
	}
	return nil
}

// Add returns the moments of both parts together.
func (m *Moments) Add(other *Moments) (*Moments, error) {
	return wrapMoments(m.reading.Add(&other.reading))
}

// Fit estimates a model from the moments. Options override those that the
// moments were computed with, unless they would have changed the moments.
func (m *Moments) Fit(ctx context.Context, options Options) (*Model, error) {
	if err := request.Check(options); err != nil {
		return nil, err
	}
	read := &m.reading
	if given := request.Given(options.Data); len(given) > 0 {
		return nil, fault.Input("%s describes the rows; give it when computing the moments", given[0])
	}
	if err := refuseBootstrap(&options); err != nil {
		return nil, err
	}
	if read.Reply != nil {
		return wrap(resume(ctx, read.Reply, &options))
	}
	if options.Robust {
		return nil, fault.Input("robust needs further passes over the rows; give it when computing the moments")
	}
	p, err := plan.Replan(read.Settings, &read.Layout, &options)
	if err != nil {
		return nil, err
	}
	data := rows.Data{Plan: p}
	if read.Current != nil {
		data = read.Current.Weighs(data)
	}
	state, _, err := advance(ctx, data, read)
	if err == nil {
		state.FromMoments = true
	}
	return wrap(state, err)
}
