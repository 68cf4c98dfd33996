package rows

import (
	"cmp"
	"context"
	"slices"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
)

// Roster lists the levels of by.
type Roster struct {
	Levels   []Level
	Unplaced int // rows that are in none, or have no time
}

// Level is one of them.
type Level struct {
	Label      string
	Rank, Rows int // its place among declared categories, and its rows in the data
}

func rosterOf(b *Block) (c Roster, err error) {
	if b.layout.By == "" {
		return c, nil
	}
	levels, members, err := b.order.byLevel()
	for code, rows := range members {
		own := Level{Label: levels.Levels[code]}
		for _, row := range rows {
			if b.order.counts(row) {
				own.Rows++
			}
		}
		if levels.Ranked {
			own.Rank = code
		}
		if own.Rows > 0 {
			c.Levels = append(c.Levels, own)
		}
	}
	c.Unplaced = b.Dropped.Unplaced
	return c, err
}

func (c *Roster) merge(other *Roster) {
	known := make(map[string]int, len(c.Levels))
	for i, own := range c.Levels {
		known[own.Label] = i
	}
	for _, own := range other.Levels {
		if at, found := known[own.Label]; found {
			c.Levels[at].Rows += own.Rows
		} else {
			c.Levels = append(c.Levels, own)
		}
	}
	c.Unplaced += other.Unplaced
}

// Sorted returns the levels in their declared order, or else in that of their labels, as
// numbers if they are such.
func (c *Roster) Sorted() []Level {
	numbers := map[string]float64{}
	for _, own := range c.Levels {
		numbers[own.Label], _ = text.ParseNumber(own.Label)
	}
	return slices.SortedFunc(slices.Values(c.Levels), func(a, b Level) int {
		return cmp.Or(cmp.Compare(a.Rank, b.Rank), cmp.Compare(numbers[a.Label], numbers[b.Label]), cmp.Compare(a.Label, b.Label))
	})
}

// byLevel returns the levels of by, and the rows that each has on the timeline, in the data's order.
func (o *Ordered) byLevel() (levels column.Categories, members [][]int, err error) {
	if levels, err = column.NewIndex(o.Batch).Labelled(o.layout.By); err != nil {
		return levels, nil, err
	}
	members = make([][]int, len(levels.Levels))
	for position := range o.Timeline.Rows {
		row := o.Timeline.Row(position)
		members[levels.Codes[row]] = append(members[levels.Codes[row]], row)
	}
	for _, rows := range members {
		slices.Sort(rows)
	}
	return levels, members, nil
}

// counts reports whether a row of the data counts here, and not in another part.
func (o *Ordered) counts(row int) bool { return o.spare == nil || !o.spare[row] }

// Members returns, for each level of by in an ordered block, the rows of the data that it has.
func (b *Block) Members() (map[string][]int, error) {
	levels, members, err := b.order.byLevel()
	named := make(map[string][]int, len(members))
	for code, rows := range members {
		if len(rows) > 0 {
			named[levels.Levels[code]] = rows
		}
	}
	if b.layout.CountsRows() { // several threads will ask for them
		b.order.Places()
	}
	return named, err
}

// Alone lays out a copy of one level's rows under its own layout.
func (b *Block) Alone(ctx context.Context, members []int, l *layout.Layout) (*Block, error) {
	g := b.gather(l.Names(), members, b.order.counts)
	o, err := (&Reader{first: g.batch()}).Order(ctx, l, nil)
	if err != nil {
		return nil, err
	}
	if b.order.spare != nil {
		o.spare, o.shared = g.spare(), slices.Repeat([]bool{true}, len(o.Labels()))
	}
	o.reader.rows = len(members)
	if err := o.Lay(ctx); err != nil {
		return nil, err
	}
	return o.reader.blocks[0], nil
}
