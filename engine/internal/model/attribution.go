package model

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
)

// attribution compares each row with what it would have been, had a history's values
// within some limits been at a reference.
type attribution struct {
	*prediction
	curve     int
	reference float64
}

func (p *prediction) attribution() (columnsOf, error) {
	a := &attribution{prediction: p, curve: slices.IndexFunc(p.layout.Curves, func(c layout.Curve) bool { return c.Name == p.Curve })}
	if p.Curve == "" && len(p.layout.Curves) == 1 {
		a.curve = 0
	} else if a.curve < 0 {
		return nil, plan.UnknownCurve(p.layout, p.Curve)
	}
	c := &p.layout.Curves[a.curve]
	a.reference = c.Reference(p.PredictOptions.Reference)
	p.found.Warning = Extrapolation(c, a.reference)
	return a.each, nil
}

// attributed returns the table of an attribution's total.
func (p *prediction) attributed() *frame.Batch {
	f := &p.found
	_, lower, upper := Spread(f.Totals, p.Level)
	if !p.earlier() {
		lower, upper = min(lower, f.Total), max(upper, f.Total)
	}
	return &frame.Batch{Rows: 2, Columns: []frame.Column{
		frame.Strings("quantity", []string{"total", "fraction"}), frame.Numbers("estimate", []float64{f.Total, f.Total / f.Response}),
		frame.Numbers("lower", []float64{lower, min(lower/f.Response, upper/f.Response)}),
		frame.Numbers("upper", []float64{upper, max(lower/f.Response, upper/f.Response)}),
	}}
}

// share returns what a rise of the link, which brought it to where it is, adds to a row's
// response: the rise itself, or the response times the share of its mean that is due to it.
func (a *attribution) share(b *rows.Block, row int, link, rise float64) float64 {
	switch f := a.Settings.Family; f {
	case family.Gaussian:
		return a.count(b, row) * rise
	case family.Binomial:
		return a.count(b, row) * b.Y[row] * (1 - f.Mean(link-rise)/f.Mean(link))
	}
	return -a.count(b, row) * b.Y[row] * math.Expm1(-rise)
}

// count returns how many units a row stands for.
func (a *attribution) count(b *rows.Block, row int) float64 {
	if a.Settings.Family == family.Gaussian && !a.Settings.Frequency() {
		return 1
	}
	return rows.WeightOf(b, row)
}

// each gets all the rows at hand as one block.
func (a *attribution) each(ctx context.Context, b *rows.Block, links []float64) ([][]float64, error) {
	inside := func(x float64) bool { return a.Between == nil || x >= a.Between[0] && x <= a.Between[1] }
	// The effect adds up over lags, so the values that stay as they were count as the reference.
	b = rows.Replace(b, a.curve, func(x float64) float64 {
		if inside(x) {
			return x
		}
		return a.reference
	})
	only, err := a.Predictor.Apply(ctx, b, a.threads)
	if err != nil {
		return nil, err
	}
	level, err := a.Predictor.Apply(ctx, rows.Replace(b, a.curve, func(float64) float64 { return a.reference }), a.threads)
	if err != nil {
		return nil, err
	}
	for row, link := range links {
		if only[row] = a.share(b, row, link, only[row]-level[row]); !math.IsNaN(only[row]) && !b.Spared(row) {
			a.found.Total, a.found.Response = a.found.Total+only[row], a.found.Response+a.count(b, row)*b.Y[row]
		}
	}
	if a.Type == attributionTotal {
		err = a.draw(ctx, b, links)
	}
	return [][]float64{only}, err
}

func (a *attribution) draw(ctx context.Context, b *rows.Block, links []float64) error {
	level, _ := Rises(a.Model, a.curve)(a.reference)
	size := len(level)
	draws, err := Infer(a.Model).Draws(ctx, a.curve, max(400, min(2000, 4e9/(size*max(a.rows, 1)))), uint64(a.Settings.Seed))
	if err != nil {
		return err
	}
	all, rises, own := slices.Concat(draws...), make([]float64, len(draws)), make([]float64, 0, size)
	a.found.Totals = make([]float64, len(draws))
	terms := a.layout.TermsOf(a.curve)
	return rows.Lines(ctx, rows.Reading{Maps: Designs(a.Model), Threads: a.threads}, b, nil, func(row int, line []float64) {
		own = own[:0]
		for _, term := range terms {
			own = append(own, line[Start(a.Model, term.Index):Start(a.Model, term.Index+1)]...)
		}
		kernel.Axpy(-1, level, own)
		kernel.MulVec(rises, all, size, own)
		for i := 0; !math.IsNaN(links[row]) && !b.Spared(row) && i < len(rises); i++ {
			a.found.Totals[i] += a.share(b, row, links[row], rises[i])
		}
	})
}
