package rows

import (
	"math"
	"slices"

	"lagcut/engine/internal/bend"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/moments"
)

// eachValue visits the values of a curve in the usable rows.
func eachValue(b *Block, curve int, visit func(float64)) {
	if strips := b.Curves[curve]; b.layout.Curves[curve].Series {
		for row, next := 0, 0; row < b.Rows; row++ {
			for next = max(next, row); b.Usable(row) && next < row+strips[0].Width; next++ {
				visit(strips[0].Float64[next])
			}
		}
		return
	}
	line := make([]float64, width(b.Curves[curve]))
	for row := range b.Rows {
		if b.Usable(row) {
			Gather(line, 0, b.Curves[curve], row, row+1)
			for _, v := range line {
				visit(v)
			}
		}
	}
}

// findBends gives each curve that may bend its range and its bends.
func findBends(b *Block) error {
	const mostValues = 1 << 25 // each has a copy in every piece
	for i, c := range b.layout.Curves {
		if c.Range == nil {
			continue
		}
		if count := b.Rows * len(c.Lags); !c.Series && count > mostValues {
			return fault.Input("nonlinear allows a curve at most %d values, but %s has %d", mostValues, c.Label(), count)
		}
		var values []float64
		if eachValue(b, i, func(v float64) { values = append(values, v) }); len(values) == 0 {
			continue
		}
		var sides []bend.Side
		*c.Range, sides = bend.Of(values)
		for _, side := range sides {
			b.layout.Bends = append(b.layout.Bends, layout.Bend{Curve: i, Side: side})
		}
	}
	addBends(b)
	return nil
}

// addBends gives a screened block the pieces of its layout's bends, after its curves.
func addBends(b *Block) {
	b.Curves = slices.Clip(b.Curves[:len(b.layout.Curves)])
	for _, own := range b.layout.Bends {
		var pieces []moments.Strip
		for piece := range own.Side.Pieces() {
			pieces = append(pieces, transformed(b, own.Curve, func(x float64) float64 { return own.Side.At(piece, x) }))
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

// Straighten takes the bends of some curves out of the layout and the rows.
func Straighten(r *Reader, straight func(curve int) bool) {
	b := r.blocks[0]
	b.layout.Bends = slices.DeleteFunc(slices.Clone(b.layout.Bends), func(own layout.Bend) bool { return straight(own.Curve) })
	addBends(b)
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
