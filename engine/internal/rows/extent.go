package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/bend"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/pattern"
	"lagcut/engine/internal/plan"
)

// Extent is what a plan needs to know of ordered rows before it can sum them, and what the
// checks need to know of how they lie.
type Extent struct {
	Keys   []Key
	Values []bend.Values // of each curve, if it may bend
	Runs   Runs
	// From and To are the first and the last time of a counted row, if there is a trend.
	From, To float64
	LastStep int // of such a row, where steps count rows
	Counted  int

	Groups struct { // a label may stand several times
		Labels []string
		Rows   []int
	}
	Roster Roster      // of the levels of by
	Levels []LevelRuns // of each factor of fixed intercepts
}

// LevelRuns counts the levels of a factor, and the runs of rows that they come in.
type LevelRuns struct{ Levels, Runs int }

// Runs lists the runs of counted rows of one group between which no other counted row lies.
type Runs struct {
	Group       []string
	First, Rows []int // the step of its first row, and their number
}

// run is one of them in a block.
type run struct {
	group          int32
	from, to, rows int
}

// runs returns those of an ordered block, which end where a row counts elsewhere.
func (b *Block) runs() (all []run) {
	open := false
	for row := range b.Rows {
		switch source := b.Source(row); {
		case b.Spared(row):
			open = false
		case !b.Usable(row):
		case open && all[len(all)-1].group == b.order.group(source):
			all[len(all)-1].to = row + 1
			all[len(all)-1].rows++
		default:
			all, open = append(all, run{b.order.group(source), row, row + 1, 1}), true
		}
	}
	return all
}

type extentPass struct{}

var askExtent = Define[extentPass, Extent]("extent")

func (extentPass) Answer(_ context.Context, d Data, b *Block) (e *Extent, err error) {
	e = &Extent{Values: make([]bend.Values, len(d.Layout.Curves)), From: math.Inf(1), To: math.Inf(-1)}
	if e.Keys, err = b.keys(); err != nil {
		return nil, err
	}
	for i, c := range d.Layout.Curves {
		if c.Range != nil && !d.Settings.OfLevel {
			if e.Values[i], err = valuesOf(b, i); err != nil {
				return nil, err
			}
		}
	}
	o := b.order
	for _, r := range b.runs() {
		e.Runs.Group, e.Runs.First = append(e.Runs.Group, o.Labels()[r.group]), append(e.Runs.First, o.step(b.Source(r.from)))
		if e.Runs.Rows, e.Counted = append(e.Runs.Rows, r.rows), e.Counted+r.rows; d.Layout.HasTrend() {
			times := o.Batch.Column(placesColumn).Float64
			e.From, e.To = min(e.From, times[b.Source(r.from)]), max(e.To, times[b.Source(r.to-1)])
			e.LastStep = max(e.LastStep, o.step(b.Source(r.to-1)))
		}
	}
	if !d.Settings.Unchecked {
		e.describeLabels(b)
	}
	e.Roster, err = rosterOf(b)
	return e, err
}

func (e *Extent) describeLabels(b *Block) {
	o := b.order
	e.Groups.Labels, e.Groups.Rows = slices.Clip(o.groups.Levels), make([]int, len(o.groups.Levels))
	for row, code := range o.groups.Codes {
		if code >= 0 && (o.spare == nil || !o.spare[row]) {
			e.Groups.Rows[code]++
		}
	}
	for _, at := range b.layout.Fixed() {
		e.Levels = append(e.Levels, b.levelRuns(at))
	}
}

func (b *Block) levelRuns(factor int) (count LevelRuns) {
	seen, before := make([]bool, len(b.Covariates[factor].Levels)), int32(-1)
	for row, set := range b.Covariates[factor].Codes {
		if set < 0 || set == before {
			continue
		}
		if before = set; !b.Spared(row) {
			if count.Runs++; !seen[set] {
				seen[set], count.Levels = true, count.Levels+1
			}
		}
	}
	return count
}

// Merge adds the extent of other rows.
func (e *Extent) Merge(l *layout.Layout, other *Extent) (err error) {
	if e.Values == nil {
		*e = *other
		return nil
	}
	for i := range other.Values {
		e.Values[i].Merge(other.Values[i])
	}
	e.Runs = Runs{append(e.Runs.Group, other.Runs.Group...), append(e.Runs.First, other.Runs.First...), append(e.Runs.Rows, other.Runs.Rows...)}
	if other.Counted > 0 {
		e.From, e.To, e.LastStep = min(e.From, other.From), max(e.To, other.To), max(e.LastStep, other.LastStep)
	}
	e.Groups.Labels, e.Groups.Rows = append(e.Groups.Labels, other.Groups.Labels...), append(e.Groups.Rows, other.Groups.Rows...)
	e.Counted += other.Counted
	e.Roster.merge(&other.Roster)
	for i, more := range other.Levels {
		e.Levels[i] = LevelRuns{e.Levels[i].Levels + more.Levels, e.Levels[i].Runs + more.Runs}
	}
	e.Keys, err = unionOf(l, e.Keys, other.Keys)
	return err
}

// Measure completes the plan of ordered rows with what only they can tell: the span of a
// trend, the ranges and the bends of curves, and the covariates' levels.
func (d Data) Measure(ctx context.Context) (_ Data, err error) {
	if !d.holder.ordered() {
		return d, nil
	}
	if err := d.findUniformLevels(ctx); err != nil {
		return d, err
	}
	if d.Extent, err = askExtent(ctx, d, extentPass{}); err != nil {
		return d, err
	}
	l, e := d.Layout, d.Extent
	if !d.Settings.OfLevel { // a level has the columns of all
		d.Keys = e.Keys
	}
	d.Keys = slices.DeleteFunc(append([]Key{}, d.Keys...), func(k Key) bool { return l.Covariates[k.Covariate].Pattern != nil })
	for i, c := range l.Covariates {
		if c.Pattern != nil && c.Pattern.Period == 0 {
			*c.Pattern = e.trend(l, c.Pattern.Size)
		}
		if c.Pattern != nil {
			d.Keys = append(d.Keys, PatternKeys(i, c.Pattern)...)
		}
	}
	for i, values := range e.Values {
		if len(values.Distinct) > 0 {
			var sides []bend.Side
			*l.Curves[i].Range, sides = values.Sides()
			for _, side := range sides {
				l.Bends = append(l.Bends, layout.Bend{Curve: i, Side: side})
			}
		}
	}
	const long = 300
	features := d.FirstFeature(len(d.Spaces))
	d.Few = features > long && e.Counted < 2*features
	if err = sortKeys(l, d.Keys); err == nil && l.Bends != nil && !d.Settings.OfLevel {
		d.Plan, err = plan.New(d.Settings, l, d.Run)
	}
	return d, err
}

// trend lays a trend over the times of the counted rows. A size of 0 is chosen from them.
func (e *Extent) trend(l *layout.Layout, size int) pattern.Pattern {
	from, to := e.From, e.To
	if e.Counted == 0 {
		from = 0
	}
	to = max(to, from+1)
	steps := to - from
	if l.Clock.ByRow() && e.Counted > 0 {
		steps = float64(e.LastStep - slices.Min(e.Runs.First))
	}
	return pattern.Trend(from, to, cmp.Or(size, pattern.Freedom(steps, float64(l.Window()), e.Counted)))
}
