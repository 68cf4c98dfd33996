package engine

import (
	"context"

	"lagcut/engine/frame"
	"lagcut/engine/internal/prepare"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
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
	return prepare.Smooth(ctx, reader, &options)
}
