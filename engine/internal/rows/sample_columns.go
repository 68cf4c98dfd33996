package rows

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
)

// Sample is a bounded number of the counted rows, in memory.
type Sample struct {
	Count  int
	Blocks []*Block // that hold them, and no other counted rows

	// Times holds each row's step, and Groups the number of its group, which never
	// falls. Both are nil unless the rows are ordered.
	Times  []float64
	Groups []int32
	// Sets numbers the absorbed sets that the sample holds, from 0; nil for none.
	Sets []int32

	stretches []stretch
}

// stretch is a view that starts and ends with a counted row.
type stretch struct {
	*Block
	counted []int
}

func newSample(blocks []*Block) *Sample {
	e := &Sample{}
	for _, b := range blocks {
		var counted []int
		for row := range b.Rows {
			if b.Counted(row) {
				counted = append(counted, row)
			}
		}
		if counted == nil {
			continue
		}
		first := counted[0]
		if b.order != nil {
			e.place(b, counted)
		}
		for i := range counted {
			counted[i] -= first
		}
		e.Blocks, e.Count = append(e.Blocks, b), e.Count+len(counted)
		e.stretches = append(e.stretches, stretch{b.slice(first, first+counted[len(counted)-1]+1), counted})
	}
	e.numberSets()
	return e
}

// place finds the times and groups of ordered rows, which are one block.
func (e *Sample) place(b *Block, counted []int) {
	o, number := b.order, int32(0)
	e.Times, e.Groups = make([]float64, len(counted)), make([]int32, len(counted))
	zero := o.step(b.Source(counted[0]))
	for i, row := range counted {
		if i > 0 && o.group(b.Source(row)) != o.group(b.Source(counted[i-1])) {
			number++
		}
		e.Times[i], e.Groups[i] = float64(o.step(b.Source(row))-zero), number
	}
}

// numberSets also takes the sets from the stretches, since the data may have very many.
func (e *Sample) numberSets() {
	if e.Count == 0 || e.stretches[0].layout.Absorbed() < 0 {
		return
	}
	e.Sets = Column(e, func(b *Block) []int32 { return b.sets().Codes })
	numbers := map[int32]int32{}
	for row, code := range e.Sets {
		if _, known := numbers[code]; !known {
			numbers[code] = int32(len(numbers))
		}
		e.Sets[row] = numbers[code]
	}
	for _, s := range e.stretches {
		s.Covariates[s.layout.Absorbed()] = Values{}
	}
}

// Column returns the sample's rows of a column, or nil if a block has no such column.
func Column[T any](e *Sample, of func(*Block) []T) []T {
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

// Residuals returns the working residuals under a predictor, with their weights or nil.
// Those of a Gaussian response keep the intercepts of any absorbed sets.
func (e *Sample) Residuals(ctx context.Context, s *plan.Settings, p Predictor) (t Target, err error) {
	f := p.Distribution(s)
	p.Sets = &Sets{}
	links := Column(e, func(b *Block) (values []float64) {
		values, err = p.Apply(ctx, b, 1)
		return values
	})
	if err != nil {
		return t, err
	}
	b := &Block{Rows: e.Count, Y: Column(e, func(b *Block) []float64 { return b.Y }), Weights: Column(e, func(b *Block) []float64 { return b.Weights })}
	if f.Family == family.Gaussian {
		kernel.Axpy(-1, links, b.Y)
		return Target{Response: b.Y, Weights: b.Weights}, nil
	}
	moments := func(row int) (float64, float64) { return f.Moments(links[row]) }
	if e.Sets != nil {
		b.layout = &layout.Layout{Covariates: []layout.Covariate{{Absorbs: []string{}}}}
		b.Covariates = []Values{{Categories: column.Categories{Codes: e.Sets, Levels: make([]string, slices.Max(e.Sets)+1)}}}
		dropUniformSets(b, f.Family) // the sample may hold only a part of a set
		means, variances, _, err := condition(ctx, b, f, links)
		if err != nil {
			return t, err
		}
		moments = func(row int) (float64, float64) { return means[row], variances[row] }
	}
	t = Target{Response: make([]float64, e.Count), Weights: make([]float64, e.Count)}
	for row, y := range b.Y {
		if mean, variance := moments(row); variance > 0 {
			t.Response[row], t.Weights[row] = (y-mean)/variance, WeightOf(b, row)*variance*f.Damping(mean)
		}
	}
	return t, nil
}

// Covariates returns some of the covariates' columns.
func (e *Sample) Covariates(keys []Key) [][]float64 {
	var all, ofPattern [][]float64
	for i, key := range keys {
		numbers := func(b *Block) []float64 { return b.Covariates[key.Covariate].Numbers }
		switch c := e.stretches[0].layout.Covariates[key.Covariate]; {
		case c.Pattern != nil:
			if i == 0 || keys[i-1].Covariate != key.Covariate {
				ofPattern = c.Pattern.Columns(Column(e, numbers))
			}
			all = append(all, ofPattern[key.Rank])
		case c.Categorical:
			all = append(all, e.indicator(key))
		default:
			all = append(all, Column(e, numbers))
		}
	}
	return all
}

// CrossedLevels returns up to some levels of the crossed factors, those with most rows first.
// A level that has only a few is left out, since its indicator would leave little of them.
func (e *Sample) CrossedLevels(most int) []Key {
	const fewestRows = 4
	counts := map[Key]int{}
	for _, s := range e.stretches {
		for _, at := range s.layout.Crossed() {
			for _, row := range s.counted {
				counts[Key{Covariate: at, Level: s.Covariates[at].Levels[s.Covariates[at].Codes[row]]}]++
			}
		}
	}
	maps.DeleteFunc(counts, func(_ Key, rows int) bool { return rows < fewestRows })
	keys := slices.SortedFunc(maps.Keys(counts), func(a, b Key) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a.Covariate, b.Covariate), cmp.Compare(a.Level, b.Level))
	})
	return keys[:min(len(keys), most)]
}

func (e *Sample) indicator(key Key) []float64 {
	values, at := make([]float64, e.Count), 0
	for _, s := range e.stretches {
		v := s.Covariates[key.Covariate]
		level := int32(slices.Index(v.Levels, key.Level))
		for _, row := range s.counted {
			if v.Codes[row] == level {
				values[at] = 1
			}
			at++
		}
	}
	return values
}

// BeyondLine returns what a curve's other terms add to each row under a predictor.
func (e *Sample) BeyondLine(curve int, p *Predictor) []float64 {
	return Column(e, func(b *Block) []float64 {
		values, effects := make([]float64, b.Rows), p.Effects
		for _, term := range b.layout.Terms() {
			for _, s := range b.Curves[term.Index] {
				if term.Curve == curve && !term.IsLine() {
					addStrip(values, s, 0, effects[:s.Width])
				}
				effects = effects[s.Width:]
			}
		}
		return values
	})
}

// Windows is a curve in a sample. Row i holds Width of the Values from Starts[i] on,
// in a Block's order. The windows of a series overlap, and may have NaN between them.
type Windows struct {
	Values []float64
	Starts []int
	Width  int
}

// Windows returns a curve. A series goes on for some steps after each stretch.
func (e *Sample) Windows(curve, after int) Windows {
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
