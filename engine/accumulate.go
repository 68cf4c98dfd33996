package engine

import (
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
// round before where the family takes several.
func Accumulate(ctx context.Context, source frame.Source, options Options, current *Model) (*Moments, error) {
	if err := refuseParts(&options); err != nil {
		return nil, err
	}
	if current != nil && options.Profile == "" && current.state.Settings.Profile != "auto" {
		options.Profile = "even" // as the rounds began
	}
	p, reader, err := rows.Start(ctx, source, &options)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	var before *model.Model
	if current != nil {
		if before = &current.state; before.Round == nil {
			return nil, fault.Input("the model given with these rows is complete, and needs no more moments")
		}
		if err := plan.SameLayout(&before.Layout, p.Layout); err != nil {
			return nil, err
		}
	}
	read, err := model.Read(ctx, p, reader, before)
	if err == nil {
		err = read.Sums.Detach(ctx)
	}
	return wrapMoments(read, err)
}

func wrapMoments(read *model.Moments, err error) (*Moments, error) {
	if err != nil {
		return nil, err
	}
	return &Moments{*read}, nil
}

func refuseParts(o *Options) error {
	if o.Bootstrap > 0 {
		return fault.Input("bootstrap needs the rows, which moments do not keep; fit the data in memory, or use the posterior band")
	}
	if name := plan.NeedsAllRows(o); name != "" {
		return fault.Input("%s needs all rows at once, which moments do not keep; fit the data in memory", name)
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
	if err := refuseParts(&options); err != nil {
		return nil, err
	}
	p, err := plan.Replan(read.Settings, &read.Layout, &options)
	if err != nil {
		return nil, err
	}
	state, _, err := advance(ctx, p, read)
	if err == nil {
		state.FromMoments = true
	}
	return wrap(state, err)
}
