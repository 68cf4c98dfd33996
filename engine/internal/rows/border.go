package rows

import (
	"context"
	"slices"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/plan"
)

// Division says how the data is divided into parts.
//
// A row whose window, error or absorbed set reaches into another part lies on the border.
// Parts send those rows once, with the ones around them, and the border then answers every
// pass as one more part. Each part keeps them as spare rows, the neighbours of its own.
type Division struct {
	Parts  []part   // in the order of the data
	Groups []string // that have rows in several parts
	Mixed  []bool   // for each of those, that its parts overlap in time
	Sets   []string // the absorbed sets that have rows in several parts
	Loose  bool     // the rows of a set need not lie together, as in a prediction

	// Offsets has, where steps count rows, the rows that a group has before a part.
	Offsets struct{ Part, Group, Rows []int }
}

// part is known by its number, or if it has none by a negative fingerprint.
type part struct{ ID, Rows int }

// firstRows returns the rows before each part.
func (v *Division) firstRows() map[int]int {
	firsts, rows := make(map[int]int, len(v.Parts)), 0
	for _, p := range v.Parts {
		firsts[p.ID], rows = rows, rows+p.Rows
	}
	return firsts
}

// Place tells a reader where among all rows a numbered part lies.
func (v *Division) Place(r *Reader, number int) error {
	first, known := v.firstRows()[number]
	if !known {
		return errStranger
	}
	if r.FirstRow = first; r.Ordered != nil {
		r.Ordered.join(v, number)
	}
	return nil
}

var errStranger = fault.Input("these rows were not among the parts of the first pass; give every pass the same parts, with the same numbers")

// layPart lays the rows of a part, and returns the first of two layings if any lie on the border.
func (o *Ordered) layPart(ctx context.Context, p *plan.Plan, v *Division, id int) (plain *Block, err error) {
	o.join(v, id)
	if len(v.Sets) > 0 || slices.Contains(o.shared, true) && p.InTime() {
		o.spare = make([]bool, o.Batch.Rows)
		for row := range o.spare {
			o.spare[row] = o.group(row) >= 0 && o.mixed[o.group(row)]
		}
		if err := o.Lay(ctx); err != nil {
			return nil, err
		}
		plain = o.reader.blocks[0]
		if o.spare, err = o.border(plain, p, v); err != nil {
			return nil, err
		}
	}
	return plain, o.layFor(ctx, p)
}

// join notes which groups the part shares, and which of them are mixed.
func (o *Ordered) join(v *Division, id int) {
	labels := o.Labels()
	codes := make(map[string]int, len(labels))
	for code, label := range labels {
		codes[label] = code
	}
	o.shared, o.mixed = make([]bool, len(labels)), make([]bool, len(labels))
	for i, label := range v.Groups {
		if code, found := codes[label]; found {
			o.shared[code], o.mixed[code] = true, v.Mixed[i]
		}
	}
	for i, own := range v.Offsets.Part {
		if own == id {
			if o.offsets == nil {
				o.offsets = make([]float64, len(labels))
			}
			o.offsets[codes[v.Groups[v.Offsets.Group[i]]]] = float64(v.Offsets.Rows[i])
		}
	}
}

// border returns which of the data's rows lie on the border, given the block of this part alone.
// In a shared group, only the rows between the first and the last that it can show to be usable
// are sure of their windows and of the errors before them.
func (o *Ordered) border(b *Block, p *plan.Plan, v *Division) ([]bool, error) {
	line, usable, outer := o.Timeline, make([]bool, o.Batch.Rows), make([]bool, o.Batch.Rows)
	for row := range b.Rows {
		if b.Usable(row) {
			usable[b.Source(row)] = true
		}
	}
	o.eachGroup(func(group int32, from, to int) {
		if !o.shared[group] || !p.InTime() {
			return
		}
		first, last := min(from+o.grid.back, to), to-1
		for first < to && !usable[line.Row(first)] {
			first++
		}
		for last > first && !usable[line.Row(last)] {
			last--
		}
		for position := from; position < to; position++ {
			outer[line.Row(position)] = o.mixed[group] || position <= first+max(p.Depth(), 1) || position >= last
		}
	})
	if at := o.layout.Absorbed(); at >= 0 && !v.Loose {
		sets, err := column.NewIndex(o.Batch).Combined("absorb", o.layout.Covariates[at].Absorbs)
		if err != nil {
			return nil, err
		}
		o.joinSets(outer, sets, v.Sets)
	}
	for row, own := range outer {
		if own {
			o.shared[o.group(row)] = true
		}
	}
	return outer, nil
}

// joinSets puts on the border every row of a set that is shared, or that has any row there.
func (o *Ordered) joinSets(outer []bool, sets column.Categories, shared []string) {
	named, whole := make(map[string]bool, len(shared)), make([]bool, len(sets.Levels))
	for _, label := range shared {
		named[label] = true
	}
	for set, label := range sets.Levels {
		whole[set] = named[label]
	}
	for row, set := range sets.Codes {
		if set >= 0 && outer[row] {
			whole[set] = true
		}
	}
	for position := range o.Timeline.Rows {
		if row := o.Timeline.Row(position); sets.Codes[row] >= 0 && whole[sets.Codes[row]] {
			outer[row] = true
		}
	}
}

// borderRows copies the rows on the border, with the usable row before each and those around both.
func (o *Ordered) borderRows(plain *Block, p *plan.Plan) *Gathered {
	var points []int
	previous := -1
	for point := range o.grid.points(o) {
		if row := o.grid.row(point); row >= 0 && o.spare[row] {
			if previous >= 0 && p.InTime() {
				points = append(points, previous)
			}
			points, previous = append(points, point), -1
		} else if row := point - plain.start; row >= 0 && row < plain.Rows && plain.Usable(row) {
			previous = point
		}
	}
	return plain.gather(o.layout.Names(), o.surroundings(points, p.Depth(), 0), func(source int) bool { return o.spare[source] })
}
