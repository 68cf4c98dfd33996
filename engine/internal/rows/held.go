package rows

import (
	"slices"

	"lagcut/engine/internal/family"
)

// Held returns the blocks that Each would visit again: all of them if the reader is Whole.
func (r *Reader) Held() []*Block { return r.blocks }

// Without returns a reader of the held rows, less those that any of the marks leaves out.
// Each has a flag for every row of every held block. The result lasts as long as r.
func (r *Reader) Without(f family.Family, marks ...[][]bool) *Reader {
	rest := &Reader{Keep: true, FirstRow: r.FirstRow, Ordered: r.Ordered, read: true, rows: r.rows}
	for i, b := range r.blocks {
		own := *b
		own.Curves, own.Skip = slices.Clone(b.Curves), make([]bool, b.Rows)
		copy(own.Skip, b.Skip)
		for _, marked := range marks {
			for row, out := range marked[i] {
				own.Skip[row] = own.Skip[row] || out
			}
		}
		dropUniformSets(&own, f)
		rest.blocks = append(rest.blocks, &own)
	}
	return rest
}
