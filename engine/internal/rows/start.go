// Package rows is the second stage of a fit. It checks the rows, deals with missing
// values, lays a series out on its time grid, and sums the rows into moments.
package rows

import (
	"context"

	"lagcut/engine/frame"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/request"
)

// Start resolves a request against its data. The caller closes the reader.
func Start(ctx context.Context, source frame.Source, o *option.Options) (*plan.Plan, *Reader, error) {
	if err := request.Check(*o); err != nil {
		return nil, nil, err
	}
	reader, err := Open(ctx, source)
	if err != nil {
		return nil, nil, err
	}
	reader.FirstRow = o.FirstRow
	p, err := resolve(ctx, reader, o)
	if err != nil {
		reader.Close()
		return nil, nil, err
	}
	return p, reader, nil
}

func resolve(ctx context.Context, reader *Reader, o *option.Options) (*plan.Plan, error) {
	draft, err := plan.NewDraft(reader.Columns(), o)
	if err != nil {
		return nil, err
	}
	if !draft.Ordered() {
		return draft.Finish()
	}
	ordered, err := reader.Order(ctx, draft.Layout, o.Step)
	if err != nil {
		return nil, err
	}
	draft.Layout.Clock = ordered.Timeline.Clock
	p, err := draft.Finish()
	if err != nil {
		return nil, err
	}
	AddPlaces(ordered)
	if err := ordered.Lay(ctx, o.History); err != nil {
		return nil, err
	}
	dropUniformSets(reader.blocks[0], p.Settings.Family)
	spanTrend(reader.blocks[0])
	return p, nil
}

// PassOf says how a plan's rows are to be summed.
func PassOf(p *plan.Plan) Pass {
	return Pass{Maps: p.Maps(), Depth: p.Depth(), Hold: p.Settings.Robust || p.Layout.Absorbed() >= 0, Threads: p.Run.Threads}
}

// Accumulate goes over the rows once. For a response that is not Gaussian it sums the
// working problem at the current predictor, if there is one, and tallies that one's fit.
// With nil sums it only tallies.
func Accumulate(ctx context.Context, p *plan.Plan, reader *Reader, current *Predictor, sums *Sums, tally *family.Tally) error {
	pass, done := PassOf(p), 0
	return reader.Each(ctx, p.Layout, func(block *Block) error {
		target, err := TargetOf(ctx, p, block, current, tally)
		if err == nil && sums != nil {
			err = sums.Add(ctx, pass, block, target)
		}
		done += block.Rows
		plan.Progress(p.Run, "rows", done, 0)
		return err
	})
}
