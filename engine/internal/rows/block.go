package rows

import (
	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/layout"
	"lagcut/engine/moments"
)

// Block is a run of rows, as views of the user's columns wherever possible.
type Block struct {
	Rows               int
	Curves             [][]moments.Strip
	Y, Weights, Offset []float64 // nil where the role is not used
	Covariates         []Values

	Skip    []bool // rows that are left out; nil for none
	Spare   []bool // rows that count elsewhere, and serve here as the neighbours of others; nil for none
	Dropped Dropped
	// UnknownSets counts the rows that the latest prediction gave the average group's intercept.
	UnknownSets int

	layout   *layout.Layout
	batch    *frame.Batch
	order    *Ordered // nil unless the rows are in order
	numbers  []int64  // from 0, of the rows of a batch that was gathered from others
	before   int      // rows of the data before this block's batch
	start    int      // the batch's row at which the block starts
	source   []int32  // or the batch's row behind each row, negative in a gap
	cuts     []cut    // of the time grid, on which the block starts at start
	screened bool
	shares   int  // the factors of shared errors whose levels it has found
	odd      bool // its values vary far more than those of the blocks before it
}

// Values holds a covariate: Numbers, or Categories if that is nil. A pattern's numbers are times.
type Values struct {
	Numbers []float64
	column.Categories
}

// Source returns the position in the data of a row, or −1 if it fills a gap.
func (b *Block) Source(row int) int {
	switch {
	case b.source == nil:
		return b.start + row
	case b.source[row] < 0:
		return -1
	}
	return int(b.source[row])
}

// Number returns a row's number in messages.
func (b *Block) Number(row int) int { return b.numberOf(b.Source(row)) }

// numberOf returns that of a row of the batch.
func (b *Block) numberOf(source int) int {
	if b.numbers != nil {
		return int(b.numbers[source]) + 1
	}
	return b.before + source + 1
}

// Gathered reports whether the rows are copies from several parts of the data.
func (b *Block) Gathered() bool { return b.numbers != nil }

// Spared reports whether a row counts elsewhere.
func (b *Block) Spared(row int) bool { return b.Spare != nil && b.Spare[row] }

// Usable reports whether a row is complete.
func (b *Block) Usable(row int) bool { return b.Skip == nil || !b.Skip[row] }

// Counted reports whether a row belongs to the fit.
func (b *Block) Counted(row int) bool { return b.Usable(row) && !b.Spared(row) }

// newBlock views a whole batch. A series is still one column here.
func newBlock(l *layout.Layout, batch *frame.Batch, before int) (*Block, error) {
	index := column.NewIndex(batch)
	b := &Block{Rows: batch.Rows, layout: l, batch: batch, numbers: integers(batch, numberColumn), before: before}
	for _, role := range []struct {
		option, name string
		values       *[]float64
	}{{"y", l.Response, &b.Y}, {"weights", l.Weights, &b.Weights}, {"offset", l.Offset, &b.Offset}} {
		if role.name == "" {
			continue
		}
		own, err := index.Find(role.option, role.name)
		if err == nil {
			*role.values, err = column.Numbers(own, layout.Label(role.option, role.name))
		}
		if err != nil {
			return nil, err
		}
	}
	for i := range l.Curves {
		strips, err := index.Strips(&l.Curves[i])
		if err != nil {
			return nil, err
		}
		b.Curves = append(b.Curves, strips)
	}
	for _, covariate := range l.Covariates {
		values, err := readCovariate(index, covariate, l)
		if err != nil {
			return nil, err
		}
		b.Covariates = append(b.Covariates, values)
	}
	return b, nil
}

func readCovariate(index column.Index, covariate layout.Covariate, l *layout.Layout) (values Values, err error) {
	index.TickLabels = l.TickLabels
	if covariate.Absorbs != nil {
		values.Categories, err = index.Combined(covariate.Option(), covariate.Absorbs)
		return values, err
	}
	if covariate.Pattern != nil {
		covariate.Name = placesColumn
	}
	own, err := index.Find("covariates", covariate.Name)
	if err != nil {
		return values, err
	}
	if !covariate.Categorical {
		values.Numbers, err = column.Numbers(own, covariate.Label())
		return values, err
	}
	if l.Response != "" {
		if err := column.CheckLevels(own, covariate.Label()); err != nil {
			return values, err
		}
	}
	values.Categories, err = column.AsCategories(own, covariate.Label())
	return values, err
}

// slice returns a view of some rows, with nothing yet dropped.
func (b *Block) slice(from, to int) *Block {
	part := &Block{
		Rows: to - from, layout: b.layout, batch: b.batch, order: b.order, numbers: b.numbers, before: b.before, start: b.start + from, source: span(b.source, from, to),
		Y: span(b.Y, from, to), Weights: span(b.Weights, from, to), Offset: span(b.Offset, from, to),
		Skip: span(b.Skip, from, to), Spare: span(b.Spare, from, to), cuts: b.cuts, screened: b.screened, shares: b.shares,
	}
	for _, strips := range b.Curves {
		part.Curves = append(part.Curves, advance(strips, from))
	}
	for _, v := range b.Covariates {
		v.Numbers, v.Codes = span(v.Numbers, from, to), span(v.Codes, from, to)
		part.Covariates = append(part.Covariates, v)
	}
	return part
}

func span[T any](values []T, from, to int) []T {
	if values == nil {
		return nil
	}
	return values[from:to]
}

// advance returns strips that start a number of rows later.
func advance(strips []moments.Strip, rows int) []moments.Strip {
	later := make([]moments.Strip, len(strips))
	for i, s := range strips {
		if later[i] = s; s.Float32 != nil {
			later[i].Float32 = s.Float32[rows*s.Stride:]
		} else {
			later[i].Float64 = s.Float64[rows*s.Stride:]
		}
	}
	return later
}

func width(strips []moments.Strip) int {
	sum := 0
	for _, s := range strips {
		sum += s.Width
	}
	return sum
}

// Gather copies rows from … to−1 of strips, side by side, into rows of dst.
func Gather(dst []float64, stride int, strips []moments.Strip, from, to int) {
	const tile = 32 // rows: enough to use whole cache lines of a column
	for first := from; first < to; first += tile {
		last, at := min(first+tile, to), (first-from)*stride
		for _, s := range strips {
			for row, into := first, at; row < last; row, into = row+1, into+stride {
				switch {
				case s.Float32 != nil:
					column.Widen(dst[into:into], s.Float32[row*s.Stride:][:s.Width])
				case s.Width == 1:
					dst[into] = s.Float64[row*s.Stride]
				default:
					copy(dst[into:into+s.Width], s.Float64[row*s.Stride:])
				}
			}
			at += s.Width
		}
	}
}

// rowMajor returns rows from … to−1 of strips and their stride, using scratch
// only if they are not already laid out so.
func rowMajor(strips []moments.Strip, from, to int, scratch *[]float64) ([]float64, int) {
	if len(strips) == 1 && strips[0].Float32 == nil {
		return strips[0].Float64[from*strips[0].Stride:], strips[0].Stride
	}
	stride := width(strips)
	if len(*scratch) < (to-from)*stride {
		*scratch = make([]float64, (to-from)*stride)
	}
	Gather(*scratch, stride, strips, from, to)
	return *scratch, stride
}
