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
