package rows

import "context"

// datesPass copies the columns that may show the times of the first rows, with their groups.
type datesPass struct{ Rows int }

var askDates = Define[datesPass, Gathered]("dates")

func (p datesPass) covers(from, _ int) bool { return from < p.Rows }

func (p datesPass) Answer(_ context.Context, d Data, b *Block) (*Gathered, error) {
	var rows []int
	for row := range b.batch.Rows {
		if spare := b.order.spare; b.numberOf(row) <= p.Rows && (spare == nil || !spare[row]) {
			rows = append(rows, row)
		}
	}
	return b.gather(append([]string{d.Layout.Group}, d.Layout.Dates...), rows, func(int) bool { return true }), nil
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
		o, err = (&Reader{first: rows.sorted().batch()}).Order(ctx, timeAndGroup(d.Layout), nil)
	}
	return o, 0, err
}
