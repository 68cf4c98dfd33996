package model

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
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
	rows    int // of all the data, where they are in order
	found   findings

	unweighted bool // the rows lack the fit's weights, which the result depends on
}

// findings is what a prediction finds beside a value for each row.
type findings struct {
	Warning   string
	Unknown   int // rows of an absorbed group that the fit lacks
	Strangers int // rows of a level of by that it lacks

	// Of an attribution: its total, the response's, and its total under each posterior draw.
	Total, Response float64
	Totals          []float64
}

func (f *findings) add(more findings) {
	f.Warning, f.Unknown, f.Strangers = cmp.Or(f.Warning, more.Warning), f.Unknown+more.Unknown, f.Strangers+more.Strangers
	if f.Total, f.Response = f.Total+more.Total, f.Response+more.Response; len(f.Totals) == 0 {
		f.Totals = make([]float64, len(more.Totals))
	}
	kernel.Axpy(1, more.Totals, f.Totals)
}

// columnsOf gives a block's results, a list for each column, from its links.
type columnsOf func(ctx context.Context, b *rows.Block, links []float64) ([][]float64, error)

const attributionTotal, forecast = "attribution_total", "forecast"

func newPrediction(s *Model, o option.PredictOptions) (*prediction, error) {
	err := cmp.Or(request.Check(o), checkKeys(&o))
	o.Level = cmp.Or(o.Level, 0.95)
	return &prediction{Model: s, PredictOptions: o, threads: plan.Threads(o.Run)}, err
}

// Predict applies the model to new rows.
func Predict(ctx context.Context, s *Model, source frame.Source, o option.PredictOptions) (*frame.Batch, error) {
	p, err := newPrediction(s, o)
	if err != nil {
		return nil, err
	}
	parts, err := p.parts()
	if err != nil {
		return nil, err
	}
	if parts != nil && o.Type == attributionTotal {
		p.found = parts.Found
		return p.finish(nil), nil
	}
	reader, err := rows.Open(ctx, source)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	reader.FirstRow = o.FirstRow
	if err := p.lay(ctx, reader, parts); err != nil {
		return nil, err
	}
	result, err := p.each(ctx, reader)
	if err != nil {
		return nil, err
	}
	if parts != nil {
		parts.mend(result, reader.FirstRow)
	}
	return p.finish(result), nil
}

// finish returns the result, with any warning.
func (p *prediction) finish(each *frame.Batch) *frame.Batch {
	f := &p.found
	if f.Strangers > 0 && p.NewLevels != "missing" {
		f.Warning = cmp.Or(f.Warning, "the fit has no curve for the level of "+text.Count(f.Strangers, "row")+", so the average of its levels is used")
	}
	if f.Unknown > 0 && p.NewLevels != "missing" && p.warnsOfIntercepts() {
		f.Warning = cmp.Or(f.Warning, "the fit has no intercept for the absorbed group of "+text.Count(f.Unknown, "row")+", so the average group's is used")
	}
	if p.Type == attributionTotal {
		each = p.attributed()
	}
	if p.unweighted {
		lack := "the data lacks the fit's weights, " + text.Quote(p.Layout.Weights) + ", so each row has the weight 1"
		return withText(WithWarning(each, strings.TrimSuffix(lack+"; "+f.Warning, "; ")), "warning_code", "weights")
	}
	return WithWarning(each, f.Warning)
}

// warnsOfIntercepts reports whether the results depend on the absorbed ones. An earlier model
// keeps to the warnings that it gave.
func (p *prediction) warnsOfIntercepts() bool {
	if p.attributes() {
		return p.Settings.Family == family.Binomial && !p.earlier()
	}
	return p.Type != "innovation" || !p.earlier()
}

func (p *prediction) attributes() bool { return strings.HasPrefix(p.Type, "attribution") }

// filters reports whether a row's result depends on the errors before it.
func (p *prediction) filters() bool {
	return p.Type == forecast || p.Type == "innovation" && (len(p.AR) > 0 || p.Pool != nil && p.Settings.AR != 0)
}

// checkKeys refuses a key that would have no effect.
func checkKeys(o *option.PredictOptions) error {
	attribution := strings.HasPrefix(o.Type, "attribution")
	switch {
	case o.Interval != "" && (attribution || o.Type == "innovation"), o.Interval == "observation" && o.Type == "link", o.Interval == "mean" && o.Type == forecast:
		return fault.Input("interval=%q does not apply to type=%q", o.Interval, o.Type)
	case !attribution && (o.Curve != "" || o.Reference != nil || o.Between != nil):
		return fault.Input("curve, reference and between apply only to an attribution")
	case o.Between != nil && (len(o.Between) != 2 || o.Between[0] > o.Between[1]):
		return fault.Input("between must be a low and a high value, not %v", o.Between)
	}
	return nil
}

// match points the fit's layout at the columns of the new rows.
func (p *prediction) match(index column.Index) (err error) {
	fit := &p.Layout
	if p.layout, err = plan.Match(&p.Inputs, fit, index, p.filters()); err != nil {
		return err
	}
	l := p.layout
	l.NewLevelsMissing, l.TickLabels = p.NewLevels == "missing", p.earlier()
	if p.attributes() || p.Type == "innovation" || p.Type == forecast {
		if l.Response = cmp.Or(p.Y, fit.Response); l.Response == "" {
			return fault.Input("type=%q needs the response, which the model does not name; pass y", p.Type)
		}
	}
	for _, curve := range fit.OwnHistories() {
		if p.Type == forecast {
			l.Curves[curve].Columns = []string{l.Response}
		}
	}
	if l.Response != "" || p.Interval == "observation" {
		l.Weights = cmp.Or(p.Weights, fit.Weights)
	}
	if p.unweighted = l.Weights != "" && p.Weights == "" && !index.Has(l.Weights); p.unweighted {
		l.Weights = ""
	}
	return nil
}

// lay matches the columns, and puts the rows in order if that matters.
func (p *prediction) lay(ctx context.Context, reader *rows.Reader, parts *predictedParts) error {
	if err := p.match(reader.Columns()); err != nil {
		return err
	}
	place := func() error {
		if parts == nil || reader.Columns().Batch.Rows == 0 {
			return nil
		}
		return parts.Division.Place(reader, p.Part)
	}
	if err := place(); err != nil || !p.layout.HasSeries() && !p.layout.HasPattern() && !p.filters() && !p.attributes() && p.layout.By == "" {
		return err
	}
	ordered, err := reader.Order(ctx, p.layout, nil)
	if p.rows = reader.Rows(); err == nil {
		err = place()
	}
	if err != nil {
		return err
	}
	return ordered.Lay(ctx)
}

// names returns those of the results' columns.
func (p *prediction) names() []string {
	if p.Interval != "" {
		return []string{"prediction", "se", "lower", "upper"}
	}
	return []string{"prediction"}
}

// results returns what gives a block's results.
func (p *prediction) results(ctx context.Context) (results columnsOf, err error) {
	switch {
	case p.attributes():
		results, err = p.attribution()
	case p.Type == forecast:
		results = p.forecasts
	case p.Type == "innovation":
		results = p.innovations
	case p.Interval != "":
		results, err = p.intervals(ctx)
	default:
		results = p.means
	}
	return results, err
}

func (p *prediction) ofBlock(ctx context.Context, b *rows.Block, results columnsOf) ([][]float64, error) {
	if p.layout.By != "" {
		return p.ofLevels(ctx, b)
	}
	links, err := p.Predictor.Apply(ctx, b, p.threads)
	if err != nil {
		return nil, err
	}
	p.lookOutside(b)
	p.found.Unknown += b.UnknownSets
	return results(ctx, b, links)
}

// each returns the results of all rows, in the order of the data.
func (p *prediction) each(ctx context.Context, reader *rows.Reader) (*frame.Batch, error) {
	results, err := p.results(ctx)
	if err != nil {
		return nil, err
	}
	all := &frame.Batch{Rows: p.rows}
	for _, name := range p.names() {
		all.Columns = append(all.Columns, frame.Numbers(name, slices.Repeat([]float64{math.NaN()}, all.Rows)))
	}
	return all, reader.Each(ctx, p.layout, func(b *rows.Block) error {
		columns, err := p.ofBlock(ctx, b, results)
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
		all.Rows = len(all.Columns[0].Float64)
		plan.Progress(p.Run, "rows", all.Rows, 0)
		return err
	})
}

func (p *prediction) lookOutside(b *rows.Block) {
	for curve := 0; p.found.Warning == "" && p.NewLevels != "missing" && curve < len(p.layout.Curves); curve++ {
		if value, found := rows.Outside(b, curve); found {
			p.found.Warning = Extrapolation(&p.layout.Curves[curve], value)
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
			links[row] = (b.Y[row] - mean) / math.Sqrt(variance/p.Distribution().Damping(mean))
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
