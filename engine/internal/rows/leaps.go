package rows

import (
	"context"

	"lagcut/engine/internal/rows/leap"
	"lagcut/engine/moments"
)

// cut is a place where the time grid is shorter than time itself.
type cut struct {
	point  int // of the grid, just after the cut
	hidden int // steps that have no point, or groupEdge
}

const groupEdge = -1

// leapFinder walks a block from its first row, and finds its leaps.
type leapFinder struct {
	block    *Block
	cuts     []cut // those not yet passed
	row      int
	previous int // the latest usable row of the group, or −1
	hidden   int // steps cut out since then
}

func (b *Block) leapFinder() *leapFinder { return &leapFinder{block: b, cuts: b.cuts, previous: -1} }

// until returns the leaps that land before a row, and that no earlier call returned.
func (f *leapFinder) until(to int) []leap.Leap {
	b := f.block
	if b.Skip == nil {
		return nil
	}
	var leaps []leap.Leap
	for ; f.row < to; f.row++ {
		for ; len(f.cuts) > 0 && f.cuts[0].point <= b.start+f.row; f.cuts = f.cuts[1:] {
			if hidden := f.cuts[0].hidden; hidden == groupEdge {
				f.previous = -1
			} else {
				f.hidden = min(f.hidden+hidden, leap.MostSteps)
			}
		}
		if b.Skip[f.row] {
			continue
		}
		if f.previous >= 0 && f.previous < f.row-1 && b.Counted(f.row) {
			leaps = append(leaps, leap.Leap{Row: f.row, Previous: f.previous, Steps: min(f.row-f.previous+f.hidden, leap.MostSteps)})
		}
		f.previous, f.hidden = f.row, 0
	}
	return leaps
}

// CorrelationAcrossGaps returns the correlation of the residuals on either side
// of a series' gaps, and the number of those pairs.
func (b *Block) CorrelationAcrossGaps(residual func(row int) float64) (float64, int) {
	if !b.layout.HasSeries() {
		return 0, 0
	}
	var all leap.Pairs
	for _, l := range b.leapFinder().until(b.Rows) {
		r, p := residual(l.Row), residual(l.Previous)
		all.Count, all.Midpoints, all.Differences = all.Count+1, all.Midpoints+(r+p)*(r+p)/4, all.Differences+(r-p)*(r-p)
	}
	return leap.Correlation([]leap.Pairs{all})
}

// leapEnds reads the rows at the ends of some leaps. Strips holds them from row
// start on; only the first leap can set out from an earlier one.
type leapEnds struct {
	strips, earlier []moments.Strip
	start           int
}

// leapEnds completes strips with that earlier row. They are the plain variables
// if shift is nil, and otherwise those of scaled.
func (p Reading) leapEnds(ctx context.Context, b *Block, t Target, keys []Key, shift []float64, strips []moments.Strip, start int, first leap.Leap) (leapEnds, error) {
	ends, row := leapEnds{strips: strips, start: start}, first.Previous
	if row >= start {
		return ends, nil
	}
	var err error
	if ends.earlier, err = p.variables(ctx, b, t, keys, row, row+1); err == nil && shift != nil {
		ends.earlier = []moments.Strip{scaled(ends.earlier, 1, shift, span(t.Weights, row, row+1))}
	}
	return ends, err
}

func (e leapEnds) read(dst []float64, row int) {
	if row < e.start {
		Gather(dst, 0, e.earlier, 0, 1)
	} else {
		Gather(dst, 0, e.strips, row-e.start, row-e.start+1)
	}
}
