package rows

import (
	"cmp"
	"context"
	"math"
)

// samplePass copies some counted rows, with those around them.
type samplePass struct {
	All   bool // every row
	After int  // steps of a series that are wanted after each window

	// Each stretch takes some rows after passing over others: of the data, or if that is in
	// order, of the counted rows of the run that starts at a step of a group.
	Skip, Take []int
	Group      []string
	First      []int
}

var askSample = Define[samplePass, Gathered]("sample")

// covers reports whether the pass wants any of the rows from … to−1 of the data.
func (p samplePass) covers(from, to int) bool {
	for i, skip := range p.Skip {
		if p.Group != nil || skip-1 < to && from < skip+p.Take[i] {
			return true
		}
	}
	return p.All
}

func (p samplePass) Answer(_ context.Context, _ Data, b *Block) (*Gathered, error) {
	var rows []int
	wanted := map[int]bool{}
	if b.order == nil {
		first := b.Number(0) - 1
		for i, skip := range p.Skip {
			for row := max(skip-1-first, 0); row < min(skip+p.Take[i]-first, b.Rows); row++ {
				rows, wanted[b.Source(row)] = append(rows, b.Source(row)), wanted[b.Source(row)] || first+row >= skip
			}
		}
		return b.gather(b.layout.Names(), rows, func(source int) bool { return wanted[source] }), nil
	}
	points := p.points(b)
	for _, point := range points {
		wanted[b.order.grid.row(point)] = true
	}
	for position := 0; p.All && position < b.order.Timeline.Rows; position++ {
		rows = append(rows, b.order.Timeline.Row(position))
	}
	if !p.All {
		rows = b.order.surroundings(points, 1, p.After)
	}
	return b.gather(b.layout.Names(), rows, func(source int) bool { return wanted[source] }), nil
}

// points returns where on the grid the wanted rows of an ordered block lie.
func (p samplePass) points(b *Block) (points []int) {
	stretches := map[string][]int{}
	for i, group := range p.Group {
		stretches[group] = append(stretches[group], i)
	}
	for _, r := range b.runs() {
		take := func(skip, count int) {
			for row, rank := r.from, 0; row < r.to && rank < skip+count; row++ {
				if b.Counted(row) {
					if rank++; rank > skip {
						points = append(points, b.start+row)
					}
				}
			}
		}
		if p.All {
			take(0, r.rows)
		}
		for _, i := range stretches[b.order.Labels()[r.group]] {
			if p.First[i] == b.order.step(b.Source(r.from)) {
				take(p.Skip[i], p.Take[i])
			}
		}
	}
	return points
}

// stretches returns the starts and lengths of those that a sample takes from some rows: all, or
// half of the most at the start, which can show a long period, and the rest from end to end.
func stretches(rows, most int) (starts, lengths []int) {
	const short = 8
	if rows <= most {
		return []int{0}, []int{rows}
	}
	starts, lengths = []int{0}, []int{most / 2}
	for at, left, length := most/2, short, most/2/short; left > 0; left-- {
		// The starts are uneven, so that they keep step with no season.
		_, jitter := math.Modf(float64(left-1) * math.Phi)
		at += int(float64(rows-at-left*length) / float64(left) * (1 - jitter/2))
		starts, lengths, at = append(starts, at), append(lengths, length), at+length
	}
	return starts, lengths
}

// sample returns the pass for stretches of the counted rows, taken by group and time.
func (r *Runs) sample(counted, most int) (p samplePass) {
	starts, lengths := stretches(counted, most)
	passed := 0
	for _, i := range inOrder(r.Group, r.First) {
		for k, start := range starts {
			if from, to := max(start-passed, 0), min(start+lengths[k]-passed, r.Rows[i]); from < to {
				p.Group, p.First, p.Skip, p.Take = append(p.Group, r.Group[i]), append(p.First, r.First[i]), append(p.Skip, from), append(p.Take, to-from)
			}
		}
		passed += r.Rows[i]
	}
	return p
}

// Sample returns about a number of the counted rows, given how many there are, or all if they
// are fewer. Which they are does not depend on how the data is divided. Each series goes on
// for some steps after its windows.
func (d Data) Sample(ctx context.Context, counted, most, after int) (*Sample, error) {
	const sparsest = 8 // rows to a counted one
	from, to, whole := d.holder.reach()
	pass := samplePass{All: counted <= most && to-from <= sparsest*most}
	if r, held := d.holder.(*Reader); held && pass.All {
		for _, b := range r.blocks {
			if _, err := b.seenAs(ctx, d); err != nil {
				return nil, err
			}
		}
		return newSample(r.blocks), nil
	}
	if d.Extent == nil {
		if whole {
			most = most * min(to-from, sparsest*counted) / max(counted, 1)
		}
		pass.Skip, pass.Take = stretches(to-from, most)
		for i := range pass.Skip {
			pass.Skip[i] += from
		}
	} else if !pass.All {
		pass = d.Extent.Runs.sample(counted, most)
	}
	pass.After = after
	rows, err := askSample(ctx, d, pass)
	if err != nil || rows.Rows == 0 {
		return &Sample{}, err
	}
	r, err := rows.sorted().block(ctx, d.Layout, d.Extent != nil)
	if err == nil {
		err = cmp.Or(r.blocks[0].bend(ctx), r.blocks[0].share(ctx))
	}
	if err != nil {
		return nil, err
	}
	return newSample(r.blocks), nil
}
