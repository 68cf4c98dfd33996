package rows

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/bend"
	"lagcut/engine/internal/fault"
	"lagcut/engine/moments"
)

// eachValue visits the values of a curve in the counted rows. A value of a series belongs to
// the first window that holds it.
func eachValue(b *Block, curve int, visit func(float64)) {
	if strips := b.Curves[curve]; b.layout.Curves[curve].Series {
		for row, next := 0, 0; row < b.Rows; row++ {
			for next = max(next, row); b.Usable(row) && next < row+strips[0].Width; next++ {
				if b.Counted(row) {
					visit(strips[0].Float64[next])
				}
			}
		}
		return
	}
	line := make([]float64, width(b.Curves[curve]))
	for row := range b.Rows {
		if b.Counted(row) {
			Gather(line, 0, b.Curves[curve], row, row+1)
			for _, v := range line {
				visit(v)
			}
		}
	}
}

// valuesOf describes those of a curve that may bend.
func valuesOf(b *Block, curve int) (bend.Values, error) {
	const mostValues = 1 << 25 // each has a copy in every piece
	if c := &b.layout.Curves[curve]; !c.Series && b.Rows*len(c.Lags) > mostValues {
		return bend.Values{}, fault.Input("nonlinear allows a curve at most %d values at once, but %s has %d; fit it in parts", mostValues, c.Label(), b.Rows*len(c.Lags))
	}
	var values []float64
	eachValue(b, curve, func(v float64) { values = append(values, v) })
	return bend.ValuesOf(values), nil
}

// bend gives a block the pieces of its layout's bends, if it has others.
func (b *Block) bend(ctx context.Context) error {
	if len(b.Curves) == len(b.layout.Curves)+len(b.layout.Bends) {
		return nil
	}
	err := b.Screen(ctx)
	if err == nil {
		addBends(b)
	}
	return err
}

// addBends gives a screened block the pieces of its layout's bends, after its curves.
func addBends(b *Block) {
	b.Curves = slices.Clip(b.Curves[:len(b.layout.Curves)])
	for _, term := range b.layout.Terms()[len(b.Curves):] {
		var pieces []moments.Strip
		for which := range term.Transforms() {
			pieces = append(pieces, transformed(b, term.Curve, func(x float64) float64 { return term.Transform(which, x) }))
		}
		b.Curves = append(b.Curves, pieces)
	}
}

// transformed returns a copy of a curve with a function applied to each value.
func transformed(b *Block, curve int, f func(float64) float64) moments.Strip {
	size := width(b.Curves[curve])
	own := moments.Strip{Width: size, Stride: size}
	if from := b.Curves[curve][0]; b.layout.Curves[curve].Series {
		own.Float64, own.Stride = slices.Clone(from.Float64[:min(b.Rows+size-1, len(from.Float64))]), 1
	} else {
		own.Float64 = make([]float64, b.Rows*size)
		Gather(own.Float64, size, b.Curves[curve], 0, b.Rows)
	}
	for i, x := range own.Float64 {
		own.Float64[i] = f(x)
	}
	return own
}

// Outside returns a value of a curve that lies outside the range of the fit, if there is one.
func Outside(b *Block, curve int) (value float64, found bool) {
	if r := b.layout.Curves[curve].Range; r != nil {
		eachValue(b, curve, func(v float64) {
			if r.Outside(v) && (!found || math.Abs(v-r.Median) > math.Abs(value-r.Median)) {
				value, found = v, true
			}
		})
	}
	return value, found
}

// Replace returns a view of a screened block in which a function has been applied to each
// value of a curve.
func Replace(b *Block, curve int, f func(float64) float64) *Block {
	view := *b
	view.Curves = slices.Clone(b.Curves)
	view.Curves[curve] = []moments.Strip{transformed(b, curve, f)}
	addBends(&view)
	return &view
}
