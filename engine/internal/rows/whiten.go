package rows

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/rows/leap"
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
	// project, if it is set, turns each tile of whitened rows into other values, on any thread.
	project func(rows int, values []float64, room *[2][]float64) []float64
	// trace, if it is set, hears how much of each row of the block goes into each whitened one.
	trace func(row, from int, tap float64)
}

// Whiten visits the counted rows of a screened block, some at a time: their
// positions, and their variables less the mean, followed by the intercept's
// column, weighted and filtered.
func (p Reading) Whiten(ctx context.Context, b *Block, t Target, w Whitening, visit func(rows []int, values []float64) error) error {
	z := whitener{Reading: p, Whitening: w, block: b, target: t, lessRandom: b.lessRandom(w.Random, t.Weights), filters: make([][]float64, len(w.Errors)+1)}
	for depth := range z.filters {
		z.filters[depth] = w.Errors.Filter(depth)
		kernel.Scale(z.filters[depth], w.gain(), z.filters[depth])
	}
	if w.Leaps.Count() > 0 {
		z.leaps = withinSets(b, b.leapFinder().until(b.Rows))
	}
	length, threads := max(64, 1<<15/(len(w.Mean)+1)), max(p.Threads, 1)
	if z.Threads = 1; w.trace != nil {
		threads = 1
	}
	count := (b.Rows + length - 1) / length
	tiles := make([]tile, min(2*threads-1, count))
	return parallel.InOrder(ctx, threads, count, max(len(tiles), 1), func(i int) error {
		return z.fill(ctx, &tiles[i%len(tiles)], i*length, min((i+1)*length, b.Rows))
	}, func(i int) error { return visit(tiles[i%len(tiles)].rows, tiles[i%len(tiles)].values) })
}

// whitener is one call of Whiten.
type whitener struct {
	Reading
	Whitening
	block      *Block
	target     Target
	filters    [][]float64 // for each depth
	leaps      []leap.Leap
	lessRandom func(lines []float64, from, to int)
}

// tile holds some whitened rows, and memory that the next can use.
type tile struct {
	rows                      []int
	values                    []float64
	plain, filtered, previous []float64
	room                      [2][]float64
}

func grown(values []float64, size int) []float64 { return slices.Grow(values[:0], size)[:size] }

// weighted sets lines to the variables of the usable ones among the rows from … to−1, less their
// mean and any random intercepts, and weighted.
func (z *whitener) weighted(ctx context.Context, lines []float64, from, to int) error {
	b, size := z.block, len(z.Mean)+1
	for start := from; start < to; start++ {
		end := start
		for end < to && b.Usable(end) {
			end++
		}
		if end == start {
			continue
		}
		strips, err := z.variables(ctx, b, z.target, z.Keys, start, end)
		if err != nil {
			return err
		}
		own := lines[(start-from)*size : (end-from)*size]
		scaleInto(own, strips, z.Mean, span(z.target.Weights, start, end))
		z.lessRandom(own, start, end)
		start = end
	}
	return nil
}

// fill whitens the counted ones among the rows from … to−1.
func (z *whitener) fill(ctx context.Context, t *tile, from, to int) error {
	b, size, most := z.block, len(z.Mean)+1, len(z.Errors)
	start, sets := max(from-most, 0), b.sets().Codes
	t.rows, t.plain, t.previous = t.rows[:0], grown(t.plain, (kernel.Padded(to-from)+most)*size), grown(t.previous, size)
	if err := z.weighted(ctx, t.plain, start, to); err != nil {
		return err
	}
	first, _ := slices.BinarySearchFunc(z.leaps, from, func(l leap.Leap, row int) int { return l.Row - row })
	leaps, values := z.leaps[first:], t.plain // without a filter, the rows only move up
	if most > 0 {
		t.filtered = grown(t.filtered, kernel.Padded(to-from)*size)
		values = t.filtered
	}
	for i, depth := range b.depths(from, to, most) {
		if depth == uncounted {
			continue
		}
		row, own, at := values[len(t.rows)*size:][:size], 1.0, from+i
		leaping, before := len(leaps) > 0 && leaps[0].Row == at, 0.0
		if leaping {
			own, before = z.Leaps.Taps(leaps[0].Steps)
		}
		for h, tap := range z.filters[depth] {
			if earlier := t.plain[(at-start-h)*size:][:size]; h > 0 {
				kernel.Axpy(own*tap, earlier, row)
			} else if own*tap != 1 || &earlier[0] != &row[0] {
				kernel.Scale(row, own*tap, earlier)
			}
			if z.trace != nil {
				z.trace(at, at-h, own*tap)
			}
		}
		if leaping {
			earlier := leaps[0].Previous
			if err := z.weighted(ctx, t.previous, earlier, earlier+1); err != nil {
				return err
			}
			kernel.Axpy(before*z.filters[0][0], t.previous, row)
			if leaps = leaps[1:]; z.trace != nil {
				z.trace(at, earlier, before*z.filters[0][0])
			}
		}
		if z.sets != nil {
			kernel.Axpy(-row[size-1], z.sets.of(sets[at]), row)
		}
		t.rows = append(t.rows, at)
	}
	if t.values = values[:len(t.rows)*size]; z.project != nil {
		t.values = z.project(len(t.rows), values, &t.room)
	}
	return nil
}
