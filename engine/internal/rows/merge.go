package rows

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// Merge adds other, which it does not change. The covariates' levels may differ.
func (s *Sums) Merge(l *layout.Layout, other *Sums) error {
	s.Dropped.Add(other.Dropped)
	s.Weight += other.Weight
	s.LogWeights += other.LogWeights
	s.Between.Merge(&other.Between)
	if other.Pearson != nil {
		s.Pearson = cmp.Or(s.Pearson, &Sums{})
		if err := s.Pearson.Merge(l, other.Pearson); err != nil {
			return err
		}
	}
	if other.Lagged.Parts == nil {
		return nil
	}
	switch {
	case s.Lagged.Parts == nil:
		s.Keys, s.Shift, s.Direct = other.Keys, other.Shift, other.Direct
		s.Lagged = series.Lagged{Tracks: other.Lagged.Tracks, Parts: make([]moments.Moments, len(other.Lagged.Parts))}
	case len(s.Lagged.Parts) != len(other.Lagged.Parts) || (s.Shift == nil) != (other.Shift == nil) || !slices.Equal(s.leading(), other.leading()):
		return fault.Input("moments with autoregressive errors can only be added if their curves are laid out alike in memory")
	}
	keys, err := unionOf(l, s.Keys, other.Keys)
	if err != nil {
		return err
	}
	mine, err := s.widen(keys)
	if err != nil {
		return err
	}
	theirs, err := other.widen(keys)
	if err != nil {
		return err
	}
	theirs = theirs.shifted(mine.Shift)
	for depth := range mine.Lagged.Parts {
		mine.Lagged.Parts[depth].Merge(&theirs.Lagged.Parts[depth])
	}
	mine.Leaps.Merge(&theirs.Leaps)
	s.Keys, s.Lagged, s.Leaps, s.Shift = keys, mine.Lagged, mine.Leaps, mine.Shift
	return nil
}

// leading returns the tracks before the covariates'. Scaled rows are one track, which holds them too.
func (s *Sums) leading() []series.Track {
	if s.Shift != nil {
		return []series.Track{{Width: len(s.Shift) - len(s.Keys)}}
	}
	return s.Lagged.Tracks[:len(s.Lagged.Tracks)-len(s.Keys)]
}

// widen returns the moments with the given covariate columns: zero for levels
// that its rows lack.
func (s *Sums) widen(keys []Key) (*Sums, error) {
	if slices.Equal(s.Keys, keys) {
		return s, nil
	}
	known, olds := positions(s.Keys), slices.Repeat([]int{-1}, len(keys))
	for i, key := range keys {
		if old, found := known[key.identity()]; found {
			olds[i] = old
		}
	}
	wide := &Sums{Keys: keys, Lagged: series.Lagged{Parts: make([]moments.Moments, len(s.Lagged.Parts))}}
	columnsAt := func(depth int) []int { return widened(s.Lagged.Width(depth)-len(s.Keys)*(depth+1), olds, depth+1) }
	wide.Lagged.Tracks = slices.Concat(s.leading(), slices.Repeat([]series.Track{{Width: 1, Step: 1}}, len(keys)))
	if s.Shift != nil {
		one := append(widened(len(s.Shift)-len(s.Keys), olds, 1), len(s.Shift))
		columnsAt = func(depth int) (columns []int) {
			for i := range len(one) * (depth + 1) {
				if columns = append(columns, one[i%len(one)]); columns[i] >= 0 {
					columns[i] += i / len(one) * (len(s.Shift) + 1)
				}
			}
			return columns
		}
		wide.Lagged.Tracks, wide.Shift = []series.Track{{Width: len(one), Step: len(one)}}, make([]float64, len(one)-1)
		for j, old := range one[:len(one)-1] {
			if old >= 0 {
				wide.Shift[j] = s.Shift[old]
			}
		}
	}
	if err := checkSize(&wide.Lagged); err != nil {
		return nil, err
	}
	for depth, part := range s.Lagged.Parts {
		if part.Count > 0 {
			wide.Lagged.Parts[depth] = *part.Select(columnsAt(depth))
		}
	}
	wide.Leaps = s.Leaps.Select(columnsAt(0))
	return wide, nil
}

// widened returns the old position of each new column, or −1: some leading columns, and then
// some copies of each key's.
func widened(lead int, olds []int, copies int) (columns []int) {
	for j := range lead {
		columns = append(columns, j)
	}
	for _, old := range olds {
		for h := range copies {
			if columns = append(columns, lead+old*copies+h); old < 0 {
				columns[len(columns)-1] = -1
			}
		}
	}
	return columns
}

// shifted returns scaled sums about another shift.
func (s *Sums) shifted(shift []float64) *Sums {
	if slices.Equal(s.Shift, shift) {
		return s
	}
	own, gap := *s, floats.SubTo(make([]float64, len(shift)), s.Shift, shift)
	own.Shift, own.Lagged.Parts, own.Leaps.Classes = shift, slices.Clone(s.Lagged.Parts), slices.Clone(s.Leaps.Classes)
	for depth := range own.Lagged.Parts {
		addToScaled(&own.Lagged.Parts[depth], gap)
	}
	for i := range own.Leaps.Classes {
		addToScaled(&own.Leaps.Classes[i].Midpoints, gap)
		addToScaled(&own.Leaps.Classes[i].Differences, gap)
	}
	return &own
}

// addToScaled replaces moments of scaled rows, side by side, by those of variables that are a gap higher.
func addToScaled(m *moments.Moments, gap []float64) {
	if m.Count == 0 {
		return
	}
	m.Mean, m.Cross = slices.Clone(m.Mean), slices.Clone(m.Cross)
	size, wide := len(gap), len(m.Mean)
	raise := func(line []float64) {
		for row := range slices.Chunk(line, size+1) {
			kernel.Axpy(row[size], gap, row)
		}
	}
	raise(m.Mean)
	raise(m.Cross)
	for start := 0; start < wide; start += size + 1 {
		for j, by := range gap {
			kernel.Axpy(by, m.Cross[(start+size)*wide:][:wide], m.Cross[(start+j)*wide:])
		}
	}
}
