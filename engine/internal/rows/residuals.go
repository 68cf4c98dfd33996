package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows/leap"
	"lagcut/engine/series"
)

// Residual is Σ Coefficients[j]·variable j − Intercept, under some errors.
type Residual struct {
	Whitening
	Coefficients []float64
	Intercept    float64
}

// values returns a block's residuals but for the intercept, and the means that they have
// beyond it in any absorbed sets.
func (r Residual) values(ctx context.Context, d Data, b *Block) (t Target, sets *setMeans, err error) {
	p := ReadingOf(d.Plan)
	if t, err = d.target(ctx, b); err == nil {
		t.Response, err = p.combine(ctx, b, t, r.Keys, r.Coefficients)
	}
	if err == nil {
		b.lessRandom(r.Random, nil)(t.Response, 0, b.Rows)
		sets, err = p.setMeans(ctx, alone(b), t, Whitening{Mean: []float64{r.Intercept}, Filter: r.Filter})
	}
	return t, sets, err
}

// residualPass sums the lagged products of a residual, about the intercepts of any absorbed sets.
// Intercepts fitted to short sets would leave too little correlation. So, as in an EM step
// of REML, each product gets back its intercept's variance: it is the mean of two, with
// the intercept a standard error too high and too low.
type residualPass struct {
	Residual
	Variance float64 // of the noise
}

// residualSums has the sums of each of those two, or without sets the one.
type residualSums struct{ Sides [2]Sums }

var askResiduals = Define[residualPass, residualSums]("residuals")

func (s *residualSums) Merge(l *layout.Layout, other *residualSums) error {
	return cmp.Or(s.Sides[0].Merge(l, &other.Sides[0]), s.Sides[1].Merge(l, &other.Sides[1]))
}

func (p residualPass) Answer(ctx context.Context, d Data, b *Block) (*residualSums, error) {
	t, sets, err := p.values(ctx, d, b)
	if err != nil {
		return nil, err
	}
	answer, signs := &residualSums{}, []float64{-1, 1}
	if sets == nil {
		signs = signs[:1]
	}
	for side, sign := range signs {
		values := slices.Clone(t.Response)
		for row, set := range b.sets().Codes {
			if b.Counted(row) {
				values[row] -= sets.means[set] + sign*math.Sqrt(p.Variance/sets.weights[set])
			}
		}
		own, err := sumAlone(ctx, ReadingOf(d.Plan), b, Target{Response: values, Weights: t.Weights})
		if err != nil {
			return nil, err
		}
		answer.Sides[side] = *own
	}
	return answer, nil
}

// products returns the lagged products about an intercept, and those across gaps.
func (s *residualSums) products(intercept float64) ([]series.Products, []leap.Pairs) {
	products, pairs := s.Sides[0].residuals([]float64{1}, intercept)
	if s.Sides[1].Lagged.Parts == nil {
		return products, pairs
	}
	other, otherPairs := s.Sides[1].residuals([]float64{1}, intercept)
	for depth, p := range products {
		floats.Add(p.Sums, other[depth].Sums)
		floats.Scale(0.5, p.Sums)
	}
	for class := range pairs {
		pairs[class].Midpoints = (pairs[class].Midpoints + otherPairs[class].Midpoints) / 2
	}
	return products, pairs
}

// combine returns Σ coefficients[j]·variable j for every row of a block.
func (p Reading) combine(ctx context.Context, b *Block, t Target, keys []Key, coefficients []float64) ([]float64, error) {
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

func sumAlone(ctx context.Context, p Reading, b *Block, t Target) (*Sums, error) {
	return p.sum(ctx, alone(b), t, nil)
}

// Innovations filters a block's residuals, which are NaN in rows that do not count.
func Innovations(ctx context.Context, b *Block, residuals Target, errors series.Autoregression, leaps bool) ([]float64, error) {
	pass, innovations := Reading{Depth: len(errors), Threads: 1}, slices.Repeat([]float64{math.NaN()}, b.Rows)
	sums, err := sumAlone(ctx, pass, b, residuals)
	if err != nil {
		return nil, err
	}
	w := sums.Independent(Data{}, ErrorRule{Leaps: leaps}).with(errors).Whitening([]float64{0})
	return innovations, pass.Whiten(ctx, alone(b), residuals, w, func(rows []int, values []float64) error {
		for i, row := range rows {
			innovations[row] = values[2*i]
		}
		return nil
	})
}

// Lines visits each usable row of a block with its variables: the features, a zero for the
// response, and the covariates' columns.
func Lines(ctx context.Context, p Reading, b *Block, keys []Key, visit func(row int, line []float64)) error {
	const tile = 256
	blank, values := Target{Response: make([]float64, b.Rows)}, []float64(nil)
	for from := 0; from < b.Rows; from += tile {
		to := min(from+tile, b.Rows)
		strips, err := p.variables(ctx, b, blank, keys, from, to)
		if err != nil {
			return err
		}
		lines, size := rowMajor(strips, 0, to-from, &values)
		for row := from; row < to; row++ {
			if b.Usable(row) {
				visit(row, lines[(row-from)*size:][:size])
			}
		}
	}
	return ctx.Err()
}
