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

// sumIndependent is sumSets for errors with no filter. It centres a few rows at a time, in the cache.
func (p Reading) sumIndependent(ctx context.Context, b *Block, t Target, w Whitening, s *setMeans) error {
	codes, size := b.sets().Codes, len(w.Mean)
	tile := max(64, 1<<13/size)
	values := make([]float64, tile*size)
	for from := 0; from < b.Rows && ctx.Err() == nil; from += tile {
		to := min(from+tile, b.Rows)
		strips, err := p.variables(ctx, b, t, w.Keys, from, to)
		if err != nil {
			return err
		}
		at := 0
		for _, strip := range strips {
			if shift := w.Mean[at : at+strip.Width]; strip.Float32 != nil {
				kernel.CentreRows(values[at:], size, strip.Float32, strip.Stride, to-from, shift)
			} else {
				kernel.CentreRows(values[at:], size, strip.Float64, strip.Stride, to-from, shift)
			}
			at += strip.Width
		}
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
	}
	return ctx.Err()
}

// fold sums some rows into the first and returns it. Adding halves takes few, long steps.
func fold(values []float64, size int) []float64 {
	for rows := len(values) / size; rows > 1; rows = (rows + 1) / 2 {
		kernel.Axpy(1, values[(rows+1)/2*size:rows*size], values)
	}
	return values[:size]
}
