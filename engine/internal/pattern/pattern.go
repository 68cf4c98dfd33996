// Package pattern makes the columns of a trend or a season, as functions of time.
package pattern

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/partial"
)

// Pattern is a smooth trend, or if it has a Period a season. Times are in steps.
type Pattern struct {
	Size   int // columns, none of which is constant
	Period float64
	// A trend spans From to To, and is level beyond. A season's phase is 0 at From.
	From, To float64
}

// Trend returns a spline of some degrees of freedom over a span, on even knots.
func Trend(from, to float64, freedom int) Pattern { return Pattern{Size: freedom, From: from, To: to} }

// Freedom returns the default degrees of freedom of a trend over a span: knots two
// windows apart, so that it follows what is slower than any effect, as far as the rows allow.
func Freedom(span, window float64, rows int) int {
	const least, most, rowsEach = 4, 100, 20
	return max(1, min(max(least, int(span/(2*max(window, 10)))), rows/rowsEach, most, int(span)))
}

// Season returns a pattern of at least two steps. A short one is free at every step, as a
// weekday's is, and a long one has six harmonics.
func Season(period float64) Pattern {
	const longestFree, harmonics = 31, 6
	if whole := math.Round(period); math.Abs(period-whole) < 1e-9*period && whole <= longestFree {
		return Pattern{Size: int(whole) - 1, Period: whole}
	}
	return Pattern{Size: 2 * min(harmonics, int(period/2)), Period: period}
}

// Columns returns the pattern's columns at some times, NaN where a time is.
func (p Pattern) Columns(times []float64) [][]float64 {
	all, columns := make([]float64, p.Size*len(times)), make([][]float64, p.Size)
	for j := range columns {
		columns[j] = all[j*len(times) : (j+1)*len(times) : (j+1)*len(times)]
	}
	degree := min(p.Size, 3)
	spline, values := basis.Spline{}, make([]float64, degree+1)
	if p.Period == 0 {
		spline = basis.Uniform(p.From, p.To, p.Size+1-degree, degree)
	}
	for row, t := range times {
		switch {
		case math.IsNaN(t):
			for _, column := range columns {
				column[row] = t
			}
		case p.Period == 0:
			first := spline.At(max(p.From, min(t, p.To)), 0, values)
			for k, v := range values {
				if first+k > 0 {
					columns[first+k-1][row] = v
				}
			}
		default:
			p.harmonics(columns, row, t)
		}
	}
	return columns
}

func (p Pattern) harmonics(columns [][]float64, row int, t float64) {
	sin, cos := math.Sincos(2 * math.Pi * math.Mod(t-p.From, p.Period) / p.Period)
	turn, wave := complex(cos, sin), complex(1, 0)
	for j, column := range columns {
		if j%2 == 0 {
			wave *= turn
			column[row] = real(wave)
		} else {
			column[row] = imag(wave)
		}
	}
}

// Valid reports whether a pattern that was loaded can be used.
func (p Pattern) Valid() bool {
	return p.Size > 0 && p.Size <= 500 && math.Abs(p.From) < 1e18 && (p.Period >= 2 || p.Period == 0 && p.To >= p.From+1 && p.To < 1e18)
}

// Nearest returns the level and the coefficients with which a trend comes nearest to another.
func (p Pattern) Nearest(other Pattern, coefficients []float64) []float64 {
	times := floats.Span(make([]float64, 4*p.Size+4), p.From, p.To)
	values, columns := make([]float64, len(times)), append([][]float64{slices.Repeat([]float64{1}, len(times))}, p.Columns(times)...)
	for j, column := range other.Columns(times) {
		floats.AddScaled(values, coefficients[j], column)
	}
	span := partial.Span[[]float64]{}.WithRoom(len(columns))
	for _, column := range columns {
		span.Add(column, func(other []float64) float64 { return floats.Dot(column, other) }, 0)
	}
	return span.Coefficients(span.Project(func(column []float64) float64 { return floats.Dot(column, values) }))
}
