package rows

import (
	"context"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/leap"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// Whitening turns rows into those of an ordinary regression with independent
// errors of equal variance.
type Whitening struct {
	Keys   []Key
	Mean   []float64 // of the variables
	Errors series.Autoregression
	Leaps  leap.Filter

	sets *setMeans // to centre on, if any
}

// Whiten visits the counted rows of a screened block, some at a time: their
// positions, and their variables less the mean, followed by the intercept's
// column, weighted and filtered.
func (p Reading) Whiten(ctx context.Context, b *Block, t Target, w Whitening, visit func(rows []int, values []float64) error) error {
	size, most := len(w.Mean)+1, len(w.Errors)
	sets := b.sets().Codes
	filters := make([][]float64, most+1)
	for depth := range filters {
		filters[depth] = w.Errors.Filter(depth)
	}
	tile, finder, previous := max(64, 1<<15/size), b.leapFinder(), make([]float64, size)
	for from := 0; from < b.Rows; from += tile {
		start, to := max(from-most, 0), min(from+tile, b.Rows)
		strips, err := p.variables(ctx, b, t, w.Keys, start, to)
		if err != nil {
			return err
		}
		plain := scaled(strips, to-start, w.Mean, span(t.Weights, start, to))
		var leaps []leap.Leap
		var ends leapEnds
		if w.Leaps.Count() > 0 {
			leaps = withinSets(b, finder.until(to))
		}
		if len(leaps) > 0 {
			if ends, err = p.leapEnds(ctx, b, t, w.Keys, w.Mean, []moments.Strip{plain}, start, leaps[0]); err != nil {
				return err
			}
		}
		rows, values := make([]int, 0, to-from), make([]float64, (to-from)*size)
		for i, depth := range b.depths(from, to, most) {
			if depth == uncounted {
				continue
			}
			row := values[len(rows)*size:][:size]
			for h, tap := range filters[depth] {
				kernel.Axpy(tap, plain.Float64[(from+i-start-h)*size:][:size], row)
			}
			if len(leaps) > 0 && leaps[0].Row == from+i {
				own, before := w.Leaps.Taps(leaps[0].Steps)
				ends.read(previous, leaps[0].Previous)
				kernel.Scale(row, own, row)
				kernel.Axpy(before*filters[0][0], previous, row)
				leaps = leaps[1:]
			}
			if w.sets != nil {
				kernel.Axpy(-row[size-1], w.sets.of(sets[from+i]), row)
			}
			rows = append(rows, from+i)
		}
		if err := visit(rows, values[:len(rows)*size]); err != nil {
			return err
		}
	}
	return nil
}
