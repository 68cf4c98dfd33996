package engine

import (
	"context"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/smoother"
)

// SmoothCurves returns the smoothed curves, or a derivative, as the column "x"
// with a child for each new lag. For long data the column "id" comes first.
func SmoothCurves(ctx context.Context, source frame.Source, options SmoothOptions) (*frame.Batch, error) {
	if err := request.Check(options); err != nil {
		return nil, err
	}
	reader, err := rows.Open(ctx, source)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	read := rows.ReadMatrix
	if options.ID+options.Lag+options.Value != "" {
		read = rows.ReadLong
	}
	result := &frame.Batch{}
	curves, lags, err := read(ctx, &options, reader, result)
	if err != nil {
		return nil, err
	}
	if options.To != nil {
		lags = options.To
	}
	if len(curves) == 0 || len(lags) == 0 {
		return nil, fault.Input("smoothing needs at least one curve and one lag in to, not %d and %d", len(curves), len(lags))
	}
	values, err := smoother.Smooth(ctx, curves, lags, smoother.Settings{
		Derivative: options.Derivative, Degree: options.Degree, Intervals: options.Intervals, Smoothing: options.Smoothing, Threads: plan.Threads(options.Run),
	})
	if err != nil {
		return nil, err
	}
	x, err := columnsByLag(ctx, values, lags)
	result.Rows, result.Columns = len(curves), append(result.Columns, x)
	return result, err
}
