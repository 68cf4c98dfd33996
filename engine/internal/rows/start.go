// Package rows is the second stage of a fit. It checks the rows, deals with missing
// values, lays a series out on its time grid, and sums the rows into moments.
package rows

import (
	"context"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/request"
	"lagcut/engine/series"
)

// Start resolves a request against rows in memory. The caller closes the reader.
func Start(ctx context.Context, source frame.Source, o *option.Options) (Data, *Reader, error) {
	if err := request.Check(*o); err != nil {
		return Data{}, nil, err
	}
	reader, err := Open(ctx, source)
	if err != nil {
		return Data{}, nil, err
	}
	reader.FirstRow = o.FirstRow
	p, err := resolve(ctx, reader, o)
	if err != nil {
		reader.Close()
		return Data{}, nil, err
	}
	return Data{Plan: p, holder: reader}, reader, nil
}

func resolve(ctx context.Context, reader *Reader, o *option.Options) (*plan.Plan, error) {
	draft, err := plan.NewDraft(reader.Columns(), o)
	if err != nil {
		return nil, err
	}
	if !draft.Ordered() {
		return draft.Finish(o.Run)
	}
	ordered, err := reader.Order(ctx, draft.Layout, o.Step)
	if ordered.irregular(err) && draft.TimeIsSpare() && o.Step == nil {
		draft.Layout.Time = ""
		err = ordered.arrange(ctx, series.Arrange)
	}
	if err != nil {
		return nil, err
	}
	draft.Layout.Clock, draft.Layout.Spelling, draft.Layout.Zone = ordered.Timeline.Clock, ordered.Timeline.Spelling, ordered.Timeline.Zone()
	census, err := censusOf(ordered, draft)
	if err == nil {
		err = draft.Separate(census)
	}
	if err != nil {
		return nil, err
	}
	p, err := draft.Finish(o.Run)
	if err == nil && o.History > 0 {
		err = ordered.follow(o.History)
	}
	if err != nil {
		return nil, err
	}
	return p, ordered.layFor(ctx, p)
}

// layFor lays the rows of a fit.
func (o *Ordered) layFor(ctx context.Context, p *plan.Plan) error {
	err := o.Lay(ctx)
	if err == nil {
		dropUniformSets(o.reader.blocks[0], p.Settings.Family)
	}
	return err
}

// follow makes the first rows spare: the caller has put them there as the past of the others.
func (o *Ordered) follow(history int) error {
	const refusal = "%s is not supported with history, since these rows %s; number the parts with part instead"
	l := o.layout
	for _, c := range l.Curves {
		switch {
		case c.First < 0:
			return fault.Input(refusal, "a negative min_lag", "lack the rows after them")
		case c.Before != nil:
			return fault.Input(refusal, "before", "cannot tell where a group starts")
		}
	}
	if l.HasPattern() && l.Time == "" && l.Group != "" {
		return fault.Input(refusal, "season with group but no time", "cannot tell where a group starts")
	}
	o.spare = make([]bool, o.Batch.Rows)
	for row := range min(history, len(o.spare)) {
		o.spare[row] = true
	}
	return nil
}
