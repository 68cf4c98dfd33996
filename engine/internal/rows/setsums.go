package rows

import (
	"context"

	"lagcut/engine/internal/kernel"
)

// sumSets adds to each set its whitened variables times the intercept's column, and that
// column's squares.
func (p Reading) sumSets(ctx context.Context, b *Block, t Target, w Whitening, s *setMeans) error {
	if len(w.Errors) == 0 && w.Leaps.Count() == 0 && w.Random == nil {
		return p.sumIndependent(ctx, b, t, w, s)
	}
	codes, size := b.sets().Codes, len(w.Mean)
	return p.Whiten(ctx, b, t, w, func(rows []int, values []float64) error {
		for i, row := range rows {
			line := values[i*(size+1):]
			kernel.Axpy(line[size], line[:size], s.of(codes[row]))
			s.weights[codes[row]] += line[size] * line[size]
		}
		return ctx.Err()
	})
}

// eachCentred visits the variables of a few rows at a time, less a whitening's mean. They lie
// a stride apart, and fit the cache.
func (p Reading) eachCentred(ctx context.Context, b *Block, t Target, w Whitening, stride int, visit func(from, to int, values []float64)) error {
	tile := max(64, 1<<13/stride)
	values := make([]float64, tile*stride)
	for from := 0; from < b.Rows && ctx.Err() == nil; from += tile {
		to := min(from+tile, b.Rows)
		strips, err := p.variables(ctx, b, t, w.Keys, from, to)
		if err != nil {
			return err
		}
		at := 0
		for _, strip := range strips {
			if shift := w.Mean[at : at+strip.Width]; strip.Float32 != nil {
				kernel.CentreRows(values[at:], stride, strip.Float32, strip.Stride, to-from, shift)
			} else {
				kernel.CentreRows(values[at:], stride, strip.Float64, strip.Stride, to-from, shift)
			}
			at += strip.Width
		}
		visit(from, to, values)
	}
	return ctx.Err()
}

// sumIndependent is sumSets for errors with no filter.
func (p Reading) sumIndependent(ctx context.Context, b *Block, t Target, w Whitening, s *setMeans) error {
	codes, size := b.sets().Codes, len(w.Mean)
	return p.eachCentred(ctx, b, t, w, size, func(from, to int, values []float64) {
		for row, end := from, from+1; row < to; row, end = end, end+1 {
			if !b.Counted(row) {
				continue
			}
			weight := 1.0
			if t.Weights != nil {
				weight = t.Weights[row]
			}
			for t.Weights == nil && end < to && codes[end] == codes[row] && b.Counted(end) {
				end++
			}
			kernel.Axpy(weight, fold(values[(row-from)*size:(end-from)*size], size), s.of(codes[row]))
			s.weights[codes[row]] += weight * float64(end-row)
		}
	})
}

// fold sums some rows into the first and returns it. Adding halves takes few, long steps.
func fold(values []float64, size int) []float64 {
	for rows := len(values) / size; rows > 1; rows = (rows + 1) / 2 {
		kernel.Axpy(1, values[(rows+1)/2*size:rows*size], values)
	}
	return values[:size]
}
