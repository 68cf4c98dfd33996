package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/model/kalman"
	"lagcut/engine/internal/rows"
)

// forecaster gives each row the mean of its response, given the responses before it. Unknown ones
// are replaced by their own forecasts, whose errors then add to those of later rows.
type forecaster struct {
	*prediction
	points   []rows.Point
	response []float64 // in each row of the data
	block    *rows.Block
	links    []float64 // were every response 0
	own      []ownHistory
	lags     int // the farthest of those

	filter *kalman.Filter
	next   int // point
	slopes []float64
}

// ownHistory is the response's effect on its later self.
type ownHistory struct {
	*layout.Curve
	terms   []layout.Term
	effects [][]float64 // of each term, as a Predictor holds them
}

// effect returns what a value at a lag adds to the link, beyond what 0 does.
func (h *ownHistory) effect(lag int, value float64) (sum float64) {
	for i, t := range h.terms {
		for which := range t.Transforms() {
			sum += h.effects[i][which*len(h.Lags)+h.Last-lag] * (t.Transform(which, value) - t.Transform(which, 0))
		}
	}
	return sum
}

func (p *prediction) forecasts(ctx context.Context, b *rows.Block, _ []float64) ([][]float64, error) {
	f, err := p.newForecaster(ctx, b)
	if err != nil {
		return nil, err
	}
	means, filled := slices.Repeat([]float64{math.NaN()}, b.Rows), make([]float64, len(f.response))
	f.start(1)
	for row := 0; row < b.Rows && ctx.Err() == nil; row++ {
		if b.Source(row) >= 0 {
			means[row], _, _ = f.forecast(row, nil)
		}
	}
	if p.Interval == "" || ctx.Err() != nil {
		return [][]float64{means}, ctx.Err()
	}
	for _, at := range f.points {
		if filled[at.Source] = f.response[at.Source]; math.IsNaN(filled[at.Source]) && at.Row >= 0 {
			filled[at.Source] = means[at.Row]
		}
	}
	if b, err = b.WithResponse(ctx, filled); err != nil {
		return nil, err
	}
	return f.intervals(ctx, b, means)
}

func (p *prediction) newForecaster(ctx context.Context, b *rows.Block) (f *forecaster, err error) {
	f = &forecaster{prediction: p}
	if f.points, f.response, err = b.Course(); err != nil {
		return nil, err
	}
	if f.block, err = b.WithResponse(ctx, make([]float64, len(f.response))); err != nil {
		return nil, err
	}
	if f.links, err = p.Predictor.Apply(ctx, f.block, p.threads); err != nil {
		return nil, err
	}
	p.found.Unknown += f.block.UnknownSets - b.UnknownSets
	var effects [][]float64
	rest := p.Predictor.Effects
	for _, t := range p.Layout.Terms() {
		size := t.Transforms() * len(p.Layout.Curves[t.Curve].Lags)
		effects, rest = append(effects, rest[:size]), rest[size:]
	}
	for _, curve := range p.layout.OwnHistories() {
		h := ownHistory{Curve: &p.layout.Curves[curve], terms: p.layout.TermsOf(curve)}
		for _, t := range h.terms {
			h.effects = append(h.effects, effects[t.Index])
		}
		f.own, f.lags = append(f.own, h), max(f.lags, h.Last)
	}
	f.slopes = make([]float64, f.lags)
	return f, nil
}

// start goes back to the first row, with means of a length.
func (f *forecaster) start(width int) {
	innovation := f.Sigma * f.Sigma
	for _, partial := range partials(f.AR) {
		if f.Settings.Family != family.Gaussian { // its noise is that of the errors themselves
			innovation *= 1 - partial*partial
		}
	}
	f.filter, f.next = kalman.New(partials(f.AR), innovation, f.lags, width), 0
}

// forecast goes on to a row of the block, whose line may be nil. It returns the row's mean, that
// mean's derivatives by the line's coefficients, and the variance that is left given those.
func (f *forecaster) forecast(row int, line []float64) (mean float64, derivatives []float64, variance float64) {
	for {
		at := f.points[f.next]
		f.next++
		f.arrive(at)
		if at.Row == row {
			return f.step(at, line)
		}
		f.step(at, nil)
	}
}

// arrive passes over the steps that have no row.
func (f *forecaster) arrive(at rows.Point) {
	const forgotten = 5000
	if at.Steps == 0 || at.Steps > forgotten+f.lags {
		before := math.NaN()
		if at.Steps == 0 && lists.All(f.own, func(h ownHistory) bool { return h.Before != nil }) {
			before = 0 // the links hold what those add
		}
		f.filter.Start(before)
		return
	}
	for range at.Steps - 1 {
		f.filter.Error()
		f.filter.Skip(math.NaN())
	}
}

func (f *forecaster) step(at rows.Point, line []float64) (mean float64, derivatives []float64, variance float64) {
	expected, link, y := f.filter.Error(), math.NaN(), f.response[at.Source]
	if at.Row >= 0 {
		link = f.links[at.Row]
	}
	clear(f.slopes)
	for _, h := range f.own {
		for lag := h.First; lag <= h.Last && !math.IsNaN(link); lag++ {
			value := f.filter.Response(lag)
			effect, hair := h.effect(lag, value), 1e-6*max(math.Abs(value), f.Sigma)
			link, f.slopes[lag-1] = link+effect, f.slopes[lag-1]+(h.effect(lag, value+hair)-effect)/hair
		}
	}
	if !kernel.Finite(link) {
		f.filter.Skip(y)
		return math.NaN(), nil, math.NaN()
	}
	mean, scale := link, 1/math.Sqrt(f.weight(at.Row))
	if d := f.Distribution(); d.Family != family.Gaussian {
		var gradient float64
		mean, gradient = d.Moments(link)
		scale *= math.Sqrt(gradient / d.Damping(mean))
		floats.Scale(gradient, f.slopes)
		floats.Scale(gradient, line)
	}
	derivatives, variance = f.filter.Forecast(mean+scale*expected, line, scale, f.slopes)
	derivatives = slices.Clone(derivatives)
	f.filter.Observe(y)
	return f.Settings.Family.Within(mean+scale*expected, mean), derivatives, variance
}

func (f *forecaster) weight(row int) float64 {
	if f.Settings.Frequency() {
		return 1
	}
	return rows.WeightOf(f.block, row)
}

// intervals goes over the rows again, whose unknown responses are now filled in, and follows the
// uncertainty of the coefficients too.
func (f *forecaster) intervals(ctx context.Context, b *rows.Block, means []float64) ([][]float64, error) {
	covariance, reach, err := f.covariance(ctx)
	if err != nil {
		return nil, err
	}
	se, lower, upper := slices.Clone(means), slices.Clone(means), slices.Clone(means)
	known, unknown := f.Predictor.Variance(b, f.Sigma*f.Sigma)
	image, d := make([]float64, covariance.Size), f.Distribution()
	f.start(1 + covariance.Size)
	return [][]float64{means, se, lower, upper}, rows.Lines(ctx, rows.Reading{Maps: Designs(f.Model), Threads: f.threads}, b, f.Predictor.Keys, func(row int, line []float64) {
		intercept := Start(f.Model, len(f.Terms))
		line[intercept] = 1
		mean, derivatives, variance := f.forecast(row, line)
		if derivatives == nil {
			return
		}
		kernel.MulVec(image, covariance.Matrix, covariance.Size, derivatives)
		shift := kernel.Dot(derivatives, covariance.Shift)
		uncertain := max(kernel.Dot(derivatives, image), 0) + shift*shift + known[row]*derivatives[intercept]*derivatives[intercept] + unknown[row]*line[intercept]*line[intercept]
		switch se[row] = math.Sqrt(variance + uncertain); d.Family {
		case family.Gaussian:
			lower[row], upper[row] = mean-reach*se[row], mean+reach*se[row]
		case family.Binomial:
			lower[row], upper[row] = d.Interval(mean, math.Sqrt(uncertain), f.weight(row), 1, f.Level)
		default:
			lower[row], upper[row] = d.Interval(mean, se[row], f.weight(row), 0, f.Level)
		}
	})
}
