package engine

import (
	"context"

	"lagcut/engine/frame"
	"lagcut/engine/internal/figure"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/report"
)

// Model is a fit. It holds moments and results, not rows; it is immutable and
// safe for concurrent use.
type Model struct{ state model.Model }

func wrap(state *model.Model, err error) (*Model, error) {
	if err != nil {
		return nil, err
	}
	return &Model{*state}, nil
}

// Table returns one of the tables that docs/requests.md lists.
func (m *Model) Table(ctx context.Context, name string, options TableOptions) (*frame.Batch, error) {
	return report.Table(ctx, &m.state, name, options)
}

// Figure lays out one of the plots that docs/figures.md lists, as a table of marks. Only the
// figures that show rows need a source; it is nil otherwise.
func (m *Model) Figure(ctx context.Context, kind string, rows frame.Source, options FigureOptions) (*frame.Batch, error) {
	return figure.Marks(ctx, &m.state, kind, rows, options)
}

// Summary describes the fit for a reader.
func (m *Model) Summary(ctx context.Context) (string, error) { return report.Summary(ctx, &m.state) }

// Predict returns the column "prediction", with a value for every row in the
// order given: NaN where an input is missing or a window is incomplete. It is
// the mean given the inputs; only the type "forecast" uses earlier responses too.
func (m *Model) Predict(ctx context.Context, source frame.Source, options PredictOptions) (*frame.Batch, error) {
	return model.Predict(ctx, &m.state, source, options)
}
