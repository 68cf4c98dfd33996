package rows

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
	"lagcut/engine/moments"
)

func (b *Block) drop(row int, count *int) {
	if b.Counted(row) {
		*count++
	}
	if b.Skip == nil {
		b.Skip = make([]bool, b.Rows)
	}
	b.Skip[row] = true
}

// screenValue drops the row of a value that is not finite, or refuses it.
func (b *Block) screenValue(v float64, row int, label string, count *int) error {
	switch {
	case math.IsInf(v, 0):
		return fault.Input("%s has an infinite value in row %d; values must be finite", label, b.Number(row))
	case b.layout.Missing == layout.Refuse:
		return fault.Input(`%s has a missing value in row %d; pass missing="drop"`, label, b.Number(row))
	}
	b.drop(row, count)
	return nil
}

func (b *Block) screenColumn(values []float64, label string, count *int) error {
	if len(values) > 0 && !slices.ContainsFunc(values, kernel.Finite) {
		b.Dropped.Empty = label
	}
	for row, v := range values {
		if !kernel.Finite(v) && b.Usable(row) {
			if err := b.screenValue(v, row, label, count); err != nil {
				return err
			}
		}
	}
	return nil
}

// screenColumns deals with missing values everywhere but in the curves.
func (b *Block) screenColumns() error {
	l := b.layout
	if err := b.screenColumn(b.Y, layout.Label("y", l.Response), &b.Dropped.Response); err != nil {
		return err
	}
	if err := b.screenColumn(b.Offset, layout.Label("offset", l.Offset), &b.Dropped.Covariate); err != nil {
		return err
	}
	for i, values := range b.Covariates {
		err := b.screenColumn(values.Numbers, l.Covariates[i].Label(), &b.Dropped.Covariate)
		if len(values.Codes) > 0 && slices.Max(values.Codes) < 0 {
			b.Dropped.Empty = l.Covariates[i].Label()
		}
		for row := 0; err == nil && row < len(values.Codes); row++ {
			if values.Codes[row] < 0 && b.Usable(row) {
				err = b.screenValue(math.NaN(), row, l.Covariates[i].Label(), &b.Dropped.Covariate)
			}
		}
		if err != nil {
			return err
		}
	}
	for row, w := range b.Weights {
		if w < 0 {
			return fault.Input("%s must be 0 or more, but row %d holds %s", layout.Label("weights", l.Weights), b.Number(row), text.Number(w))
		}
		if w == 0 {
			b.drop(row, &b.Dropped.ZeroWeight)
		}
	}
	return b.screenColumn(b.Weights, layout.Label("weights", l.Weights), &b.Dropped.Covariate)
}

// Screen deals with missing values in the curves. That reads every value, so a
// caller may put it off until a result turns out not to be finite.
func (b *Block) Screen(ctx context.Context) error {
	for i := 0; !b.screened && i < len(b.Curves); i++ {
		if b.layout.Curves[i].Series {
			b.screenWindows(b.Curves[i][0])
		} else if err := b.screenCurve(ctx, i); err != nil {
			return err
		}
	}
	b.screened = true
	return nil
}

func (b *Block) screenWindows(s moments.Strip) {
	missing := -1
	for at := 0; b.Rows > 0 && at < b.Rows+s.Width-1; at++ {
		if math.IsNaN(s.Float64[at]) {
			missing = at
		}
		if row := at - s.Width + 1; row >= 0 && missing >= row {
			b.drop(row, &b.Dropped.Window)
		}
	}
}

func (b *Block) screenCurve(ctx context.Context, curve int) error {
	const tile = 64
	c, strips := &b.layout.Curves[curve], b.Curves[curve]
	size := len(c.Lags)
	var scratch, repaired []float64
	var order []int
	for first := 0; first < b.Rows; first += tile {
		if err := ctx.Err(); err != nil {
			return err
		}
		last := min(first+tile, b.Rows)
		values, stride := rowMajor(strips, first, last, &scratch)
		if all := values[:(last-first-1)*stride+size]; kernel.Finite(kernel.Dot(all, all)) {
			continue
		}
		for row := first; row < last; row++ {
			if !b.Usable(row) {
				continue
			}
			gaps, err := b.countGaps(c, row, values[(row-first)*stride:][:size])
			switch {
			case err != nil:
				return err
			case gaps == 0:
			case b.layout.Missing == layout.Drop || gaps == size:
				b.drop(row, &b.Dropped.Curve)
			default:
				if repaired == nil {
					repaired = make([]float64, b.Rows*size)
					Gather(repaired, size, strips, 0, b.Rows)
					order, _ = basis.Ascending(c.Lags)
					b.Curves[curve] = []moments.Strip{{Float64: repaired, Width: size, Stride: size}}
				}
				fillCurve(repaired[row*size:][:size], c.Lags, order)
			}
		}
	}
	return nil
}

func (b *Block) countGaps(c *layout.Curve, row int, values []float64) (int, error) {
	gaps := 0
	for at, v := range values {
		switch {
		case kernel.Finite(v):
		case math.IsInf(v, 0):
			return 0, fault.Input("%s has an infinite value in row %d at lag %s; values must be finite", c.Label(), b.Number(row), text.Number(c.Lags[at]))
		case b.layout.Missing == layout.Refuse:
			return 0, fault.Input(`%s has a missing value in row %d at lag %s; pass missing="drop" or missing="interpolate"`,
				c.Label(), b.Number(row), text.Number(c.Lags[at]))
		default:
			gaps++
		}
	}
	return gaps, nil
}

// fillCurve joins the known values by straight lines, and carries the first
// and the last outwards. Order sorts the lags.
func fillCurve(values, lags []float64, order []int) {
	known := -1
	for i := range len(order) + 1 {
		if i < len(order) && math.IsNaN(values[order[i]]) {
			continue
		}
		for _, at := range order[known+1 : i] {
			switch {
			case known < 0:
				values[at] = values[order[i]]
			case i == len(order):
				values[at] = values[order[known]]
			default:
				values[at] = between(values, lags, order[known], order[i], at)
			}
		}
		known = i
	}
}

func between(values, places []float64, left, right, at int) float64 {
	return values[left] + (values[right]-values[left])*(places[at]-places[left])/(places[right]-places[left])
}

// fillSeries joins known values by straight lines, within groups. Places is NaN
// between two groups.
func fillSeries(values, places []float64) {
	known := -1
	for i, v := range values {
		switch {
		case math.IsNaN(places[i]):
			known = -1
		case !math.IsNaN(v):
			for at := known + 1; known >= 0 && at < i; at++ {
				values[at] = between(values, places, known, i, at)
			}
			known = i
		}
	}
}
