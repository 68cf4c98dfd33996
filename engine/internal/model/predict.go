package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
)

// Predict applies the model to new rows.
func Predict(ctx context.Context, s *Model, source frame.Source, options option.PredictOptions) (*frame.Batch, error) {
	if err := cmp.Or(request.Check(options), s.Complete()); err != nil {
		return nil, err
	}
	reader, err := rows.Open(ctx, source)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	reader.FirstRow = options.FirstRow
	l, err := plan.Match(&options.Inputs, &s.Layout, reader.Columns(), false)
	if err != nil {
		return nil, err
	}
	l.NewLevelsMissing = options.NewLevels == "missing"
	values := []float64{}
	timed := l.HasSeries() || l.HasPattern()
	if timed {
		ordered, err := reader.Order(ctx, l, nil)
		if err == nil {
			rows.AddPlaces(ordered)
			err = ordered.Lay(ctx, 0)
		}
		if err != nil {
			return nil, err
		}
		values = slices.Repeat([]float64{math.NaN()}, reader.Rows())
	}
	threads := plan.Threads(options.Run)
	err = reader.Each(ctx, l, func(b *rows.Block) error {
		links, err := s.Predictor.Apply(ctx, b, threads)
		if !timed {
			values = append(values, links...)
			plan.Progress(options.Run, "rows", len(values), 0)
			return err
		}
		for row, link := range links {
			if at := b.Source(row); at >= 0 {
				values[at] = link
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := 0; options.Type != "link" && i < len(values); i++ {
		values[i] = s.Settings.Family.Mean(values[i])
	}
	return &frame.Batch{Rows: len(values), Columns: []frame.Column{frame.Numbers("prediction", values)}}, nil
}
