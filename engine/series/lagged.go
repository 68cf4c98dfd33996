package series

import (
	"context"
	"math"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/moments"
)

// Track is a run of Width variables whose values one row earlier stand Step
// places before them. A window of a series has Step 1, so its earlier rows
// overlap it; a row of a matrix has Step equal to Width.
type Track struct{ Width, Step int }

// Lagged holds the moments of rows together with the rows before them, from
// which those of any autoregressive filter follow without the rows.
type Lagged struct {
	Tracks []Track
	// Parts[d] covers the rows with exactly d usable rows before them, and the
	// last part those with more too. Each track is widened by d steps.
	Parts []moments.Moments
}

// Width returns the number of columns at a depth.
func (l *Lagged) Width(depth int) int {
	width := 0
	for _, t := range l.Tracks {
		width += t.Width + depth*t.Step
	}
	return width
}

// Count returns the number of rows.
func (l *Lagged) Count() int {
	count := 0
	for _, part := range l.Parts {
		count += part.Count
	}
	return count
}

// columns returns where the variables of the row shift steps back stand at a depth.
func (l *Lagged) columns(depth, shift int) []int {
	var columns []int
	start := 0
	for _, t := range l.Tracks {
		for j := range t.Width {
			columns = append(columns, start+(depth-shift)*t.Step+j)
		}
		start += t.Width + depth*t.Step
	}
	return columns
}

// Filter returns the moments of generalised least squares. The filter turns the
// intercept's column into the sum of its taps, which differs between depths;
// dividing each part by its sum leaves an ordinary weighted problem.
func (l *Lagged) Filter(ctx context.Context, a Autoregression) (*moments.Moments, error) {
	if len(l.Parts) == 1 {
		return &l.Parts[0], nil
	}
	total := &moments.Moments{}
	for depth := range l.Parts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if l.Parts[depth].Count > 0 {
			total.Merge(l.filterPart(depth, a.Filter(depth)))
		}
	}
	return total, nil
}

func (l *Lagged) filterPart(depth int, taps []float64) *moments.Moments {
	part, size, wide := &l.Parts[depth], l.Width(0), l.Width(depth)
	shifted, sum := make([][]int, len(taps)), 0.0
	for h, tap := range taps {
		shifted[h], sum = l.columns(depth, h), sum+tap
	}
	m := &moments.Moments{Count: part.Count, Weight: part.Weight * sum * sum, Mean: make([]float64, size), Cross: make([]float64, size*size)}
	row := make([]float64, wide)
	for i, own := range shifted[0] {
		clear(row)
		for h, tap := range taps {
			at := shifted[h][i]
			kernel.Axpy(tap, part.Cross[at*wide:(at+1)*wide], row)
			m.Mean[i] += tap / sum * (part.Mean[at] - part.Mean[own])
		}
		m.Mean[i] += part.Mean[own]
		filtered := m.Cross[i*size : i*size+i+1]
		for h, tap := range taps {
			for j, at := range shifted[h][:i+1] {
				filtered[j] += tap * row[at]
			}
		}
		for j, v := range filtered {
			m.Cross[j*size+i] = v
		}
	}
	return m
}

// LogDet returns the log determinant of the filter, which the likelihood needs.
func (l *Lagged) LogDet(a Autoregression) float64 {
	sum := 0.0
	for depth, part := range l.Parts {
		sum += float64(part.Count) * math.Log(a.Filter(depth)[0])
	}
	return sum
}

// Residuals returns the lagged products of Σ coefficients[j]·variable j − intercept.
func (l *Lagged) Residuals(coefficients []float64, intercept float64) []Products {
	products := make([]Products, len(l.Parts))
	for depth, part := range l.Parts {
		if part.Count == 0 {
			continue
		}
		wide, n := l.Width(depth), depth+1
		vectors, means, image := make([]float64, n*wide), make([]float64, n), make([]float64, wide)
		for h := range n {
			for j, at := range l.columns(depth, h) {
				vectors[h*wide+at] = coefficients[j]
			}
			means[h] = kernel.Dot(part.Mean, vectors[h*wide:]) - intercept
		}
		products[depth] = Products{part.Count, make([]float64, n*n)}
		for g := range n {
			kernel.MulVec(image, part.Cross, wide, vectors[g*wide:(g+1)*wide])
			for h := range n {
				products[depth].Sums[g*n+h] = kernel.Dot(image, vectors[h*wide:]) + part.Weight*means[g]*means[h]
			}
		}
	}
	return products
}
