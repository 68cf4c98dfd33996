package rows

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/leap"
)

// Excerpt is a bounded number of the rows that a reader still holds: all the counted
// ones if they are few, and otherwise stretches from end to end of the data.
type Excerpt struct {
	Count int
	// Times holds each row's step, and Groups the number of its group, which never
	// falls. Both are nil unless the rows are ordered.
	Times  []float64
	Groups []int32

	stretches []stretch
}

// stretch is a view that starts and ends with a counted row.
type stretch struct {
	*Block
	counted []int
}

// Excerpt returns at most some number of rows. Of more, half come in one stretch, which
// can show a long period.
func (r *Reader) Excerpt(most int) *Excerpt {
	const short = 8
	total := 0
	for _, b := range r.blocks {
		total += b.Rows
	}
	e := &Excerpt{}
	if total <= most {
		e.take(r.blocks, 0, total, most)
	} else {
		// The starts are uneven, so that they keep step with no season.
		at := e.take(r.blocks, 0, total, most/2)
		for left := short; left > 0; left-- {
			quota := (most - e.Count) / left
			needed := (most - e.Count) * e.points() / max(e.Count, 1)
			slack := float64(max(total-at-needed, 0)) / float64(left)
			_, jitter := math.Modf(float64(left-1) * math.Phi)
			at = e.take(r.blocks, at+int(slack*(1-jitter/2)), total, quota)
		}
	}
	if r.Ordered != nil {
		e.place()
	}
	return e
}

// points returns the rows that the stretches span, counted or not.
func (e *Excerpt) points() int {
	points := 0
	for _, s := range e.stretches {
		points += s.Rows
	}
	return points
}

// take adds up to a quota of the counted rows from … to−1, and returns where it stopped.
func (e *Excerpt) take(blocks []*Block, from, to, quota int) int {
	start := 0
	for _, b := range blocks {
		var counted []int
		for ; from < min(to, start+b.Rows) && len(counted) < quota; from++ {
			if b.Counted(from - start) {
				counted = append(counted, from-start)
			}
		}
		if start += b.Rows; counted == nil {
			continue
		}
		first := counted[0]
		for i := range counted {
			counted[i] -= first
		}
		e.stretches = append(e.stretches, stretch{b.slice(first, first+counted[len(counted)-1]+1), counted})
		e.Count, quota = e.Count+len(counted), quota-len(counted)
	}
	return from
}

// place finds the rows' times and groups. Ordered rows are one block.
func (e *Excerpt) place() {
	e.Times, e.Groups = make([]float64, 0, e.Count), make([]int32, 0, e.Count)
	passed, origin, group := 0, 0, int32(0)
	for _, s := range e.stretches {
		for _, row := range s.counted {
			for ; passed < len(s.cuts) && s.cuts[passed].point <= s.start+row; passed++ {
				if c := s.cuts[passed]; c.hidden == groupEdge {
					origin, group = c.point, group+1
				} else {
					origin -= c.hidden
				}
			}
			e.Times, e.Groups = append(e.Times, float64(s.start+row-origin)), append(e.Groups, group)
		}
	}
}

// Column returns the excerpt's rows of a column, or nil if a block has no such column.
func Column[T any](e *Excerpt, of func(*Block) []T) []T {
	picked := make([]T, 0, e.Count)
	for _, s := range e.stretches {
		values := of(s.Block)
		if values == nil {
			return nil
		}
		for _, row := range s.counted {
			picked = append(picked, values[row])
		}
	}
	return picked
}

// Links returns the linear predictor of each row.
func (e *Excerpt) Links(ctx context.Context, p *Predictor) (links []float64, err error) {
	links = Column(e, func(b *Block) (values []float64) {
		values, err = p.Apply(ctx, b, 1)
		return values
	})
	return links, err
}

// Covariate returns one of the covariates' columns.
func (e *Excerpt) Covariate(key Key) []float64 {
	column := make([]float64, 0, e.Count)
	for _, s := range e.stretches {
		v := s.Covariates[key.Covariate]
		level := int32(slices.Index(v.Levels, key.Level))
		for _, row := range s.counted {
			switch {
			case v.Numbers != nil:
				column = append(column, v.Numbers[row])
			case v.Codes[row] == level:
				column = append(column, 1)
			default:
				column = append(column, 0)
			}
		}
	}
	return column
}

// Windows is a curve in an excerpt. Row i holds Width of the Values from Starts[i] on,
// in a Block's order. The windows of a series overlap, and may have NaN between them.
type Windows struct {
	Values []float64
	Starts []int
	Width  int
}

// Windows returns a curve. A series goes on for some steps after each stretch.
func (e *Excerpt) Windows(curve, after int) Windows {
	w := Windows{Starts: make([]int, 0, e.Count)}
	for _, s := range e.stretches {
		strips, start := s.Curves[curve], len(w.Values)
		if w.Width = width(strips); s.layout.Curves[curve].Series {
			length := s.Rows + w.Width - 1 + after
			w.Values = append(w.Values, strips[0].Float64[:min(length, len(strips[0].Float64))]...)
			for len(w.Values) < start+length {
				w.Values = append(w.Values, math.NaN())
			}
			for _, row := range s.counted {
				w.Starts = append(w.Starts, start+row)
			}
			continue
		}
		w.Values = append(w.Values, make([]float64, len(s.counted)*w.Width)...)
		for i := 0; i < len(s.counted); {
			from, run := s.counted[i], 0
			for ; i+run < len(s.counted) && s.counted[i+run] == from+run; run++ {
				w.Starts = append(w.Starts, start+(i+run)*w.Width)
			}
			Gather(w.Values[start+i*w.Width:], w.Width, strips, from, from+run)
			i += run
		}
	}
	return w
}

// Filter weights and whitens the columns of an excerpt, as Pass.Whiten does its rows.
type Filter struct {
	roots  []float64 // of the weights; nil for none
	taps   []float64
	starts []runStart
}

// runStart is a row with too few rows just before it for the whole filter.
type runStart struct {
	row  int
	taps []float64
}

// Filter returns the filter of some errors and weights, which may be nil.
func (e *Excerpt) Filter(w Whitening, weights []float64) *Filter {
	order := len(w.Errors)
	f, partial := &Filter{taps: w.Errors.Filter(order)}, make([][]float64, order)
	for _, weight := range weights {
		f.roots = append(f.roots, math.Sqrt(weight))
	}
	for depth := range partial {
		partial[depth] = w.Errors.Filter(depth)
	}
	for row, depth := 0, 0; order > 0 && row < e.Count; row, depth = row+1, depth+1 {
		steps := 0
		if row > 0 && e.Groups[row] == e.Groups[row-1] {
			steps = int(min(e.Times[row]-e.Times[row-1], leap.MostSteps))
		}
		if steps != 1 {
			depth = 0
		}
		if steps > 1 {
			own, before := w.Leaps.Taps(steps)
			f.starts = append(f.starts, runStart{row, []float64{own * partial[0][0], before * partial[0][0]}})
		} else if depth < order {
			f.starts = append(f.starts, runStart{row, partial[depth]})
		}
	}
	return f
}

// Apply returns a column weighted and whitened. It may overwrite and return its argument.
func (f *Filter) Apply(column []float64) []float64 {
	for row, root := range f.roots {
		column[row] *= root
	}
	if len(f.taps) == 1 {
		return column
	}
	white := slices.Clone(column)
	for h := 1; h < min(len(f.taps), len(column)); h++ {
		kernel.Axpy(f.taps[h], column[:len(column)-h], white[h:])
	}
	for _, s := range f.starts {
		white[s.row] = 0
		for h, tap := range s.taps {
			white[s.row] += tap * column[s.row-h]
		}
	}
	return white
}
