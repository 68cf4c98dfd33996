package engine

import (
	"context"
	"errors"
	"math"

	"lagcut/engine/frame"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/rows"
)

// Fit estimates the slope and the cutoff of each curve. A Gaussian fit of
// curves reads each batch once and releases it, so its memory does not grow
// with the rows.
func Fit(ctx context.Context, source frame.Source, options Options) (*Model, error) {
	p, reader, err := open(ctx, source, &options)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	reader.Keep = p.settings.rereads()

	r, err := p.converge(ctx, reader)
	if err != nil {
		return nil, err
	}
	if r, err = r.lookCloser(ctx, reader); err != nil {
		return nil, err
	}
	model := r.model
	if p.settings.Bootstrap > 0 {
		if err := r.bootstrap(ctx, reader, r.working, model); err != nil {
			return nil, err
		}
	}
	if p.settings.Family == family.Gaussian && p.pass().Depth == 0 && !options.Streaming {
		err = p.checkLeadingRows(ctx, reader, model)
	}
	return model, err
}

// result is a complete model, with the estimate behind it.
type result struct {
	*fitted
	model   *Model
	working *modelState // at which the rows were weighted for the estimate
}

// converge goes over the rows until the model is complete.
func (p *plan) converge(ctx context.Context, reader *rows.Reader) (*result, error) {
	r := &result{}
	for r.model == nil || r.model.pending() {
		read, err := p.accumulate(ctx, reader, r.model)
		if err != nil {
			return nil, err
		}
		var f *fitted
		if r.model, f, err = p.advance(ctx, read); err != nil {
			return nil, err
		}
		if f != nil {
			r.fitted, r.working = f, read.Current
		}
	}
	return r, nil
}

// lookCloser fits again while a long window hides a sharp effect between its knots.
// Where the rows are gone, or more knots would break a limit, the fit keeps its warning.
func (r *result) lookCloser(ctx context.Context, reader *rows.Reader) (*result, error) {
	const mostLooks = 4
	for range mostLooks {
		settings, found := r.closer()
		if !found || !reader.Whole() {
			break
		}
		p, err := newPlan(settings, r.layout, r.run)
		closer := r
		if err == nil {
			closer, err = p.converge(ctx, reader)
		}
		if refused := new(InputError); errors.As(err, &refused) {
			break
		} else if err != nil {
			return nil, err
		}
		r = closer
	}
	return r, nil
}

// advance turns moments into a model. For a Gaussian response that is the
// whole fit; for the others, one round of it. The estimate is returned in the
// round that makes it.
func (p *plan) advance(ctx context.Context, read *reading) (*Model, *fitted, error) {
	if p.settings.Family != family.Gaussian {
		return p.reweigh(ctx, read)
	}
	s, err := p.solve(ctx, &read.Sums, nil)
	if err != nil {
		return nil, nil, err
	}
	f, err := s.fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	model, err := f.model(ctx)
	return model, f, err
}

// checkLeadingRows looks for autocorrelation where the moments cannot show it.
// What is plain enough to warn of shows in a few thousand rows.
func (p *plan) checkLeadingRows(ctx context.Context, reader *rows.Reader, model *Model) error {
	block := reader.Leading(5000)
	if block == nil || p.settings.frequency() {
		return nil
	}
	predicted, err := model.state.Predictor.Apply(ctx, block, 1)
	if err != nil {
		return err
	}
	var serial family.Serial
	eachResidual(block, &serial, func(row int, root float64) float64 { return (block.Y[row] - predicted[row]) * root })
	model.state.warnOfAutocorrelation(serial.Correlation(), serial.Pairs)
	model.state.warnOfCorrelationAcrossGaps(block.CorrelationAcrossGaps(func(row int) float64 {
		return (block.Y[row] - predicted[row]) * math.Sqrt(weightOf(block, row))
	}))
	return nil
}
