package engine

import (
	"context"

	"lagcut/engine/frame"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/prepare"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
)

// HistoriesOptions describes a record, and the windows to take from it.
type HistoriesOptions = option.HistoriesOptions

// Histories returns the window of a regular record at each row of at, which has the column
// "time" and, if the record has groups, "group". The result is the column "x", with a child
// for each lag. A value that the record lacks is NaN.
func Histories(ctx context.Context, record, at frame.Source, options HistoriesOptions) (*frame.Batch, error) {
	if err := request.Check(options); err != nil {
		return nil, err
	}
	recorded, err := rows.Open(ctx, record)
	if err != nil {
		return nil, err
	}
	defer recorded.Close()
	wanted, err := rows.Open(ctx, at)
	if err != nil {
		return nil, err
	}
	defer wanted.Close()
	return prepare.Histories(ctx, recorded, wanted, &options)
}
