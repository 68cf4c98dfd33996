// Package bend lets an effect bend with the predictor's value. On each side of the median
// the gradient changes by one step after another, each spread evenly over a piece of the
// range. With independent steps that is an integrated random walk, running outwards.
package bend

import (
	"math"
	"slices"
)

// Range describes the values of a predictor whose effect was allowed to bend.
type Range struct {
	Low, Tenth, Median, Ninetieth, High float64
	Extremes                            []float64 // the 1st and the 99th percentile; nil before format version 3
	// Probability is that of any bend.
	Probability float64
}

// Side is the ends of the pieces on one side of the median, from the median outwards.
type Side []float64

// Of returns the range of some values, which it sorts, and each side that has room to bend.
// The pieces lie halfway between equal widths and equal counts, about eight in all.
func Of(values []float64) (Range, []Side) {
	const pieces = 8
	slices.Sort(values)
	last := len(values) - 1
	r := Range{Low: values[0], Tenth: values[last/10], Median: values[last/2], Ninetieth: values[last-last/10], High: values[last]}
	r.Extremes = []float64{values[last/100], values[last-last/100]}
	if len(slices.Compact(slices.Clone(values))) < 3 {
		return r, nil
	}
	below, _ := slices.BinarySearch(values, r.Median)
	above, _ := slices.BinarySearch(values, math.Nextafter(r.Median, math.Inf(1)))
	lower := slices.Clone(values[:below])
	slices.Reverse(lower)
	var sides []Side
	for _, own := range [][]float64{lower, values[above:]} {
		if len(own) == 0 {
			continue
		}
		span := own[len(own)-1] - r.Median
		share := (math.Abs(span)/(r.High-r.Low) + float64(len(own))/float64(len(values)-above+below)) / 2
		sides = append(sides, split(r.Median, own, max(int(pieces*share+0.5), 2)))
	}
	return r, sides
}

func split(median float64, outwards []float64, pieces int) Side {
	side, span := Side{median}, outwards[len(outwards)-1]-median
	for i, v := range outwards {
		along := ((v-median)/span + float64(i+1)/float64(len(outwards))) / 2
		if along*float64(pieces) >= float64(len(side))-1e-9 && math.Abs(v-side[len(side)-1]) > 1e-9*math.Abs(span) {
			side = append(side, v)
		}
	}
	return side
}

// Pieces returns the number of pieces, and one more for the gradient at the median. Where a
// lag's effect bends it has such a gradient too, though the data alone may not show it.
func (s Side) Pieces() int { return len(s) }

// At returns the function whose gradient rises evenly across a piece, by the root of its
// share of the side. So it is straight past the data.
func (s Side) At(piece int, x float64) float64 {
	if piece == len(s)-1 {
		return (x - s[0]) / 2
	}
	width, past := s[piece+1]-s[piece], x-s[piece]
	rise := math.Sqrt(width / (s[len(s)-1] - s[0]))
	if width < 0 {
		width, past = -width, -past
	}
	switch {
	case past <= 0:
		return 0
	case past < width:
		return rise * past * past / (2 * width)
	}
	return rise * (past - width/2)
}

// Default returns the value that results are given at when none is named.
func (r *Range) Default() float64 {
	for _, v := range [...]float64{r.Ninetieth, r.High} {
		if v != r.Median {
			return v
		}
	}
	return r.Low
}

// Shown returns the values at which an overview shows the effect, in order: the 1st, 10th,
// 90th and 99th percentiles, without the median.
func (r *Range) Shown() []float64 {
	values := append([]float64{r.Tenth, r.Default()}, r.Extremes...)
	slices.Sort(values)
	return slices.DeleteFunc(slices.Compact(values), func(x float64) bool { return x == r.Median })
}

// Outside reports whether a value lies outside the range by more than rounding.
func (r *Range) Outside(x float64) bool {
	slack := 1e-9 * (r.High - r.Low)
	return x < r.Low-slack || x > r.High+slack
}
