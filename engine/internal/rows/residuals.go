package rows

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/series"
)

// combine returns Σ coefficients[j]·variable j for every row of a block.
func (p Pass) combine(ctx context.Context, b *Block, t Target, keys []Key, coefficients []float64) ([]float64, error) {
	values, tile := make([]float64, b.Rows), max(64, min(4096, 1<<20/len(coefficients)))
	for from := 0; from < b.Rows; from += tile {
		to := min(from+tile, b.Rows)
		strips, err := p.variables(ctx, b, t, keys, from, to)
		if err != nil {
			return nil, err
		}
		rest := coefficients
		for _, s := range strips {
			addStrip(values[from:to], s, 0, rest[:s.Width])
			rest = rest[s.Width:]
		}
	}
	return values, ctx.Err()
}

// alone returns a view of a block whose only variable is the response.
func alone(b *Block) *Block {
	view, l := *b, *b.layout
	view.layout, view.Curves, view.Covariates, l.Covariates = &l, nil, nil, nil
	if at := b.layout.Absorbed(); at >= 0 {
		view.Covariates, l.Covariates = b.Covariates[at:at+1], b.layout.Covariates[at:at+1]
	}
	return &view
}

func sumAlone(ctx context.Context, p Pass, b *Block, t Target) (*Sums, error) {
	return p.sum(ctx, alone(b), t)
}

// Innovations filters a block's residuals, which are NaN in rows that do not count.
func Innovations(ctx context.Context, b *Block, residuals Target, errors series.Autoregression, leaps bool) ([]float64, error) {
	pass, innovations := Pass{Depth: len(errors), Threads: 1}, slices.Repeat([]float64{math.NaN()}, b.Rows)
	sums, err := sumAlone(ctx, pass, b, residuals)
	if err != nil {
		return nil, err
	}
	w := sums.Independent(ErrorRule{Leaps: leaps}).with(errors).Whitening([]float64{0})
	return innovations, pass.Whiten(ctx, alone(b), residuals, w, func(rows []int, values []float64) error {
		for i, row := range rows {
			innovations[row] = values[2*i]
		}
		return nil
	})
}
