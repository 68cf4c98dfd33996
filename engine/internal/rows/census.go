package rows

import (
	"slices"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
)

// censusOf counts the levels of the columns that may be additive, in rows that are all the data.
func censusOf(o *Ordered, draft *plan.Draft) (c plan.Census, err error) {
	var columns []column.Categories
	for _, name := range draft.Separable() {
		own, err := column.NewIndex(o.Batch).Combined("absorb", []string{name})
		if err != nil {
			return c, err
		}
		seen, count := make([]bool, len(own.Levels)), 0
		for _, code := range own.Codes {
			if code >= 0 && !seen[code] {
				seen[code], count = true, count+1
			}
		}
		columns, c.Levels = append(columns, own), append(c.Levels, count)
	}
	c.Repeats = columns != nil && !draft.Additive() && repeats(columns)
	return c, nil
}

// repeats reports whether two rows have the same level in every column.
func repeats(columns []column.Categories) bool {
	sets := columns[0]
	for _, next := range columns[1:] {
		var again bool
		if sets, again = refine(sets, next); !again {
			return false
		}
	}
	return true
}

// refine splits sets by the levels of another column, and reports whether two rows stay together.
// A row that is left alone is in no set.
func refine(sets, by column.Categories) (finer column.Categories, again bool) {
	finer.Codes = slices.Repeat([]int32{-1}, len(sets.Codes))
	latest, count := slices.Repeat([]int32{-1}, len(by.Levels)), int32(0) // row of each level
	for set, rows := range rowsByLevel(sets, func(row int) bool { return sets.Codes[row] >= 0 && by.Codes[row] >= 0 }) {
		for _, row := range rows {
			before := latest[by.Codes[row]]
			if latest[by.Codes[row]] = row; before < 0 || int(sets.Codes[before]) != set {
				continue
			}
			if finer.Codes[before] < 0 {
				finer.Codes[before], count = count, count+1
			}
			finer.Codes[row] = finer.Codes[before]
		}
	}
	finer.Levels = make([]string, count)
	return finer, count > 0
}

// setCounts lists the sets that some columns make in each part.
type setCounts struct {
	Columns []string
	Labels  []string
	Rows    []int
	Crossed bool // a set has rows of several groups
}

// countSets counts those of every reading that the absorbed columns may get.
func countSets(o *Ordered, draft *plan.Draft) (all []setCounts, err error) {
	for _, name := range draft.Separable() {
		all = append(all, setCounts{Columns: []string{name}})
	}
	if at := o.layout.Absorbed(); at >= 0 && !draft.Additive() {
		all = append(all, setCounts{Columns: o.layout.Covariates[at].Absorbs})
	}
	for i := 0; err == nil && i < len(all); i++ {
		err = all[i].count(o)
	}
	return all, err
}

func (s *setCounts) count(o *Ordered) error {
	sets, err := column.NewIndex(o.Batch).Combined("absorb", s.Columns)
	if err != nil {
		return err
	}
	counts, groups := make([]int, len(sets.Levels)), make([]int32, len(sets.Levels))
	for row, set := range sets.Codes {
		if set >= 0 {
			s.Crossed = s.Crossed || counts[set] > 0 && groups[set] != o.group(row)
			counts[set], groups[set] = counts[set]+1, o.group(row)
		}
	}
	for set, count := range counts {
		if count > 0 {
			s.Labels, s.Rows = append(s.Labels, sets.Levels[set]), append(s.Rows, count)
		}
	}
	return nil
}

func (s *setCounts) merge(other *setCounts) {
	s.Labels, s.Rows, s.Crossed = append(s.Labels, other.Labels...), append(s.Rows, other.Rows...), s.Crossed || other.Crossed
}

func (s *setCounts) distinct() int {
	return len(slices.Compact(slices.Sorted(slices.Values(s.Labels))))
}

// census is censusOf for all parts.
func (s *survey) census(draft *plan.Draft) (c plan.Census) {
	for i := range draft.Separable() {
		c.Levels = append(c.Levels, s.Sets[i].distinct())
	}
	if c.Levels != nil && !draft.Additive() {
		all := &s.Sets[len(c.Levels)]
		c.Repeats = slices.ContainsFunc(all.Rows, func(rows int) bool { return rows > 1 }) || all.distinct() < len(all.Labels)
	}
	return c
}

// absorbed returns the counts of the sets that the fit absorbs, which may be none.
func (s *survey) absorbed(l *layout.Layout) setCounts {
	for _, own := range s.Sets {
		if at := l.Absorbed(); at >= 0 && slices.Equal(own.Columns, l.Covariates[at].Absorbs) {
			return own
		}
	}
	return setCounts{}
}
