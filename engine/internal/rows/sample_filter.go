package rows

import (
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/rows/leap"
)

// ColumnFilter weights and whitens the columns of a sample, as Reading.Whiten does its rows.
type ColumnFilter struct {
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
func (e *Sample) Filter(w Whitening, weights []float64) *ColumnFilter {
	order := len(w.Errors)
	f, partial := &ColumnFilter{taps: w.Errors.Filter(order)}, make([][]float64, order)
	for _, weight := range weights {
		f.roots = append(f.roots, w.gain()*math.Sqrt(weight))
	}
	for depth := range partial {
		partial[depth] = w.Errors.Filter(depth)
	}
	for row, depth := 0, 0; order > 0 && row < e.Count; row, depth = row+1, depth+1 {
		steps := 0
		if row > 0 && e.Groups[row] == e.Groups[row-1] && (e.Sets == nil || e.Sets[row] == e.Sets[row-1]) {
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
func (f *ColumnFilter) Apply(column []float64) []float64 {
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
