package rows

import (
	"context"
	"math"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/rows/leap"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// Filter is what makes correlated errors independent.
type Filter struct {
	Errors series.Autoregression
	Leaps  leap.Filter
	// Standard leaves the errors the variance that they had, which a family may know. Otherwise
	// they have that of their innovations.
	Standard bool
}

// Valid reports whether a filter that was loaded can be applied.
func (f *Filter) Valid() bool {
	leaps := &f.Leaps
	return len(f.Errors) <= option.HighestOrder && lists.All(f.Errors, func(partial float64) bool { return math.Abs(partial) < 1 }) &&
		len(leaps.Counts) == len(leaps.Lengths) && len(leaps.Correlations) == len(leaps.Lengths) && leaps.Level >= 0 && leaps.Level < 64
}

// gain returns the factor beside the taps of the autoregression.
func (f *Filter) gain() float64 {
	if f.Standard {
		return 1 / f.Errors.Filter(0)[0]
	}
	return 1
}

// Whitening turns rows into those of an ordinary regression with independent
// errors of equal variance.
type Whitening struct {
	Keys []Key
	Mean []float64 // of the variables
	Filter
	// Random holds what each factor's crossed or random intercepts take from the variables, and from the
	// intercept's column.
	Random []LevelValues

	sets *setMeans // to centre on, if any
	// trace, if it is set, hears how much of each row of the block goes into each whitened one.
	trace func(row, from int, tap float64)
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
		kernel.Scale(filters[depth], w.gain(), filters[depth])
	}
	lessRandom := b.lessRandom(w.Random, t.Weights)
	tile, finder, previous := max(64, 1<<15/size), b.leapFinder(), make([]float64, size)
	for from := 0; from < b.Rows; from += tile {
		start, to := max(from-most, 0), min(from+tile, b.Rows)
		strips, err := p.variables(ctx, b, t, w.Keys, start, to)
		if err != nil {
			return err
		}
		plain := scaled(strips, to-start, w.Mean, span(t.Weights, start, to))
		lessRandom(plain.Float64, start, to)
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
			own := 1.0
			if len(leaps) > 0 && leaps[0].Row == from+i {
				var before float64
				own, before = w.Leaps.Taps(leaps[0].Steps)
				earlier := leaps[0].Previous
				if ends.read(previous, earlier); earlier < start {
					lessRandom(previous, earlier, earlier+1)
				}
				kernel.Axpy(before*filters[0][0], previous, row)
				if leaps = leaps[1:]; w.trace != nil {
					w.trace(from+i, earlier, before*filters[0][0])
				}
			}
			for h, tap := range filters[depth] {
				if kernel.Axpy(own*tap, plain.Float64[(from+i-start-h)*size:][:size], row); w.trace != nil {
					w.trace(from+i, from+i-h, own*tap)
				}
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
