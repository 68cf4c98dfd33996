package rows

import (
	"cmp"
	"context"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/layout"
)

// datesPass copies the columns that may show the times of the first rows, with their groups.
type datesPass struct{ Rows int }

var askDates = Define[datesPass, datedRows]("dates")

func (p datesPass) covers(from, _ int) bool { return from < p.Rows }

func (p datesPass) Answer(_ context.Context, d Data, b *Block) (*datedRows, error) {
	var rows []int
	// A part sends its rows on the border too, since the border has no dates.
	for row := 0; !b.Gathered() && row < b.batch.Rows && b.numberOf(row) <= p.Rows; row++ {
		rows = append(rows, row)
	}
	return &datedRows{*b.gather(append(d.Layout.Series(), d.Layout.Dates...), rows, func(int) bool { return true })}, nil
}

// datedRows merge although a part may lack a column of dates, or give it as numbers where it is
// blank. The fit does not need those columns, so they must not end it.
type datedRows struct{ Gathered Gathered }

func (r *datedRows) Merge(l *layout.Layout, other *datedRows) error {
	for _, name := range l.Dates {
		r.Gathered.blankLike(other.Gathered.batch().Column(name))
		other.Gathered.blankLike(r.Gathered.batch().Column(name))
	}
	return r.Gathered.Merge(l, &other.Gathered)
}

// blankLike gives the rows a column of missing text, if another part has it as text and they do not.
func (g *Gathered) blankLike(text *frame.Column) {
	if text != nil && text.Codes != nil {
		if own := g.batch().Column(text.Name); own == nil || own.Codes == nil {
			g.Columns = slices.DeleteFunc(g.Columns, func(c frame.Column) bool { return c.Name == text.Name })
			g.Columns = append(g.Columns, frame.Column{Name: text.Name, Kind: text.Kind, Codes: slices.Repeat([]int32{-1}, g.Rows)})
		}
	}
	slices.SortFunc(g.Columns, func(a, b frame.Column) int { return cmp.Compare(a.Name, b.Name) })
}

// Dates returns ordered rows with the layout's Dates, and the number of rows before them. Of
// data in parts it has no more than the first two million.
func (d Data) Dates(ctx context.Context) (o *Ordered, firstRow int, err error) {
	const mostRows = 1 << 21
	if r, held := d.holder.(*Reader); held {
		return r.Ordered, r.FirstRow, nil
	}
	rows, err := askDates(ctx, d, datesPass{mostRows})
	if err == nil {
		o, err = (&Reader{first: rows.Gathered.sorted().batch()}).Order(ctx, timeAndGroup(d.Layout), nil)
	}
	return o, 0, err
}
