package rows

import (
	"cmp"
	"context"
	"slices"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
	"lagcut/engine/series"
)

// These columns of a survey's rows say which part a row is in, and how many rows its group has there.
const partColumn, countColumn = "\x00part", "\x00count"

// survey is what the parts of ordered data say of themselves in the first pass.
type survey struct {
	Leading Gathered // the first rows of each part, which show the step
	Ends    Gathered // the first and the last row of each group in each part

	Sets []setCounts
}

func (s *survey) merge(other *survey) error {
	for i := range min(len(s.Sets), len(other.Sets)) {
		s.Sets[i].merge(&other.Sets[i])
	}
	return cmp.Or(s.Leading.Merge(nil, &other.Leading), s.Ends.Merge(nil, &other.Ends))
}

// timeAndGroup returns the layout of the columns that order the rows.
func timeAndGroup(l *layout.Layout) *layout.Layout {
	return &layout.Layout{Time: l.Time, Group: l.Group, By: l.By, Spelling: l.Spelling}
}

// surveyOf describes a part whose rows are sorted.
func surveyOf(o *Ordered, id int, draft *plan.Draft) (*survey, error) {
	const leadingRows = 512
	l, line, s := o.layout, o.Timeline, &survey{}
	if l.Time == "" && l.HasSeries() && slices.Contains(o.groups.Codes, -1) {
		return nil, fault.Input("%s has missing values, which leave the steps of parts unknown; pass time, or leave those rows out", layout.Label("group", cmp.Or(l.Group, l.By)))
	}
	var labels []string
	var froms, ends, leading []int
	counts := make([]int, len(o.Labels()))
	o.eachGroup(func(group int32, from, to int) {
		labels, froms, ends, counts[group] = append(labels, o.Labels()[group]), append(froms, from), append(ends, line.Row(from), line.Row(to-1)), to-from
	})
	for _, i := range inOrder(labels, froms) {
		for position := range min(counts[o.group(line.Row(froms[i]))], leadingRows-len(leading)) {
			leading = append(leading, line.Row(froms[i]+position))
		}
	}
	describe := func(rows []int) Gathered {
		g := copyRows(o.Batch, timeAndGroup(l).Names(), rows)
		g.with(numberColumn, rows, func(row int) int { return row })
		g.with(partColumn, rows, func(int) int { return id })
		g.with(countColumn, rows, func(row int) int { return counts[o.group(row)] })
		return *g
	}
	s.Leading, s.Ends = describe(leading), describe(slices.Compact(ends))
	sets, err := countSets(o, draft)
	s.Sets = sets
	return s, err
}

// read returns some of a survey's rows, numbered and ordered as in all the data.
func (v *Division) read(g *Gathered) *Reader {
	numbers, firsts := integers(g.batch(), numberColumn), v.firstRows()
	for row, id := range integers(g.batch(), partColumn) {
		numbers[row] += int64(firsts[int(id)])
	}
	return &Reader{first: g.sorted().batch()}
}

// clock finds the step of the rows. Whether all of them keep to it shows in the next pass.
// A spare time that keeps to none leaves the draft, if the parts are known without it.
func (s *survey) clock(ctx context.Context, v *Division, draft *plan.Draft) (series.Clock, error) {
	if s.Leading.Rows == 0 {
		return series.Clock{}, fault.Input("no row has both a time and a group; check how they were read")
	}
	o, err := v.read(&s.Leading).Order(ctx, timeAndGroup(draft.Layout), draft.Data.Step)
	if o.irregular(err) && draft.TimeIsSpare() && draft.Data.Step == nil && v.Parts[0].ID > 0 && !draft.Additive() {
		draft.Layout.Time = ""
		return series.Clock{Step: 1}, nil
	}
	if o == nil || o.Timeline == nil {
		return series.Clock{}, err
	}
	return o.Timeline.Clock, nil
}

// overlap counts the rows that parts share, and the rows of the largest group among them.
type overlap struct{ rows, edges, largest int }

// divide finds the groups and the sets that lie in several parts.
func (s *survey) divide(ctx context.Context, v *Division, l *layout.Layout) (shared overlap, err error) {
	o, err := v.read(&s.Ends).order(ctx, timeAndGroup(l), series.Sort)
	if err != nil {
		return shared, err
	}
	ids, counts := integers(o.Batch, partColumn), integers(o.Batch, countColumn)
	o.eachGroup(func(group int32, from, to int) {
		seen, rows, mixed := map[int64]bool{}, 0, false
		for position := from; position < to; position++ {
			row := o.Timeline.Row(position)
			if seen[ids[row]] {
				mixed = mixed || ids[row] != ids[o.Timeline.Row(position-1)]
				continue
			}
			if (l.Time == "" && l.Group+l.By != "" || l.Clock.ByRow()) && rows > 0 {
				v.Offsets.Part, v.Offsets.Group, v.Offsets.Rows = append(v.Offsets.Part, int(ids[row])), append(v.Offsets.Group, len(v.Groups)), append(v.Offsets.Rows, rows)
			}
			seen[ids[row]], rows = true, rows+int(counts[row])
		}
		if len(seen) > 1 {
			v.Groups, v.Mixed = append(v.Groups, o.Labels()[group]), append(v.Mixed, mixed)
			if shared.edges, shared.largest = shared.edges+2*len(seen), max(shared.largest, rows); mixed {
				shared.rows += rows
			}
		}
	})
	parts, sets := map[string]int{}, s.absorbed(l)
	for _, label := range sets.Labels {
		if parts[label]++; parts[label] == 2 {
			v.Sets = append(v.Sets, label)
		}
	}
	for i, label := range sets.Labels {
		if parts[label] > 1 {
			shared.rows += sets.Rows[i]
		}
	}
	return shared, nil
}

// together returns the columns by which the data should be sorted, if the parts share so
// many rows that it would pay. Sorting must not lose an order that only the rows hold.
func (s *survey) together(v *Division, p *plan.Plan, shared overlap) []string {
	const manyValues = 1 << 21
	l, longest := p.Layout, 0
	for _, part := range v.Parts {
		longest = max(longest, part.Rows)
	}
	if p.InTime() {
		shared.rows += shared.edges * (l.Window() + p.Depth() + 1)
	}
	switch absorbed := l.Absorbed(); {
	case shared.rows*valuesPerRow(l) < manyValues, l.Time == "" && p.InTime():
	case l.Group+l.By != "" && !s.absorbed(l).Crossed && (absorbed >= 0 || shared.largest <= 2*longest):
		return l.Series()
	case absorbed >= 0 && !l.HasSeries():
		return l.Covariates[absorbed].Absorbs
	case l.Time != "":
		return []string{l.Time}
	}
	return nil
}
