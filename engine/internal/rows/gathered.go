package rows

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/series"
)

// Gathered rows carry these columns, under names that Arrow's C strings cannot have.
const (
	numberColumn = "\x00number" // of the row in all the data, from 0
	spareColumn  = "\x00spare"  // 1 for a row that is only the neighbour of others
	stepColumn   = "\x00step"   // the row's place in its group, where no time gives it
)

// stepClock is that of stepColumn.
var stepClock = series.Clock{Scale: series.Seconds, Step: 1}

// Gathered is a copy of some rows as the data holds them, which can travel.
type Gathered struct {
	Rows    int
	Columns []frame.Column
}

func integers(batch *frame.Batch, name string) []int64 {
	if own := batch.Column(name); own != nil {
		return own.Int64
	}
	return nil
}

func (g *Gathered) batch() *frame.Batch { return &frame.Batch{Rows: g.Rows, Columns: g.Columns} }

// with adds a column of whole numbers, given that of each of some rows.
func (g *Gathered) with(name string, rows []int, value func(row int) int) *frame.Column {
	own := frame.Column{Name: name, Kind: frame.Integer, Int64: make([]int64, len(rows))}
	for i, row := range rows {
		own.Int64[i] = int64(value(row))
	}
	g.Columns = append(g.Columns, own)
	return &g.Columns[len(g.Columns)-1]
}

// copyRows returns some rows of the named columns.
func copyRows(batch *frame.Batch, names []string, rows []int) *Gathered {
	g := &Gathered{Rows: len(rows)}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if own := batch.Column(name); own != nil {
			g.Columns = append(g.Columns, copyColumn(own, rows))
		}
	}
	return g
}

// Subset copies some rows of a batch.
func Subset(batch *frame.Batch, rows []int) *frame.Batch {
	own := &frame.Batch{Rows: len(rows)}
	for i := range batch.Columns {
		own.Columns = append(own.Columns, copyColumn(&batch.Columns[i], rows))
	}
	return own
}

func copyColumn(from *frame.Column, rows []int) frame.Column {
	c, width := *from, max(from.Width, 1)
	c.Int64, c.Missing, c.Codes = rowsOf(from.Int64, rows, 1), rowsOf(from.Missing, rows, 1), rowsOf(from.Codes, rows, 1)
	c.Float64, c.Float32, c.Children = column.Widen(rowsOf(from.Float64, rows, width), rowsOf(from.Float32, rows, width)), nil, nil
	for i := range from.Children {
		c.Children = append(c.Children, copyColumn(&from.Children[i], rows))
	}
	if c.Kind == frame.Text { // it may have a level for every row
		recoded := map[int32]int32{}
		c.Levels = nil
		for i, code := range c.Codes {
			if _, known := recoded[code]; code >= 0 && !known {
				recoded[code], c.Levels = int32(len(c.Levels)), append(c.Levels, from.Levels[code])
			}
			if code >= 0 {
				c.Codes[i] = recoded[code]
			}
		}
	}
	return c
}

func rowsOf[T any](values []T, rows []int, width int) (picked []T) {
	if values == nil {
		return nil
	}
	picked = make([]T, 0, len(rows)*width)
	for _, row := range rows {
		picked = append(picked, values[row*width:(row+1)*width]...)
	}
	return picked
}

// gather copies the named columns of some rows of a block's batch. All but the wanted are spare.
func (b *Block) gather(names []string, rows []int, wanted func(source int) bool) *Gathered {
	g := copyRows(b.batch, names, rows)
	g.with(numberColumn, rows, func(row int) int { return b.numberOf(row) - 1 })
	g.with(spareColumn, rows, func(row int) int {
		if wanted(row) {
			return 0
		}
		return 1
	})
	if o := b.order; o != nil && b.layout.CountsRows() {
		steps := g.with(stepColumn, rows, func(row int) int {
			if b.layout.Time != "" && o.mixed != nil && o.group(row) >= 0 && o.mixed[o.group(row)] {
				return 0 // the border has the whole group, and counts it
			}
			return o.step(row)
		})
		steps.Kind, steps.Tick = frame.Time, time.Second
	}
	return g
}

// Merge adds other rows.
func (g *Gathered) Merge(_ *layout.Layout, other *Gathered) error {
	if other.Rows == 0 {
		return nil
	}
	if g.Rows == 0 {
		g.Columns = make([]frame.Column, len(other.Columns))
	}
	if len(g.Columns) != len(other.Columns) {
		return fault.Input("every part must have the same columns")
	}
	for i := range other.Columns {
		if err := extend(&g.Columns[i], &other.Columns[i], g.Rows, other.Rows); err != nil {
			return err
		}
	}
	g.Rows += other.Rows
	return nil
}

// sorted returns the rows in the order of the data, each once. A row that came both as
// wanted and as spare is wanted, and has the step that the border counted.
func (g *Gathered) sorted() *Gathered {
	batch, order := g.batch(), make([]int, g.Rows)
	numbers, spare, steps := integers(batch, numberColumn), integers(batch, spareColumn), integers(batch, stepColumn)
	for row := range order {
		order[row] = row
	}
	slices.SortFunc(order, func(a, b int) int {
		if numbers[a] != numbers[b] || spare == nil {
			return cmp.Compare(numbers[a], numbers[b])
		}
		if spare[a] == spare[b] && steps != nil {
			return cmp.Compare(steps[b], steps[a])
		}
		return cmp.Compare(spare[a], spare[b])
	})
	order = slices.CompactFunc(order, func(a, b int) bool { return numbers[a] == numbers[b] })
	return copyRows(batch, column.NewIndex(batch).Names(), order)
}

func (g *Gathered) spare() []bool {
	spare := make([]bool, g.Rows)
	for row, flag := range integers(g.batch(), spareColumn) {
		spare[row] = flag != 0
	}
	return spare
}

// block lays gathered rows out as their layout says.
func (g *Gathered) block(ctx context.Context, l *layout.Layout, ordered bool) (*Reader, error) {
	r := &Reader{first: g.batch()}
	if ordered {
		o, err := r.Order(ctx, l, nil)
		if err != nil {
			return nil, err
		}
		o.spare, o.shared = g.spare(), slices.Repeat([]bool{true}, len(o.Labels()))
		return r, o.Lay(ctx)
	}
	b, err := newBlock(l, r.first, 0)
	if err != nil {
		return nil, err
	}
	b.Spare, r.read, r.blocks = g.spare(), true, []*Block{b}
	if err := b.screenColumns(); err != nil {
		return nil, err
	}
	return r, b.Screen(ctx)
}

// surroundings returns the data's rows that some increasing points of the grid need: those
// of their windows, of the windows of some points before them, and some points after those.
// The row on either side of each stretch comes too, so that a gap beside it can be seen.
func (o *Ordered) surroundings(points []int, before, after int) (rows []int) {
	g := o.grid
	var known [][]float64 // the series, whose gaps are filled from the values on either side
	for _, c := range o.layout.Curves {
		if c.Series && g.fill {
			values, _ := column.Numbers(o.Batch.Column(c.Columns[0]), "")
			known = append(known, values)
		}
	}
	last := g.points(o) - 1
	outwards := func(point, by int) int {
		point = max(0, min(point, last))
		farthest := point
		for i := -1; i < len(known); i++ {
			at := point
			for at+by >= 0 && at+by <= last && (g.row(at) < 0 || i >= 0 && math.IsNaN(known[i][g.row(at)])) {
				at += by
			}
			if (at-farthest)*by > 0 {
				farthest = at
			}
		}
		return farthest
	}
	back, ahead := g.back+before+1, g.ahead+after+1
	for i := 0; i < len(points); i++ {
		from := points[i]
		for ; ; i++ {
			if start := sort.SearchInts(g.starts, points[i]+1) - 1; start >= 0 && (len(rows) == 0 || rows[len(rows)-1] != g.row(g.starts[start])) {
				rows = append(rows, g.row(g.starts[start])) // the values of before end at a group's first row
			}
			if i+1 == len(points) || points[i+1]-points[i] > back+ahead {
				break
			}
		}
		for point, to := outwards(from-back, -1), outwards(points[i]+ahead, 1); point <= to; point++ {
			if row := g.row(point); row >= 0 {
				rows = append(rows, row)
			}
		}
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}
