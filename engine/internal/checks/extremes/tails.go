package extremes

import (
	"context"
	"maps"
	"math"
	"slices"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
	"lagcut/engine/moments"
)

// bulk is the count, range, mean and centred sum of squares of some values.
type bulk struct{ Count, Low, High, Mean, Square float64 }

func (b *bulk) add(value, count float64) { b.merge(bulk{count, value, value, value, 0}) }

func (b *bulk) merge(other bulk) {
	switch gap, count := other.Mean-b.Mean, b.Count+other.Count; {
	case b.Count == 0:
		*b = other
	case other.Count > 0:
		*b = bulk{count, min(b.Low, other.Low), max(b.High, other.High), b.Mean + gap*other.Count/count, b.Square + other.Square + gap*gap*b.Count*other.Count/count}
	}
}

// tails describes some values by the distinct ones at either end, ascending, and the core between.
type tails struct {
	Extremes []extreme
	Core     bulk
}

type extreme struct{ Value, Count float64 }

func (t *tails) merge(other tails) {
	counts := map[float64]float64{}
	for _, e := range slices.Concat(t.Extremes, other.Extremes) {
		counts[e.Value] += e.Count
	}
	t.Core.merge(other.Core)
	t.Extremes = nil
	for i, value := range slices.Sorted(maps.Keys(counts)) {
		if i < tailLength || i >= len(counts)-tailLength {
			t.Extremes = append(t.Extremes, extreme{value, counts[value]})
		} else {
			t.Core.add(value, counts[value])
		}
	}
}

// tail holds the largest distinct values, the largest first.
type tail struct {
	values, counts []float64
	floor          float64 // below which a value cannot enter
}

// tailLength bounds the distinct outliers on either side. Each may fill many rows.
const tailLength = 16

func (t *tail) add(v float64) {
	at := len(t.values)
	for at > 0 && t.values[at-1] < v {
		at--
	}
	if at > 0 && t.values[at-1] == v {
		t.counts[at-1]++
		return
	}
	t.values, t.counts = slices.Insert(t.values, at, v), slices.Insert(t.counts, at, 1)
	if len(t.values) >= tailLength {
		t.values, t.counts, t.floor = t.values[:tailLength], t.counts[:tailLength], t.values[tailLength-1]
	}
}

// values visits numbers in runs, and can do so again. NaN is missing.
type values func(visit func([]float64))

func tailsOf(all values) (t tails) {
	upper, lower := tail{floor: -math.MaxFloat64}, tail{floor: -math.MaxFloat64}
	all(func(run []float64) {
		for _, v := range run {
			if v >= upper.floor {
				upper.add(v)
			}
			if -v >= lower.floor {
				lower.add(-v)
			}
		}
	})
	if len(upper.values) == 0 {
		return t
	}
	low, high := -lower.values[len(lower.values)-1], upper.values[len(upper.values)-1]
	for i, v := range lower.values {
		if -v < high {
			t.Extremes = append(t.Extremes, extreme{-v, lower.counts[i]})
		}
	}
	for i, v := range slices.Backward(upper.values) {
		t.Extremes = append(t.Extremes, extreme{v, upper.counts[i]})
	}
	// Sums that held a sentinel of 1e20 would keep no digit of the core, so it has its own pass.
	var count, sum, square float64
	all(func(run []float64) {
		n, s, q := 0, 0.0, 0.0
		for _, v := range run {
			if v > low && v < high {
				n, s, q = n+1, s+(v-low), q+(v-low)*(v-low)
			}
		}
		count, sum, square = count+float64(n), sum+s, square+q
	})
	if count > 0 {
		t.Core = bulk{count, low, high, low + sum/count, max(square-sum*sum/count, 0)}
	}
	return t
}

// tailsPass describes some columns of some variables.
type tailsPass struct{ Columns []columns }

// columns is those from … to−1 of a variable.
type columns struct {
	rows.Variable
	From, To int
}

type allTails struct{ Each []tails }

var askTails = rows.Define[tailsPass, allTails]("tails")

func (p tailsPass) Answer(ctx context.Context, _ rows.Data, b *rows.Block) (*allTails, error) {
	all, err := &allTails{}, b.Screen(ctx)
	for i := 0; err == nil && i < len(p.Columns); i++ {
		all.Each, err = append(all.Each, tailsOf(p.Columns[i].values(b))), ctx.Err()
	}
	return all, err
}

func (a *allTails) Merge(_ *layout.Layout, other *allTails) error {
	a.Each = mergeEach(a.Each, other.Each, (*tails).merge)
	return nil
}

// mergeEach merges two lists by position. That of no rows is empty.
func mergeEach[T any](into, other []T, merge func(*T, T)) []T {
	into = append(into, make([]T, max(len(other)-len(into), 0))...)
	for i, own := range other {
		merge(&into[i], own)
	}
	return into
}

// values visits the columns in a block's counted rows. A series has each of its values once.
func (c columns) values(b *rows.Block) values {
	return func(visit func([]float64)) {
		if c.IsSeries(b) {
			c.Series(b, func(_ int, run []float64) { visit(run) })
			return
		}
		for _, strip := range columnsOf(c.Strips(b), c.From, c.To) {
			visitCounted(b, strip, visit)
		}
	}
}

// columnsOf returns views of columns from … to−1 of strips.
func columnsOf(strips []moments.Strip, from, to int) []moments.Strip {
	views := make([]moments.Strip, 0, min(len(strips), to-from))
	for _, s := range strips {
		first, last := max(from, 0), min(to, s.Width)
		if from, to = from-s.Width, to-s.Width; first >= last {
			continue
		}
		if s.Width = last - first; s.Float32 != nil {
			s.Float32 = s.Float32[first:]
		} else {
			s.Float64 = s.Float64[first:]
		}
		views = append(views, s)
	}
	return views
}

func visitCounted(b *rows.Block, s moments.Strip, visit func([]float64)) {
	var scratch []float64
	direct, tile := s.Float32 == nil && s.Stride == s.Width, max(1, 2048/s.Width)
	var to int
	for from := 0; from < b.Rows; from = to {
		if to = from + 1; !b.Counted(from) {
			continue
		}
		to = min(from+tile, b.Rows)
		for _, flags := range [...][]bool{b.Skip, b.Spare} {
			if flags != nil && slices.Contains(flags[from:to], true) {
				to = from + slices.Index(flags[from:to], true)
			}
		}
		if direct {
			visit(s.Float64[from*s.Stride : to*s.Stride])
			continue
		}
		scratch = slices.Grow(scratch[:0], (to-from)*s.Width)[:(to-from)*s.Width]
		rows.Gather(scratch, s.Width, []moments.Strip{s}, from, to)
		visit(scratch)
	}
}
