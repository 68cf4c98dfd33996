package rows

import (
	"math"
	"slices"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/series"
)

// extent is how far the windows of all series stretch from their row, in steps.
type extent struct {
	back, ahead int
	guard       int // the shortest gap that no window can leap
	preamble    int // the steps before a group's first row that hold a value of before
}

func extentOf(l *layout.Layout) extent {
	e := extent{guard: 1}
	for _, c := range l.Curves {
		e.back, e.ahead, e.guard = max(e.back, c.Last), max(e.ahead, -c.First), max(e.guard, c.First, -c.Last)
		if c.Before != nil {
			e.preamble = max(e.preamble, c.Last)
		}
	}
	return e
}

// grid lays rows out so that every window is a run of points. A gap is cut short
// at the length from which no window can leap it, or at a whole window if it is
// to be filled.
type grid struct {
	extent
	fill bool

	source []int32   // the row at each point, or −1; nil if that is every row in order
	places []float64 // each point's true step if gaps are to be filled, and NaN between groups
	cuts   []cut     // the shortened gaps and the edges of groups
	starts []int     // the first points of groups, if they have a preamble
}

// mostPreambleValues bounds what all columns together hold before the groups' first rows.
const mostPreambleValues = 1 << 27

func (o *Ordered) newGrid() (*grid, error) {
	line := o.Timeline
	g := &grid{extent: extentOf(o.layout), fill: o.layout.Missing == layout.Interpolate && o.layout.HasSeries()}
	size, groups, plain := line.Rows, 1, !g.fill && g.preamble == 0 && line.Rows == o.Batch.Rows
	for _, gap := range line.Gaps {
		if size += g.filler(gap); o.startsGroup(gap.Position) {
			groups++
		}
	}
	for position := 0; plain && position < line.Rows; position++ {
		plain = line.Row(position) == position
	}
	if plain && size == line.Rows {
		return g, nil
	}
	if most := min(4*line.Rows+10_000_000, math.MaxInt32-mostPreambleValues); size > most {
		return nil, fault.Input("with its gaps the series spans %d steps for %d rows, and the limit is %d; check time and group", size, line.Rows, most)
	}
	if most := mostPreambleValues / valuesPerRow(o.layout); groups*g.preamble > most {
		return nil, fault.Input("before adds %d steps to each of %d groups, and the limit is %d in all; pass a shorter max_lag", g.preamble, groups, most)
	}
	g.source = make([]int32, 0, size+groups*g.preamble)
	gaps, step := line.Gaps, 0.0
	for position := range line.Rows {
		if len(gaps) > 0 && gaps[0].Position == position {
			g.addGap(gaps[0], step)
			gaps, step = gaps[1:], step+float64(gaps[0].Steps)
		}
		if g.preamble > 0 && o.startsGroup(position) {
			g.addEdge(g.preamble)
			g.starts = append(g.starts, len(g.source))
		}
		g.add(line.Row(position), step)
		step++
	}
	return g, nil
}

// points returns how many the grid of some rows has.
func (g *grid) points(o *Ordered) int {
	if g.source == nil {
		return o.Batch.Rows
	}
	return len(g.source)
}

// row returns the data's at a point, or −1.
func (g *grid) row(point int) int {
	if g.source == nil {
		return point
	}
	return int(g.source[point])
}

func valuesPerRow(l *layout.Layout) int {
	values := 1 + len(l.Covariates)
	for _, c := range l.Curves {
		if values++; !c.Series {
			values += len(c.Lags)
		}
	}
	return values
}

// filler returns the number of points that stand for a gap.
func (g *grid) filler(gap series.Gap) int {
	switch {
	case gap.Steps == 0:
		return g.guard
	case g.fill:
		return min(gap.Steps, g.ahead+g.back+1)
	}
	return min(gap.Steps, g.guard)
}

func (g *grid) add(row int, place float64) {
	if g.source = append(g.source, int32(row)); g.fill {
		g.places = append(g.places, place)
	}
}

func (g *grid) addEdge(points int) {
	for range points {
		g.add(-1, math.NaN())
	}
}

// addGap adds a gap that starts at a step. What it leaves out lies between the
// leads of the row before it and the lags of the row after it.
func (g *grid) addGap(gap series.Gap, step float64) {
	points := g.filler(gap)
	if gap.Steps == 0 {
		g.addEdge(points)
		g.cuts = append(g.cuts, cut{len(g.source), groupEdge})
		return
	}
	hidden := gap.Steps - points
	for i := range points {
		if i == g.ahead {
			step += float64(hidden)
		}
		g.add(-1, step+float64(i))
	}
	if hidden > 0 {
		g.cuts = append(g.cuts, cut{len(g.source), hidden})
	}
}

// complete gives a series on the grid the values that its rows do not hold.
func (g *grid) complete(values []float64, before *float64) {
	if g.fill {
		fillSeries(values, g.places)
	}
	if before == nil {
		return
	}
	preamble := slices.Repeat([]float64{*before}, g.preamble)
	for _, start := range g.starts {
		copy(values[start-g.preamble:], preamble)
	}
}
