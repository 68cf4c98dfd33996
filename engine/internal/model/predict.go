package model

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"lagcut/engine/frame"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// prediction is one call of Predict.
type prediction struct {
	*Model
	option.PredictOptions
	layout  *layout.Layout
	threads int
	warning string
}

// columnsOf gives a block's results, a list for each column, from its links.
type columnsOf func(ctx context.Context, b *rows.Block, links []float64) ([][]float64, error)

// Predict applies the model to new rows.
func Predict(ctx context.Context, s *Model, source frame.Source, o option.PredictOptions) (*frame.Batch, error) {
	if err := cmp.Or(request.Check(o), s.Complete(), checkKeys(&o)); err != nil {
		return nil, err
	}
	reader, err := rows.Open(ctx, source)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	reader.FirstRow, o.Level = o.FirstRow, cmp.Or(o.Level, 0.95)
	p := &prediction{Model: s, PredictOptions: o, threads: plan.Threads(o.Run)}
	if err := p.lay(ctx, reader); err != nil {
		return nil, err
	}
	var result *frame.Batch
	switch {
	case strings.HasPrefix(o.Type, "attribution"):
		result, err = attribute(ctx, p, reader)
	case o.Type == "innovation":
		result, err = p.each(ctx, reader, p.innovations, "prediction")
	case o.Interval != "":
		result, err = intervals(ctx, p, reader)
	default:
		result, err = p.each(ctx, reader, p.means, "prediction")
	}
	if err != nil {
		return nil, err
	}
	return WithWarning(result, p.warning), nil
}

// checkKeys refuses a key that would have no effect.
func checkKeys(o *option.PredictOptions) error {
	attribution := strings.HasPrefix(o.Type, "attribution")
	switch {
	case o.Interval != "" && (attribution || o.Type == "innovation"), o.Interval == "observation" && o.Type == "link":
		return fault.Input("interval=%q does not apply to type=%q", o.Interval, o.Type)
	case !attribution && (o.Curve != "" || o.Reference != nil || o.Between != nil):
		return fault.Input("curve, reference and between apply only to an attribution")
	case o.Between != nil && (len(o.Between) != 2 || o.Between[0] > o.Between[1]):
		return fault.Input("between must be a low and a high value, not %v", o.Between)
	}
	return nil
}

// lay matches the columns to the fit's, and puts the rows in order if that matters.
func (p *prediction) lay(ctx context.Context, reader *rows.Reader) (err error) {
	index, fit := reader.Columns(), &p.Layout
	filtered, attribution := p.Type == "innovation" && len(p.AR) > 0, strings.HasPrefix(p.Type, "attribution")
	if p.layout, err = plan.Match(&p.Inputs, fit, index, filtered); err != nil {
		return err
	}
	l := p.layout
	l.NewLevelsMissing = p.NewLevels == "missing"
	if attribution || p.Type == "innovation" {
		l.Response = cmp.Or(p.Y, fit.Response)
	}
	if (l.Response != "" || p.Interval == "observation") && (p.Weights != "" || index.Has(fit.Weights)) {
		l.Weights = cmp.Or(p.Weights, fit.Weights)
	}
	if !l.HasSeries() && !l.HasPattern() && !filtered && !attribution {
		return nil
	}
	ordered, err := reader.Order(ctx, l, nil)
	if err != nil {
		return err
	}
	return ordered.Lay(ctx)
}

// each returns the results of all rows, in the order of the data.
func (p *prediction) each(ctx context.Context, reader *rows.Reader, results columnsOf, names ...string) (*frame.Batch, error) {
	all, unknown := &frame.Batch{}, 0
	if reader.Ordered != nil {
		all.Rows = reader.Rows()
	}
	for _, name := range names {
		all.Columns = append(all.Columns, frame.Numbers(name, slices.Repeat([]float64{math.NaN()}, all.Rows)))
	}
	err := reader.Each(ctx, p.layout, func(b *rows.Block) error {
		links, err := p.Predictor.Apply(ctx, b, p.threads)
		if err != nil {
			return err
		}
		p.lookOutside(b)
		columns, err := results(ctx, b, links)
		for j, values := range columns {
			into := &all.Columns[j].Float64
			if reader.Ordered == nil {
				*into = append(*into, values...)
			}
			for row := 0; reader.Ordered != nil && row < b.Rows; row++ {
				if at := b.Source(row); at >= 0 {
					(*into)[at] = values[row]
				}
			}
		}
		all.Rows, unknown = len(all.Columns[0].Float64), unknown+b.UnknownSets
		plan.Progress(p.Run, "rows", all.Rows, 0)
		return err
	})
	if unknown > 0 && p.NewLevels != "missing" && p.layout.Response == "" {
		p.warning = cmp.Or(p.warning, "the fit has no intercept for the absorbed group of "+text.Count(unknown, "row")+", so the average group's is used")
	}
	return all, err
}

func (p *prediction) lookOutside(b *rows.Block) {
	for curve := 0; p.warning == "" && p.NewLevels != "missing" && curve < len(p.layout.Curves); curve++ {
		if value, found := rows.Outside(b, curve); found {
			p.warning = Extrapolation(&p.layout.Curves[curve], value)
		}
	}
}

func (p *prediction) means(_ context.Context, _ *rows.Block, links []float64) ([][]float64, error) {
	for i := 0; p.Type != "link" && i < len(links); i++ {
		links[i] = p.Settings.Family.Mean(links[i])
	}
	return [][]float64{links}, nil
}

// innovations are the weighted residuals after the error filter, or Pearson's residuals.
func (p *prediction) innovations(ctx context.Context, b *rows.Block, links []float64) ([][]float64, error) {
	for row, link := range links {
		if links[row] = b.Y[row] - link; p.Settings.Family != family.Gaussian {
			mean, variance := p.Settings.Family.Moments(link)
			links[row] = (b.Y[row] - mean) / math.Sqrt(variance)
		}
	}
	target := rows.Target{Response: links, Weights: b.Weights}
	if p.Settings.Frequency() {
		target.Weights = nil
	}
	values, err := rows.Innovations(ctx, b, target, partials(p.AR), p.Gaps > 0)
	return [][]float64{values}, err
}

// partials undoes the Durbin–Levinson recursion.
func partials(phi []float64) series.Autoregression {
	phi = slices.Clone(phi[:min(len(phi), 24)])
	for k := len(phi) - 1; k > 0; k-- {
		before, last := slices.Clone(phi[:k]), phi[k]
		for h := range before {
			phi[h] = (before[h] + last*before[k-1-h]) / (1 - last*last)
		}
	}
	return phi
}
