package rows

import (
	"context"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/layout"
)

// Point is a row of the data on its timeline.
type Point struct {
	Source int // its row in the data
	Row    int // and in the block, or −1 if it has no window there
	Steps  int // since the row before it; 0 at the start of a group
}

// Course returns the rows of an ordered block in time order, with those that only fill windows,
// and the response in each row of the data.
func (b *Block) Course() (points []Point, response []float64, err error) {
	o := b.order
	rows := slices.Repeat([]int{-1}, o.Batch.Rows)
	for row := range b.Rows {
		if source := b.Source(row); source >= 0 {
			rows[source] = row
		}
	}
	for position := range o.Timeline.Rows {
		source := o.Timeline.Row(position)
		points = append(points, Point{source, rows[source], 1})
	}
	for _, gap := range o.Timeline.Gaps {
		if points[gap.Position].Steps += gap.Steps; o.startsGroup(gap.Position) {
			points[gap.Position].Steps = 0
		}
	}
	if len(points) > 0 {
		points[0].Steps = 0
	}
	response, err = column.Numbers(o.Batch.Column(b.layout.Response), layout.Label("y", b.layout.Response))
	return points, response, err
}

// WithResponse lays an ordered block's rows again, with other values of the response, which any
// history of it then holds too.
func (b *Block) WithResponse(ctx context.Context, values []float64) (*Block, error) {
	o := *b.order
	o.layout, o.reader = b.layout, &Reader{FirstRow: o.reader.FirstRow}
	o.Batch = &frame.Batch{Rows: o.Batch.Rows, Columns: slices.Clone(o.Batch.Columns)}
	*o.Batch.Column(b.layout.Response) = frame.Numbers(b.layout.Response, values)
	if err := o.Lay(ctx); err != nil {
		return nil, err
	}
	return o.reader.blocks[0], nil
}
